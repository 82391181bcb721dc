"""The files that `--out` writes."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from batchfw import read_result
from batchfw.sdk import InputError, Result
from batchfw_builtin.report import extras
from batchfw_builtin.report.folder import as_input_error, check_writable, locked, replace_files
from batchfw_builtin.report.formatting import printable
from batchfw_builtin.report.proof import as_solved, verify_again

RESULT, PAGE, WORKBOOK = NAMES = ("result.json", "report.html", "result.xlsx")


def check_folder(folder: Path) -> None:
    """Refuse before the solve, not after it, a folder that cannot be written."""
    check_writable(folder, NAMES)


def holds_an_answer(folder: Path) -> bool:
    """Whether there is an earlier report that "no solution" should not replace."""
    try:
        return read_result(folder / RESULT).status != "no_solution"
    except InputError:
        return any((folder / name).exists() for name in NAMES)


def write_files(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    extra_plugins: Mapping[str, object] | None = None,
    just_solved: bool = False,
) -> list[Path]:
    """Behind `batchfw.write_report`. A result that is not `just_solved` may have been edited."""
    from batchfw_builtin.report.gallery import draw_all
    from batchfw_builtin.report.report import report_page, report_workbook

    folder = Path(folder)
    check_folder(folder)
    check = as_solved(result) if just_solved else verify_again(result, extra_plugins)
    with as_input_error(folder):  # openpyxl writes each sheet to a temporary file
        stored, workbook = result.to_json().encode(), report_workbook(result, check)
    gallery = draw_all(result, extra_plugins)
    with locked(folder):
        earlier, edited = extras.earlier_extras(folder)
        notices = [f"{name} was edited after an earlier run, so it is kept" for name in edited]
        beside: dict[str, bytes] = {}
        for wanted, content in gallery.files:
            name = extras.free_name(wanted, folder, earlier, [*NAMES, *beside])
            beside[name] = content
            if name != wanted:
                notices.append(f"'{wanted}' is written as '{name}'")
        with suppress(OSError):
            if gallery.problems and (folder / RESULT).read_bytes() == stored:
                beside = earlier | beside  # the same run's, and they cannot be drawn again here
        page = report_page(result, check, gallery, [RESULT, WORKBOOK, *beside])
        files = {RESULT: stored, PAGE: page, WORKBOOK: workbook} | beside
        record = {extras.RECORD: extras.record_of(beside)} if beside else {}
        replace_files(folder, files | record, remove=[*earlier, extras.RECORD])
    for message in (*check.failures, *gallery.problems, *notices):
        logging.getLogger("batchfw").warning("notice: %s", printable(message))
    return [folder / name for name in files]
