"""A line with copies and tanks, as a convex MINLP in logarithms with big-M rows, on SCIP.

The formulation is that of Ravemark (1995) and of Vecchietti and Grossmann (1999). A tank that is
not built costs nothing.
"""

from __future__ import annotations

from itertools import pairwise
from math import log
from typing import Any

from pyscipopt import Model, exp, quicksum

from benchmarks.answer import Answer
from benchmarks.baselines import PlantData


def solve(plant: PlantData, gap: float, time_limit: float) -> Answer:
    model = Model()
    horizon, stages = plant["horizon"], plant["stages"]
    demand = {name: product["demand"] for name, product in plant["products"].items()}

    # Every continuous variable but the costs is a logarithm.
    time_per_mass = {}
    for name, amount in demand.items():
        quickest = max(
            s["time"][name] / s["out_of_phase"] / _largest_batch(s, name) for s in stages
        )
        time_per_mass[name] = model.addVar(lb=log(quickest), ub=log(horizon / amount))
    model.addCons(quicksum(demand[name] * exp(time_per_mass[name]) for name in demand) <= horizon)

    costs = []
    batches: dict[str, dict[str, Any]] = {}
    for stage in stages:
        size = _log_size(model, stage)
        in_phase = _log_count(model, stage["in_phase"])
        out_of_phase = _log_count(model, stage["out_of_phase"])
        costs.append(_cost(model, stage, size, in_phase + out_of_phase))
        batch = batches[stage["name"]] = {}
        for name, amount in demand.items():
            time = stage["time"][name]
            smallest = amount * time / stage["out_of_phase"] / horizon
            batch[name] = model.addVar(lb=log(smallest), ub=log(_largest_batch(stage, name)))
            model.addCons(size >= log(stage["size_factor"][name]) + batch[name] - in_phase)
            model.addCons(time_per_mass[name] >= log(time) - batch[name] - out_of_phase)

    tanks = {tank["after"]: tank for tank in plant["storage"]["tanks"]}
    for (stage_name, before), (_, after) in pairwise(batches.items()):
        costs.append(_tank(model, tanks[stage_name], before, after))
    model.setObjective(quicksum(costs))
    return _optimise(model, gap, time_limit)


def _tank(model: Any, tank: PlantData, before: dict[str, Any], after: dict[str, Any]) -> Any:
    """Its cost. An absent tank shrinks to the least size, whose price is then given back."""
    built, size = model.addVar(vtype="B"), _log_size(model, tank)
    room, ratio = log(2 * tank["size_factor"]), log(tank["max_batch_ratio"])
    for name in before:
        # Without the tank the two batches are equal, so the smaller limit holds for both.
        largest = min(before[name].getUbOriginal(), after[name].getUbOriginal())
        big_m = max(0.0, room + largest - size.getLbOriginal())
        for batch, other in ((before[name], after[name]), (after[name], before[name])):
            model.addCons(size >= room + batch - big_m * (1 - built))
            model.addCons(batch - other <= ratio * built)
    cheapest = tank["cost"]["coefficient"] * tank["size"]["min"] ** tank["cost"]["exponent"]
    return _cost(model, tank, size, 0) - cheapest * (1 - built)


def _largest_batch(stage: PlantData, name: str) -> float:
    return float(stage["size"]["max"] * stage["in_phase"] / stage["size_factor"][name])


def _log_size(model: Any, item: PlantData) -> Any:
    return model.addVar(lb=log(item["size"]["min"]), ub=log(item["size"]["max"]))


def _log_count(model: Any, most: int) -> Any:
    switches = {count: model.addVar(vtype="B") for count in range(1, most + 1)}
    log_count = model.addVar(lb=0, ub=log(most))
    model.addCons(quicksum(switches.values()) == 1)
    model.addCons(log_count == quicksum(log(count) * on for count, on in switches.items()))
    return log_count


def _cost(model: Any, item: PlantData, log_size: Any, log_copies: Any) -> Any:
    cost, law = model.addVar(), item["cost"]
    model.addCons(cost >= law["coefficient"] * exp(log_copies + law["exponent"] * log_size))
    return cost


def _optimise(model: Any, gap: float, time_limit: float) -> Answer:
    model.hideOutput()
    model.setParams({"limits/gap": gap, "limits/time": time_limit, "lp/threads": 1})
    model.optimize()
    ending = model.getStatus()
    if ending == "infeasible":
        return Answer("infeasible", "min")
    best = model.getObjVal() if model.getNSols() else None
    bound = None if model.isInfinity(abs(model.getDualbound())) else model.getDualbound()
    if ending in ("optimal", "gaplimit"):
        return Answer("optimal", "min", best, bound)
    if ending == "timelimit":
        return Answer("no_solution" if best is None else "feasible", "min", best, bound)
    raise RuntimeError(f"SCIP stopped with {ending}")
