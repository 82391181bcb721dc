"""Independent verification of a whole result."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from batchfw._audit import Audit
from batchfw._built_in import built_in
from batchfw._errors import PluginError, VerificationError
from batchfw._protocol import Plant
from batchfw._result import Result

SMALLEST_GAP = 1e-7
"""A smaller gap is lost in the solvers' own tolerances, so it counts as closed."""
_NOT_DATA = ("format", "name", "source", "plugins", "solve")


def relative_gap(objective: float, bound: float) -> float:
    """The one gap formula: solvers disagree on theirs."""
    difference = abs(objective - bound)
    return 0.0 if difference <= 1e-9 else difference / max(abs(objective), 1e-9)


def stored_inputs(plant: Plant) -> dict[str, Any]:
    return dict(json.loads(json.dumps(plant.data, default=str), parse_constant=str))


def verify(plant: Plant, result: Result) -> None:
    """Raise `VerificationError` unless the result is a solution of the plant, rightly priced.

    The bound is the solver's proof, and cannot be checked by arithmetic. The result's `inputs` must
    be the plant's data; empty them to try an answer on another plant.
    """
    check(plant, result, {})


def check(plant: Plant, result: Result, trusted_costs: Mapping[str, float]) -> None:
    if result.status not in ("optimal", "feasible") or result.objective is None:
        raise VerificationError(f"the result is {result.status}: it holds no solution to check")
    audit = Audit(plant, result)
    for account, amount in trusted_costs.items():
        audit.cost(account, amount)
    steps: list[Callable[[], object]] = [
        lambda: plant.kind.verify(result, audit),
        lambda: plant._hooks.call("batchfw_verify", plant=plant, result=result, audit=audit),
        lambda: _check_time(plant, result, audit),
        lambda: _check_books(plant, result, audit),
        lambda: built_in("appraisal", "held_design").check(plant, result, audit),
        lambda: _check_claims(result, audit),
        lambda: _check_origin(plant, result, audit),
    ]
    for step in steps:
        try:
            step()
        except (PluginError, LookupError, TypeError, ValueError, ArithmeticError) as error:
            audit.failures.append(f"the result is incomplete or malformed ({error!r})")
            raise VerificationError(*audit.failures) from error
    if audit.failures:
        raise VerificationError(*audit.failures)


def _check_time(plant: Plant, result: Result, audit: Audit) -> None:
    used: defaultdict[str, float] = defaultdict(float)
    for row in result.rows("production"):
        audit.at_most(0, row["hours"] or 0.0, f"hours of {row['product']}")
        used[row["period"]] += row["hours"] or 0.0
    reserved = {(row["use"], row["period"]): row["hours"] for row in result.rows("reserved_time")}
    for use, period in {*reserved, *audit._reserved}:
        hours = reserved.get((use, period), 0.0)
        audit.at_most(audit._reserved[use, period], hours, f"time for {use} in {period}")
        used[period] += hours
    for p in plant.structure.periods:
        audit.at_most(used[p.name], p.hours, f"time used in period {p.name}")


def _check_books(plant: Plant, result: Result, audit: Audit) -> None:
    for name, count in Counter(item.name for item in result.equipment).items():
        audit.require(count == 1, f"{name} is listed {count} times")
        audit.require(name in audit._checked_items, f"{name} is not equipment of this plant")
    scale = max([1.0, *(1e-3 * abs(a) for a in (result.costs | result.revenues).values())])
    for stated, recomputed in ((result.costs, audit._costs), (result.revenues, audit._revenues)):
        for account in sorted({*stated, *recomputed}):
            what = f"the account '{account}'"
            if account not in recomputed:
                what += ", which no verifier recomputes"
            audit.equal(stated.get(account, 0.0), recomputed[account], what, scale=scale)
    audit.equal(result.investment or 0.0, audit._investment, "the investment")
    scenarios = result.keyed("scenarios")
    for name, periods in plant.structure.scenarios.items():
        if name:
            own = sum(audit._profits[p.name] / p.probability for p in periods)
            profit, what = audit._profits[None] + own, f"the profit in scenario {name}"
            audit.equal(scenarios[name,]["profit"], profit, what, scale=1e3 * scale)
    net = sum(result.costs.values()) - sum(result.revenues.values())
    goal, expected = audit._goal or ("", net if result.sense == "min" else -net)
    if audit._goal or "search" not in plant.kind.features:
        audit.require(result.goal == goal, f"its goal is not '{goal or 'money'}'")
    audit.require(not goal or result.sense == "min", "its sense is not 'min'")
    audit.equal(result.objective or 0.0, expected, "the objective")


def _check_origin(plant: Plant, result: Result, audit: Audit) -> None:
    """Reports repeat what a result says of its plant, so that must be true too."""
    for key, unit in plant.units.model_dump().items():
        stated = result.units.get(key, unit)
        audit.require(stated == unit, f"its {key} unit is {stated}, and the plant's is {unit}")
    earns = plant.structure.planned or bool(result.revenues)
    free = bool(result.goal) or (earns and "search" in plant.kind.features)
    audit.require(free or earns == (result.sense == "max"), f"its sense is not '{result.sense}'")
    if not result.inputs:
        return
    data = stored_inputs(plant)
    for key in (*type(plant.spec).model_fields, *plant._sections):
        same = key in _NOT_DATA or result.inputs.get(key) == data.get(key)
        audit.require(same, f"its `inputs` differ from the plant file in `{key}`")
    charge, horizon = plant.spec.capital_charge, plant.structure.horizon
    audit.require(result.capital_charge in (None, charge), "its capital charge is not the plant's")
    audit.equal(horizon if result.horizon is None else result.horizon, horizon, "the horizon")


def _check_claims(result: Result, audit: Audit) -> None:
    objective, bound = result.objective or 0.0, result.bound
    if bound is None:
        audit.require(result.status != "optimal", "it is called optimal without a bound")
        return
    ends = (bound, objective) if result.sense == "min" else (objective, bound)
    audit.at_most(*ends, "the bound is on the wrong side of the objective")
    gap = relative_gap(objective, bound)
    audit.equal(result.gap or 0.0, gap, "the gap", scale=1e-3)
    if result.status == "optimal":
        allowed = max(result.gap_limit, SMALLEST_GAP)
        audit.at_most(gap, allowed, "the gap of an optimal answer", scale=0)
