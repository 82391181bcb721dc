"""How each product uses the old and new units, as a table of the result."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from batchfw.host import Case
from batchfw.sdk import Result, Solution, StageModel
from batchfw_builtin.line.model import LineBuilder
from batchfw_builtin.line.retrofit.grouping import Grouping

_MOST_IN_SUMMARY = 24

Groups = list[dict[str, float]]
"""For each turn, the sizes of its units by their names."""


def groups_of(
    line: LineBuilder, solution: Solution, result: Result, model: StageModel, case: Case
) -> Groups:
    sharing = line.sharing(model, case)
    built = [unit for unit in model.equipment if solution.is_on(unit.installed)]
    groups = sharing.groups(solution) if isinstance(sharing, Grouping) else [built]
    return [{unit.name: result.item(unit.name).size or 0.0 for unit in group} for group in groups]


def add_unit_use(line: LineBuilder, solution: Solution, result: Result) -> None:
    chosen = [m for m in line.stages if m.stage.old_sizes and solution.is_on(m.active)]
    uses = {
        case: [
            use
            for model in chosen
            if case in model.steps
            for use in _uses(result, model, groups_of(line, solution, result, model, case))
        ]
        for case in line.cases
    }
    rows = [
        {"product": product, "period": period, **use}
        for (product, period), case in line.alike.items()
        for use in uses[case]
    ]
    if rows:
        result.add_table(
            "unit_use",
            "Use of old and new units",
            dict.fromkeys(("product", "period", "stage", "unit", "use", "turn"), "")
            | {"share": "share"},
            rows,
            index=["product", "period", "unit"],
            summary=len(rows) <= _MOST_IN_SUMMARY,
        )


def _uses(result: Result, model: StageModel, groups: Groups) -> Iterator[dict[str, Any]]:
    turns = {name: turn for turn, group in enumerate(groups, 1) for name in group}
    for name in (item.name for item in result.equipment if item.stage == model.stage.name):
        row = {"stage": model.stage.name, "unit": name}
        if name not in turns:
            yield row | {"use": "idle"}
            continue
        group = groups[turns[name] - 1]
        use = "in phase" if len(group) > 1 else "out of phase" if len(groups) > 1 else "alone"
        yield row | {"use": use, "turn": turns[name], "share": group[name] / sum(group.values())}
