"""The files that `batchfw sweep --out` writes."""

from __future__ import annotations

import json
from collections import Counter
from pathlib import Path

from batchfw_builtin.report.folder import as_input_error, check_writable, locked, replace_files
from batchfw_builtin.report.formatting import listed, money, percent
from batchfw_builtin.report.proof import WIDEST_GAP
from batchfw_builtin.report.tables import show
from batchfw_builtin.study.comparison import Comparison
from batchfw_builtin.study.study import STORE, Study

JSON, PAGE, WORKBOOK, CSV, CHART = NAMES = tuple(
    f"study.{suffix}" for suffix in ("json", "html", "xlsx", "csv", "svg")
)


def check_folder(folder: Path) -> None:
    check_writable(folder, NAMES)
    check_writable(folder / STORE, ())


def would_lose_answers(study: Study, folder: Path) -> bool:
    """Whether a study in which every solve stopped short would replace an earlier one."""
    answers = ("optimal", "feasible", "infeasible")
    return (folder / JSON).exists() and not any(s.status in answers for s in study.scenarios)


def to_json(study: Study) -> str:
    return json.dumps([scenario.as_json() for scenario in study.scenarios], indent=1)


def tally(study: Study) -> str:
    counts = Counter(scenario.status.replace("_", " ") for scenario in study.scenarios)
    total = len(study.scenarios)
    statuses = ", ".join(f"{count} {status}" for status, count in counts.items())
    return f"{total} scenario{'s' if total > 1 else ''}: {statuses}"


def write_study(comparison: Comparison, folder: Path) -> list[Path]:
    from batchfw_builtin.report.page import MOST_ROWS, Facts, Panel, Remarks, render_page
    from batchfw_builtin.report.report import data_notices
    from batchfw_builtin.report.svg import house_style, render
    from batchfw_builtin.report.workbook import Book, to_csv
    from batchfw_builtin.study.chart import chart

    study, table = comparison.study, comparison.table()
    with house_style():
        picture = render(chart(comparison))
    statuses = {scenario.status for scenario in study.scenarios}
    names = {result.name for result in comparison.results}
    status = "optimal" if statuses == {"optimal"} else "feasible" if comparison.designs else ""
    lead = "A remark says how a design differs from the one above it, or why there is none."
    page = render_page(
        title=f"Study of {names.pop() if len(names) == 1 else study.plant_file.name}",
        warnings=warnings(study),
        parts=[
            Panel(tally(study), status, _facts(comparison), [lead]),
            Remarks("Notes", notes(study)),
            Remarks("About the data", data_notices(study.notices)),
            picture,
            comparison.shown(MOST_ROWS),
            *(show(designs, MOST_ROWS, {}) for designs in comparison.design_tables()),
            Facts("Assumptions", _assumptions(comparison)),
        ],
        details=[],
        workbook=WORKBOOK,
        files=[name for name in NAMES if name != PAGE],
    )
    book = Book(comparison.units)
    with as_input_error(folder):
        for name, sheet in (("comparison", table), *comparison.long_tables()):
            book.add_table(sheet, name)
        workbook = book.save()
    files = {
        JSON: to_json(study).encode(),
        PAGE: page,
        WORKBOOK: workbook,
        CSV: to_csv(table),
        CHART: picture.svg,
    }
    with locked(folder):
        replace_files(folder, files)
    return [folder / name for name in files]


def _facts(comparison: Comparison) -> dict[str, str]:
    facts = {"Different designs": str(len({d.name for d in comparison.designs.values()}))}
    answers = [(r.objective, r.gap) for r in comparison.results if r.objective is not None]
    if answers and not comparison.mixed:
        least, most = (money(pick(value for value, _ in answers)) for pick in (min, max))
        facts[comparison.goal.capitalize()] = f"{least} to {most} {comparison.unit}"
    if answers:
        gaps = [gap for _, gap in answers if gap is not None]
        facts["Largest gap"] = percent(max(gaps)) if len(gaps) == len(answers) else "unknown"
    return facts


def warnings(study: Study) -> list[str]:
    solved = [(s.number, s.solution.gap) for s in study.scenarios if s.solution]
    loose = [str(number) for number, gap in solved if gap is None or gap > WIDEST_GAP]
    if not loose:
        return []
    why = f"its gap is above {WIDEST_GAP:.0%}, or it has no bound"
    return [f"The design of scenario {listed(loose, 10)} should not be relied on: {why}."]


def notes(study: Study) -> list[str]:
    numbers: dict[str, list[str]] = {}
    for scenario in study.scenarios:
        for note in scenario.result.notes if scenario.result else ():
            numbers.setdefault(note, []).append(str(scenario.number))
    return [
        note if len(some) == len(study.scenarios) else f"{note} (scenario {', '.join(some)})"
        for note, some in numbers.items()
    ]


def _assumptions(comparison: Comparison) -> list[tuple[str, str]]:
    """What is varied, and what every scenario has in common."""
    from batchfw_builtin.report.report import assumptions

    study = comparison.study
    fixed = {"overrides": dict(study.fixed)}
    each = [assumptions(result.model_copy(update=fixed)) for result in comparison.results]
    common = [line for line in each[0] if all(line in lines for lines in each)] if each else []
    return [("Plant file", study.plant_file.name), ("Varied", ", ".join(study.paths)), *common]
