"""The tables that compare a study's scenarios."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from batchfw.sdk import Table
from batchfw_builtin.report.difference import changes
from batchfw_builtin.report.formatting import VERBATIM, describe, goal, goal_unit, percent
from batchfw_builtin.report.tables import Shown, as_typed, cost_table, equipment_table, show
from batchfw_builtin.study.designs import find_designs
from batchfw_builtin.study.study import STORE, Scenario, Study, is_finished

DESIGNS_A_TABLE = 6
MOST_DESIGNS = 24
LONGEST_HEADING = 24


class Comparison:
    def __init__(self, study: Study) -> None:
        self.study, self.scenarios = study, study.scenarios
        self.designs = find_designs(study.scenarios)
        self.results = [s.result for s in study.scenarios if s.result]
        goals = {goal(s.solution) for s in study.scenarios if s.solution}
        self.goal = " or ".join(sorted(goals)) or "objective"
        self.currency = " or ".join(sorted({r.units.get("currency", "") for r in self.results}))
        self.unit = " or ".join(sorted({goal_unit(result) for result in self.results}))
        """Of the objective."""
        self.units = {"currency": self.currency}
        self.mixed = len(goals) > 1

    def table(self) -> Table:
        columns = {"scenario": ""} | {VERBATIM + path: "" for path in self.study.paths}
        columns |= {"status": "", self.goal: self.unit} | ({"goal": ""} if self.mixed else {})
        columns |= {"bound": self.unit, "gap": "", "design": "", "remarks": ""}
        columns |= {"seconds": "", "result_file": ""}
        return Table(title="Comparison", columns=columns, rows=list(self._rows()))

    def shown(self, most: int) -> Shown:
        """For the terminal and the page."""
        table = self.table()
        for column in ("bound", "seconds", "result_file"):
            del table.columns[column]
        for row in table.rows:
            row |= {c: as_typed(v) for c, v in row.items() if c.startswith(VERBATIM)}
            row["gap"] = None if row.get("gap") is None else percent(row["gap"])
        shown = show(table, most, self.units)
        short = {path: _shortened(path, self.study.paths) for path in self.study.paths}
        return replace(shown, columns=[(short.get(c, c), numeric) for c, numeric in shown.columns])

    def _rows(self) -> Iterator[dict[str, Any]]:
        before: Scenario | None = None
        for scenario in self.scenarios:
            row: dict[str, Any] = {
                VERBATIM + path: _plain(v) for path, v in scenario.values.items()
            }
            row |= {"scenario": scenario.number, "status": scenario.status.replace("_", " ")}
            remarks = [scenario.error]
            if result := scenario.result:
                row |= {self.goal: result.objective, "bound": result.bound, "gap": result.gap}
                row["seconds"] = result.seconds
                remarks = [*result.explanation, "interrupted" if result.interrupted else ""]
                if is_finished(result):
                    row["result_file"] = f"{STORE}/{scenario.key}.json"
            if solution := scenario.solution:
                design = self.designs[scenario.number]
                row |= {"design": design.name, "goal": goal(solution)}
                if before and before.solution and self.designs[before.number] is not design:
                    remarks.append(changes(before.solution, solution))
                before = scenario
            yield row | {"remarks": "; ".join(filter(None, remarks)) or None}

    def design_tables(self) -> Iterator[Table]:
        """Items down, designs across."""
        designs = list({design.name: design for design in self.designs.values()}.values())
        shown = designs[:MOST_DESIGNS]
        title = "Equipment of each design"
        if len(designs) > len(shown):
            title = f"Equipment of the first {len(shown)} designs (study.xlsx has all)"
        for start in range(0, len(shown), DESIGNS_A_TABLE):
            some = shown[start : start + DESIGNS_A_TABLE]
            rows: dict[str, dict[str, str]] = {}
            for design in some:
                for item in design.result.equipment:
                    absent = {"item": item.name} | {other.name: "–" for other in some}
                    rows.setdefault(item.name, absent)[design.name] = describe(item)
            columns = dict.fromkeys(["item", *(design.name for design in some)], "")
            if rows:
                yield Table(title=title, columns=columns, rows=list(rows.values()))

    def long_tables(self) -> Iterator[tuple[str, Table]]:
        """Every scenario's equipment and costs, one under the other, to filter or pivot."""
        for name, table_of in (("equipment", equipment_table), ("costs", cost_table)):
            stacked = Table(title=name, columns={"scenario": "", "design": ""}, rows=[])
            for scenario in self.scenarios:
                if scenario.solution:
                    own = table_of(scenario.solution)
                    key = {
                        "scenario": scenario.number,
                        "design": self.designs[scenario.number].name,
                    }
                    stacked.columns |= {c: u and self.currency for c, u in own.columns.items()}
                    stacked.rows += [key | row for row in own.rows]
            yield name, stacked


def _shortened(path: str, paths: list[str]) -> str:
    """Drop leading words while the rest still tells it from the other paths."""
    end = path
    while len(end) > LONGEST_HEADING and "." in end:
        shorter = end.partition(".")[2]
        if sum(other.endswith(shorter) for other in paths) > 1:
            break
        end = shorter
    return path if end == path else f"…{end}"


def _plain(value: Any) -> Any:
    """Numbers stay numbers for the workbook."""
    return value if type(value) in (int, float) else as_typed(value)
