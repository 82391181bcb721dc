"""`scheduling.schemes`."""

from batchfw.sdk import Spec


class Schemes(Spec):
    pass
