"""`scheduling.campaigns`."""

from batchfw.sdk import Spec


class Campaigns(Spec):
    pass
