"""The Markdown that the benchmarks print."""

from __future__ import annotations

from collections.abc import Iterable

from benchmarks.process import Run
from benchmarks.trials import Row

_SIDE = ("CPU s", "Peak MB", "Answer (gap)")
COLUMNS = ("Case", *_SIDE, "Baseline", *_SIDE, "Ratio", "Result")


def heading() -> str:
    return _line(COLUMNS) + "\n" + _line("---" for _ in COLUMNS)


def line(case: str, row: Row) -> str:
    theirs = (row.baseline_name, *_side(row.baseline))
    name = f"{case} ({row.label})" if row.label else case
    return _line((name, *_side(row.ours), *theirs, row.ratio, _result(row)))


def failed_line(case: str) -> str:
    return _line((case, *[""] * (len(COLUMNS) - 2), "FAILED"))


def _result(row: Row) -> str:
    if not row.agrees:
        return "DISAGREE"
    return "verified" if row.ours.answer.verified else "no verified plant"


def _side(run: Run | None) -> tuple[str, str, str]:
    if run is None:
        return "", "", ""
    answer = run.answer
    if answer.objective is None:
        shown = answer.status.replace("_", " ")
    else:
        gap = "no bound" if answer.gap is None else f"{100 * answer.gap:.3f} %"
        shown = f"{answer.objective:,.2f} ({gap})"
    return f"{run.cpu_seconds:.1f}", f"{run.megabytes:,.0f}", shown


def _line(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cells) + " |"
