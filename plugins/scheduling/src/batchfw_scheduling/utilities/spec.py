"""`scheduling.utilities`."""

from batchfw.sdk import Spec


class Utilities(Spec):
    pass
