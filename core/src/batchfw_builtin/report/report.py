"""What the page and the workbook of one result say: the decision first, and then its proof."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from batchfw.host import WHOLE_HORIZON, PlantSpec, Registry
from batchfw.sdk import Result, Table
from batchfw_builtin.report import decision, proof, tables
from batchfw_builtin.report.findings import findings
from batchfw_builtin.report.formatting import cell, goal, goal_unit, verdict
from batchfw_builtin.report.gallery import Gallery
from batchfw_builtin.report.page import MOST_ROWS, Facts, Panel, Remarks, render_page
from batchfw_builtin.report.proof import Check
from batchfw_builtin.report.tables import Shown, as_typed
from batchfw_builtin.report.workbook import Book

MOST_ROWS_IN_VIEW = 40
MOST_COLUMNS_IN_VIEW = 14


def report_page(result: Result, check: Check, gallery: Gallery, files: Sequence[str]) -> bytes:
    def shown(*some: Table) -> list[Shown]:
        return [tables.show(table, MOST_ROWS, result.units) for table in some if table.rows]

    def in_view(table: Table) -> bool:
        return len(table.rows) <= MOST_ROWS_IN_VIEW and len(table.columns) <= MOST_COLUMNS_IN_VIEW

    leading = {name: t for name, t in result.tables.items() if t.summary and in_view(t)}
    made = [t for name, t in tables.plan_tables(result).items() if name == "made" and in_view(t)]
    inputs = tables.input_table(result)
    for row in inputs.rows:  # as text, so that no figure is rounded
        row["value"] = as_typed(row["value"])
    warnings = proof.warnings(result, check)
    status = "feasible" if warnings else result.status
    figures = {figure.name: figure.text for figure in decision.figures(result)}
    proved = Panel(
        verdict(result), status, proof.facts(result, check), proof.meaning(result), "The proof"
    )
    return render_page(
        title=result.name or "Unnamed plant",
        warnings=warnings,
        parts=[
            Panel(decision.headline(result), status, figures, findings(result)),
            Remarks("Why", result.explanation),
            *decision.money_tables(result),
            Remarks("Notes", proof.notes(result)),
            Remarks("About the data", data_notices(result.notices)),
            Remarks("Missing from this report", gallery.problems),
            *gallery.core.get("flowsheet", ()),
            *gallery.core.get("cost breakdown", ()),
            *shown(*made),
            *gallery.core.get("use of stages", ()),
            *gallery.from_plugins,
            *shown(*leading.values()),
            proved,
            Facts("Assumptions", assumptions(result)),
        ],
        details=shown(*(t for name, t in result.tables.items() if name not in leading), inputs),
        workbook="result.xlsx",
        files=files,
    )


def report_workbook(result: Result, check: Check) -> bytes:
    book, equipment = Book(result.units), tables.equipment_table(result)
    decided: list[tuple[str, Any, str]] = [
        *(("Warning", warning, "") for warning in proof.warnings(result, check)),
        ("Decision", decision.headline(result), ""),
        *((figure.name, figure.value, figure.unit) for figure in decision.figures(result)),
        *(("Finding", finding, "") for finding in findings(result)),
        *(("Why", reason, "") for reason in result.explanation),
    ]
    proved: list[tuple[str, Any, str]] = [
        ("Status", result.status, ""),
        (goal(result).capitalize(), result.objective, goal_unit(result)),
        ("Bound", result.bound, goal_unit(result)),
        ("Gap", result.gap, "gap"),
        *((f"Gap in the {p}", gap, goal_unit(result)) for p, gap in result.gap_parts.items()),
        ("Verified by arithmetic", check.words if result.objective is not None else None, ""),
        *(("Note", note, "") for note in proof.notes(result)),
    ]
    assumed = [*assumptions(result), *(("About the data", n) for n in data_notices(result.notices))]
    book.add_summary(
        {
            result.name or "Unnamed plant": decided,
            equipment.title: decision.purchases(result),
            "The proof": proved,
            "Assumptions": [(name, value, "") for name, value in assumed],
        }
    )
    book.add_table(equipment, "Equipment")
    book.add_table(tables.cost_table(result), "Costs")
    for table in tables.plan_tables(result).values():
        book.add_table(table)
    for key, table in result.tables.items():
        book.add_table(table, key=key)
    book.add_table(tables.input_table(result), "Inputs", exact=True)
    book.add_index()
    return book.save()


def data_notices(notices: Iterable[str]) -> list[str]:
    """Sections that were not used are listed among the assumptions."""
    return [notice for notice in notices if not notice.startswith("section '")]


def assumptions(result: Result) -> list[tuple[str, str]]:
    inputs, units = result.inputs, result.units
    used = {*PlantSpec.model_fields, *_sections_of(tuple(result.plugins))}
    ignored = [key for key in inputs if key not in used]
    products = inputs.get("products")
    demands = [
        f"{name} {_with_unit(product['demand'], units.get('mass', ''))}"
        for name, product in (products.items() if isinstance(products, dict) else ())
        if isinstance(product, dict) and product.get("demand") is not None
    ]
    # A plan over periods has its own demands, and only a solution shows if there is one.
    periods = {row.get("period") for row in result.rows("production")}
    single = periods <= {WHOLE_HORIZON} and (result.objective is not None or not result.plugins)
    horizon, charge = decision.horizon(result), decision.capital_charge(result)
    length = f"{cell(horizon)} {units.get('time', '')}"
    length += ", taken as the work of one year" if decision.is_a_year(result) else ""
    limits = f"gap {result.gap_limit * 100:g}%, time limit {result.time_limit:g} s"
    found = {
        "Source of the data": as_typed(inputs.get("source") or ""),
        "Kind of plant": result.kind,
        "Plugins": ", ".join(result.plugins) or "none",
        "Sections not used": ", ".join(ignored),
        "Changed from the file": "; ".join(
            "the design is held" if path == "held_design" else f"{path} = {as_typed(value)}"
            for path, value in result.overrides.items()
        ),
        "Horizon": length if horizon else "",
        "Demand": "; ".join(demands) if single and len(demands) <= 12 else "",
        "Demand factor": as_typed(inputs.get("demand_factor", "")),
        "Capital charge": f"{cell(charge)} × the capital" if result.equipment else "",
        "Method": result.method,
        "Settings": f"solver {result.solver}, {limits}" if result.solver else limits,
    }
    return [(name, value) for name, value in found.items() if value]


def _with_unit(value: object, unit: str) -> str:
    """Text was typed with a unit of its own."""
    return value if isinstance(value, str) else f"{cell(value)} {unit}"


@cache
def _sections_of(plugins: tuple[str, ...]) -> set[str]:
    """A plugin that is not installed here is taken to own the section of its own name."""
    used = [plugin for plugin in Registry().working if plugin.name in plugins]
    return {*plugins, *(plugin.section.name for plugin in used if plugin.section)}
