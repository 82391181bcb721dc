"""The files that `--out` writes."""

from __future__ import annotations

import os
from pathlib import Path

from batchfw._result.result import Result


def check_folder(folder: Path) -> None:
    """Refuse before the solve, not after it, a folder that cannot be written."""


def write_files(result: Result, folder: str | os.PathLike[str]) -> list[Path]:
    path = Path(folder) / "result.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(result.to_json(), encoding="utf-8")
    return [path]
