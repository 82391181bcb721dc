"""Numbers and headings as people read them."""

from __future__ import annotations

from batchfw._result.result import Result


def money(amount: float) -> str:
    if abs(amount) < 1e-7:
        return "0.00"
    return f"{amount:,.2f}" if abs(amount) >= 100 else f"{amount:,.4f}"


def cell(value: object, unit: str = "") -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float) and unit == "share":
        return f"{value:.0%}"
    if isinstance(value, float):
        if abs(value) < 1e-7:
            return "0"
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.5g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def heading(column: str, unit: str = "") -> str:
    words = column.replace("_", " ")
    words = words[:1].upper() + words[1:]
    return f"{words} ({unit})" if unit and unit != "share" else words


def verdict(result: Result) -> str:
    """The status in one sentence."""
    if result.objective is None:
        return "Infeasible" if result.status == "infeasible" else "No solution"
    goal = "profit" if result.sense == "max" else "cost"
    answer = f"{goal} {money(result.objective)} {result.units.get('currency', '')}".strip()
    label = "Optimal" if result.status == "optimal" else "Feasible, not proved optimal"
    if result.bound is None or result.gap is None:
        return f"{label}: {answer} (no bound)"
    return f"{label}: {answer} (bound {money(result.bound)}, gap {result.gap:.4%})"
