"""The `series_duplication` section."""

from __future__ import annotations

from batchfw.sdk import Spec
from batchfw_series_duplication.series.spec import Operation

SECTION = "series_duplication"


class SeriesDuplication(Spec):
    operations: list[Operation] = []
