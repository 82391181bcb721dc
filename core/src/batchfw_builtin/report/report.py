"""What the page and the workbook of one result say."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from batchfw.host import WHOLE_HORIZON, PlantSpec, Registry
from batchfw.sdk import Result, Table
from batchfw_builtin.report import tables
from batchfw_builtin.report.formatting import cell, goal, money
from batchfw_builtin.report.gallery import Gallery
from batchfw_builtin.report.page import MOST_ROWS, render_page
from batchfw_builtin.report.tables import Shown, as_typed
from batchfw_builtin.report.workbook import to_xlsx

_STATUS = {
    "optimal": ("Optimal", "It is proved that no design is better by more than the gap."),
    "feasible": (
        "Feasible, not proved optimal",
        "This design meets the plant file, but a better one may exist.",
    ),
    "infeasible": ("Infeasible", "No design can meet the plant file."),
    "no_solution": ("No solution", "The solve stopped with no design; one may still exist."),
}


def report_page(result: Result, gallery: Gallery, files: Sequence[str]) -> bytes:
    currency = result.units.get("currency", "")

    def shown(*some: Table) -> list[Shown]:
        return [tables.show(table, MOST_ROWS, currency) for table in some if table.rows]

    verdict, lead = _STATUS[result.status]
    if result.status == "optimal" and result.notes:
        lead += " The notes below may limit that proof."
    facts = {"Status": result.status.replace("_", " ")}
    if result.objective is not None:
        verdict += f": {goal(result)} {money(result.objective)} {currency}"
        facts["Gap"] = "unknown" if result.gap is None else f"{result.gap:.4%}"
        facts["Verified by arithmetic"] = "yes" if result.verified else "NO"
    if result.bound is not None:
        side = "Upper" if result.sense == "max" else "Lower"
        facts[f"{side} bound on the {goal(result)}"] = (
            f"{money(result.bound, abs(result.objective or 0))} {currency}"
        )
    facts["Solve time"] = f"{result.seconds:,.1f} s"
    leading = [t for t in result.tables.values() if t.summary and len(t.rows) <= 40]
    rest = [t for t in result.tables.values() if not any(t is other for other in leading)]
    inputs = tables.input_table(result)
    for row in inputs.rows:  # as text, so that no figure is rounded
        row["value"] = as_typed(row["value"])
    return render_page(
        title=result.name or "Unnamed plant",
        verdict=verdict,
        status=result.status,
        lead=lead,
        facts=facts,
        remarks={
            "Why": result.explanation,
            "Notes": _notes(result),
            "Missing from this report": gallery.problems,
        },
        assumptions=assumptions(result),
        parts=[
            *gallery.core.get("flowsheet", ()),
            *shown(tables.equipment_table(result), tables.cost_table(result)),
            *gallery.core.get("cost breakdown", ()),
            *gallery.core.get("use of stages", ()),
            *gallery.from_plugins,
            *shown(*leading),
        ],
        details=shown(*rest, inputs),
        workbook="result.xlsx",
        files=files,
    )


def report_workbook(result: Result) -> bytes:
    currency = result.units.get("currency", "")
    facts = [
        ("Plant", result.name),
        ("Status", result.status),
        (f"{goal(result).capitalize()} ({currency})", result.objective),
        (f"Bound ({currency})", result.bound),
        ("Gap", result.gap),
        ("Verified", result.verified),
        *(("Why", reason) for reason in result.explanation),
        *(("Note", note) for note in _notes(result)),
        *assumptions(result),
    ]
    rows = [{"item": name, "value": value} for name, value in facts]
    return to_xlsx(
        [
            ("summary", Table(title="Summary", columns={"item": "", "value": ""}, rows=rows)),
            ("equipment", tables.equipment_table(result)),
            ("costs", tables.cost_table(result)),
            *result.tables.items(),
            ("inputs", tables.input_table(result)),
        ],
        currency,
    )


def _notes(result: Result) -> list[str]:
    stopped = ["The solve was interrupted before it finished."] if result.interrupted else []
    return stopped + result.notes


def assumptions(result: Result) -> list[tuple[str, str]]:
    inputs, units = result.inputs, result.units
    used = {*PlantSpec.model_fields, *_sections_of(tuple(result.plugins))}
    ignored = [key for key in inputs if key not in used]
    products = inputs.get("products")
    demands = [
        f"{name} {cell(product['demand'])} {units.get('mass', '')}"
        for name, product in (products.items() if isinstance(products, dict) else ())
        if isinstance(product, dict) and product.get("demand") is not None
    ]
    # A plan over periods has its own hours and demands, and only a solution shows if there is one.
    periods = {row.get("period") for row in result.rows("production")}
    single = periods <= {WHOLE_HORIZON} and (result.objective is not None or not result.plugins)
    horizon, charge = inputs.get("horizon"), inputs.get("capital_charge", 1)
    limits = f"gap {result.gap_limit * 100:g}%, time limit {result.time_limit:g} s"
    found = {
        "Source of the data": as_typed(inputs.get("source") or ""),
        "Kind of plant": result.kind,
        "Plugins": ", ".join(result.plugins) or "none",
        "Sections not used": ", ".join(ignored),
        "Changed from the file": "; ".join(
            f"{path} = {as_typed(value)}" for path, value in result.overrides.items()
        ),
        "Horizon": f"{cell(horizon)} {units.get('time', '')}" if horizon and single else "",
        "Demand": "; ".join(demands) if single and len(demands) <= 12 else "",
        "Capital charge": f"{cell(charge)} × the capital" if result.equipment else "",
        "Method": result.method,
        "Settings": f"solver {result.solver}, {limits}",
    }
    return [(name, value) for name, value in found.items() if value]


@cache
def _sections_of(plugins: tuple[str, ...]) -> set[str]:
    """A plugin that is not installed here is taken to own the section of its own name."""
    used = [plugin for plugin in Registry().working if plugin.name in plugins]
    return {*plugins, *(plugin.section.name for plugin in used if plugin.section)}
