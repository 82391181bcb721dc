"""What a result means for whoever pays: the money, the demand left unmet and the limits."""

from __future__ import annotations

from dataclasses import dataclass, replace

from batchfw.sdk import Result
from batchfw_builtin.report.formatting import (
    cell,
    describe,
    goal,
    goal_unit,
    money,
    on_goal,
)
from batchfw_builtin.report.tables import Shown, cost_table, equipment_table, is_number, show

LEAP_YEAR, SHIFT_WORK, ONE_SHIFT = 8784, 5000, 1500
"""Hours in the longest year, and the fewest in a year of shift work or of one shift."""
_HOURS = {"min": 1 / 60, "h": 1, "hr": 1, "hour": 1, "d": 24, "day": 24, "week": 168, "month": 730}


@dataclass(frozen=True)
class Figure:
    name: str
    value: float | str
    unit: str
    text: str


def horizon(result: Result) -> float:
    if result.horizon is not None:
        return result.horizon
    stated = result.inputs.get("horizon")  # in a result of the first release
    planned = sum(row.get("hours") or 0.0 for row in result.rows("periods"))
    return planned or (float(stated or 0.0) if is_number(stated) else 0.0)


def capital_charge(result: Result) -> float:
    if result.capital_charge is not None:
        return result.capital_charge
    stated = result.inputs.get("capital_charge", 1.0)
    return float(stated) if is_number(stated) else 1.0


def is_a_year(result: Result) -> bool:
    """A file gives working time, not dates. Where that leaves a doubt, nothing is called yearly."""
    hours = horizon(result) * _HOURS.get(result.units.get("time", "").lower().rstrip("s"), 0)
    periods = {row.get("period") for row in result.rows("periods")}
    annualised = capital_charge(result) < 1 and len(periods) in (0, 1, 12, 52)
    return (ONE_SHIFT if annualised else SHIFT_WORK) <= hours <= LEAP_YEAR


def _span(result: Result) -> str:
    if is_a_year(result):
        return "a year"
    return f"in {cell(horizon(result))} {result.units.get('time', '')}" if horizon(result) else ""


def _has_running_costs(result: Result) -> bool:
    charged = capital_charge(result) * (result.investment or 0.0)
    return abs(sum(result.costs.values()) - charged) > 1e-6 * max(charged, 1.0)


def _is_recurring(result: Result) -> bool:
    """False if the objective holds the whole investment, which is paid only once."""
    return not result.goal and (capital_charge(result) < 1 or not result.investment)


def headline(result: Result) -> str:
    if result.objective is None:
        if result.status == "infeasible":
            return "Infeasible: no design can meet the plant file"
        return "No solution: the solve stopped with no design"
    answer = f"{goal(result)} of {on_goal(result, result.objective)}"
    if result.objective < 0 and goal(result) == "profit":
        answer = f"loss of {on_goal(result, -result.objective)}"
    if result.rows("scenarios"):
        answer = f"mean {answer}"
    if _is_recurring(result):
        answer = f"{answer} {_span(result)}".strip()
    if not result.investment:
        return answer[0].upper() + answer[1:]
    invest = f"Invest {money(result.investment)} {result.units.get('currency', '')}".strip()
    if result.goal or result.revenues or _has_running_costs(result) or _is_recurring(result):
        whole = "" if result.goal or _is_recurring(result) else ", counting the investment"
        return f"{invest}, for a {answer}{whole}"
    return invest


def figures(result: Result) -> list[Figure]:
    if result.objective is None:
        return []
    currency, span = result.units.get("currency", ""), _span(result)

    def amount(name: str, value: float) -> Figure:
        return Figure(name.strip(), value, currency, f"{money(value)} {currency}".strip())

    invested, charge = result.investment or 0.0, capital_charge(result)
    revenue, running = sum(result.revenues.values()), sum(result.costs.values()) - charge * invested
    found = [amount("Total investment", invested)] if invested or result.equipment else []
    if result.revenues:
        found.append(amount(f"Revenue {span}", revenue))
    if (invested or result.revenues) and _has_running_costs(result):
        found.append(amount(f"Operating costs {span}", running))
    if invested and charge != 1:
        found.append(amount(f"Capital charge ({cell(100 * charge)}%)", charge * invested))
    name = f"{goal(result)} {span}" if _is_recurring(result) else goal(result)
    text = on_goal(result, result.objective)
    found.append(
        Figure(name[0].upper() + name[1:].strip(), result.objective, goal_unit(result), text)
    )
    if result.revenues and invested and horizon(result):
        found.append(_payback(result, invested, revenue - running))
    return found


def _payback(result: Result, invested: float, margin: float) -> Figure:
    """The investment over what is earned before the capital charge."""
    discounted = any(row.get("discount_factor", 1) != 1 for row in result.rows("periods"))
    name = "Payback, discounted" if discounted else "Payback"
    if margin <= 0:
        return Figure(name, "never", "", "never")
    if is_a_year(result):
        time, unit = invested / margin, "years"
    else:
        time, unit = invested / margin * horizon(result), f"{result.units.get('time')} of work"
    return Figure(name, time, unit, f"{cell(float(f'{time:.2g}'))} {unit}")


def money_tables(result: Result) -> list[Shown]:
    """What to buy, and the accounts, each with a word on how it ties to the other."""
    bought, accounts, charge = equipment_table(result), cost_table(result), capital_charge(result)
    other = len(bought.rows) > len(result.equipment)
    charged = bool(result.investment) and charge != 1
    captions = (
        "Other capital is what is not listed as equipment, such as pipes and land." * other,
        f"Capital counts here at the capital charge, {cell(100 * charge)}% of its price." * charged,
    )
    return [
        replace(show(table, len(table.rows), result.units), caption=caption)
        for table, caption in zip((bought, accounts), captions, strict=True)
        if table.rows
    ]


def purchases(result: Result) -> list[tuple[str, float, str]]:
    """Each item with its price and currency, and the total."""
    table = equipment_table(result)
    new = {i.name: i.model_copy(update={"copies": i.copies - i.existing}) for i in result.equipment}
    sizes = {name: f": {describe(item)}" for name, item in new.items()}
    rows = [row for row in table.rows if row["item"] not in new or new[row["item"]].copies]
    prices = [(row["item"] + sizes.get(row["item"], ""), row["capital"]) for row in rows]
    total = [("Total", sum(price for _, price in prices))] if prices else []
    return [(name, price, table.columns["capital"]) for name, price in prices + total]
