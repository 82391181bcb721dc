"""`write_report`. The built-in `report` does the work."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from batchfw._built_in import built_in
from batchfw._result import Result


def write_report(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    extra_plugins: Mapping[str, object] | None = None,
) -> list[Path]:
    """Write `result.json`, `report.html`, `result.xlsx` and the plugins' files, all or none.

    They replace an earlier report in the folder. A picture that cannot be drawn is left out, and
    the page and the "batchfw" logger say so. `extra_plugins` is as for `load`.
    """
    paths: list[Path] = built_in("report").write_files(result, folder, extra_plugins=extra_plugins)
    return paths
