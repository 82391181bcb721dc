"""`scheduling.network`."""

from batchfw.sdk import Spec


class Network(Spec):
    pass
