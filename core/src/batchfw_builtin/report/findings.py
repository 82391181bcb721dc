"""The demand that a plant leaves unmet, and what limits it."""

from __future__ import annotations

from collections import Counter, defaultdict
from contextlib import suppress

from batchfw.host import IN_SCENARIO
from batchfw.sdk import Result
from batchfw_builtin.report.decision import horizon
from batchfw_builtin.report.formatting import cell, listed, percent

FULL, LITTLE_LEFT, NEARLY_FULL = 0.99, 0.95, 0.8
"""A period that is used to the first share has no time to spare."""
MET = 0.9995
"""A demand that is served to this share would show as 100%."""


def findings(result: Result) -> list[str]:
    if result.objective is None:
        return []
    lines = []
    for finding in (_demand, _limits):
        with suppress(LookupError, TypeError):  # another plugin's table may bear the same name
            lines.append(finding(result))
    return [line for line in lines if line]


def _chances(result: Result) -> defaultdict[object, float]:
    """The weight of a row by its scenario, or 1 if it has none."""
    rows = result.rows("scenarios")
    return defaultdict(lambda: 1.0, {r.get("scenario"): r.get("probability", 1.0) for r in rows})


def _demand_left(result: Result) -> dict[str, tuple[float, float]]:
    """By product, what could be sold and is not, and all that could be sold."""
    wanted, sold, chances = (
        defaultdict[str, float](float),
        defaultdict[str, float](float),
        _chances(result),
    )
    for row in result.rows("plan"):
        if row.get("max_demand") is not None:
            wanted[row["product"]] += row["max_demand"] * chances[row.get("scenario")]
            sold[row["product"]] += row["sold"] * chances[row.get("scenario")]
    return {name: (max(0.0, whole - sold[name]), whole) for name, whole in wanted.items()}


def _demand(result: Result) -> str:
    demands, mass = _demand_left(result), result.units.get("mass", "")
    short = {name: left for name, (left, whole) in demands.items() if left > (1 - MET) * whole}
    if not short:
        fixed = result.rows("production") and not (result.rows("plan") or result.revenues)
        return "All demand is met." if demands or fixed else ""
    left, whole = sum(short.values()), sum(whole for _, whole in demands.values())
    worst = [
        f"{name} {cell(short[name])} {mass} ({percent(short[name] / demands[name][1])})"
        for name in sorted(short, key=lambda name: -short[name])
    ]
    average = ", on average over the scenarios" if result.rows("scenarios") else ""
    amount = f"{cell(left)} {mass}, or {percent(left / whole)} of all"
    return f"Demand not met{average}: {amount}; {listed(worst)}."


def _limits(result: Result) -> str:
    """A stage is named only if the plant is nearly out of time; otherwise it limits nothing."""
    used = _time_used(result)
    if not used or not result.rows("batches"):
        return ""
    most = max(used.values())
    full = {period for period, share in used.items() if share >= min(most, FULL)}
    if most >= FULL:
        when = f"in {len(full)} of {len(used)} periods" if len(used) > 1 else "over the horizon"
        sentences = [f"What limits the plant: it has no time to spare {when}."]
    else:
        busiest = "its busiest period" if len(used) > 1 else "the horizon"
        state = "has time to spare" if most < LITTLE_LEFT else "has little time to spare"
        sentences = [f"The plant {state}: it is busy for {percent(most)} of {busiest}."]
    if most < NEARLY_FULL:
        return sentences[0]
    runs = {
        (row["product"], row["period"])
        for row in result.rows("production")
        if row["period"] in full and row["amount"] > 0
    }
    uses = [row for row in result.rows("stage_use") if (row["product"], row["period"]) in runs]
    filled = {(row["product"], f", {row['size_limit']}, ") for row in result.rows("batches")}
    limiting = {
        "The pace": [row for row in uses if row["time_use"] >= FULL],
        "The batch size": [
            row
            for row in uses
            if any(p == row["product"] and f", {row['stage']}, " in names for p, names in filled)
        ],
    }
    products = len({product for product, _ in runs})
    for words, rows in limiting.items():
        pairs = dict.fromkeys((row["stage"], row["product"]) for row in rows)
        stages = [
            f"{stage} ({count} of {products} products)" if count < products else stage
            for stage, count in Counter(stage for stage, _ in pairs).most_common()
        ]
        if stages:
            sentences.append(f"{words} is set by {listed(stages)}.")
    return " ".join(sentences)


def _time_used(result: Result) -> dict[str, float]:
    if periods := [row for row in result.rows("periods") if row.get("hours")]:
        return {
            IN_SCENARIO.join(filter(None, (row.get("scenario"), row["period"]))): row["hours_used"]
            / row["hours"]
            for row in periods
        }
    rows = [*result.rows("production"), *result.rows("reserved_time")]
    if not rows or not horizon(result):
        return {}
    return {rows[0]["period"]: sum(row["hours"] or 0.0 for row in rows) / horizon(result)}
