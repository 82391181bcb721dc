"""The MILP of Moreno, Montagna and Iribarren, Comput. Chem. Eng. 31 (2007) 1159, section 3.

Numbers in comments are the paper's equations. A tank stands before the subtrain that follows its
stage, and the opening stock bears no holding cost, as the published profit requires.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, pairwise, product
from typing import Any

import pyomo.environ as pyo

from benchmarks.answer import Answer
from benchmarks.baselines import PlantData
from benchmarks.baselines.highs import optimise

Switches = dict[float, Any]
NO_TANK = 0


@dataclass(frozen=True)
class Design:
    """A binary for each size and each count of a stage, and for each size of the tank after it."""

    size: dict[str, Switches]
    copies: dict[str, Switches]
    tank: dict[str, Switches]
    capital: Any


def solve(plant: PlantData, gap: float, time_limit: float) -> Answer:
    model = pyo.ConcreteModel()
    model.switches = pyo.VarList(domain=pyo.Binary)
    model.amounts = pyo.VarList(domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    plan = plant["multiperiod"]
    periods = range(plan["periods"]["count"])
    design = _design(model, plant)
    made = {
        (name, period): _amount(model, plan["max_production"][name])
        for name, period in product(plant["products"], periods)
    }
    for period in periods:
        hours = [_campaign(model, plant, design, n, made[n, period]) for n in plant["products"]]
        model.rows.add(sum(hours) <= plan["periods"]["hours"])  # 41
    profit = _sales(model, plant, made) - _purchases(model, plan, made) - design.capital  # 74
    return optimise(model, "max", profit, gap, time_limit)


def _design(model: Any, plant: PlantData) -> Design:
    def one_of(options: Iterable[float]) -> Switches:
        switches = {option: model.switches.add() for option in options}
        model.rows.add(sum(switches.values()) == 1)  # 6, 15, 17, 27, 50
        return switches

    def price(item: PlantData, size: float) -> Any:
        return item["cost"]["coefficient"] * size ** item["cost"]["exponent"]

    sizes, copies, tanks, capital = {}, {}, {}, []
    for stage in plant["stages"]:
        name, most = stage["name"], stage.get("out_of_phase", stage.get("in_phase", 1))
        sizes[name], copies[name] = one_of(stage["size"]), one_of(range(1, most + 1))
        for size, count in product(sizes[name], copies[name]):
            both = _amount(model, 1)
            model.rows.add(both >= sizes[name][size] + copies[name][count] - 1)  # 78, 79
            capital.append(count * price(stage, size) * both)
    for tank in plant["storage"]["tanks"]:
        chosen = tanks[tank["after"]] = one_of([NO_TANK, *tank["size"]])
        capital += [price(tank, size) * chosen[size] for size in tank["size"]]
    return Design(sizes, copies, tanks, sum(capital))


def _campaign(model: Any, plant: PlantData, design: Design, name: str, made: Any) -> Any:
    """The hours that one product takes in one period."""
    hours = _amount(model, plant["multiperiod"]["periods"]["hours"])
    vessels = [stage for stage in plant["stages"] if _is_batch(stage)]
    batches = _batches(model, plant, design, name, made, hours.ub)

    # A subtrain's key is the number of batch stages before it.
    subtrains, passed = {}, 0
    for is_batch, stages in groupby(plant["stages"], _is_batch):
        if is_batch:
            passed += len(list(stages))
        else:
            subtrains[passed] = _subtrain(model, list(stages), design, name, made, hours)

    for place, stage in enumerate(vessels):
        copies = design.copies[stage["name"]]
        filling, emptying = subtrains.get(place), subtrains.get(place + 1)
        busy = stage["time"][name] * _divided(model, batches[stage["name"]], copies)  # 37, 38
        if filling is not None:
            busy += _divided(model, filling, copies)  # 39, 40
        if emptying is None:
            model.rows.add(hours >= busy)  # 36
        elif tank := design.tank.get(stage["name"]):
            model.rows.add(hours >= busy)  # 64
            waived = emptying.ub * (1 - tank[NO_TANK])
            model.rows.add(hours >= busy + _divided(model, emptying, copies) - waived)  # 65
        else:
            model.rows.add(hours >= busy + _divided(model, emptying, copies))  # 36
    return hours


def _batches(
    model: Any, plant: PlantData, design: Design, name: str, made: Any, hours: float
) -> dict[str, Any]:
    """The number of batches at each batch stage."""
    vessels = [stage for stage in plant["stages"] if _is_batch(stage)]
    tanks = {tank["after"]: tank for tank in plant["storage"]["tanks"]}
    # No more batches than the smallest vessel or tank calls for, nor than there is time for.
    needed = made.ub * max(
        *(stage["size_factor"][name] / min(stage["size"]) for stage in vessels),
        *(2 * tank["size_factor"][name] / min(tank["size"]) for tank in tanks.values()),
    )
    batches = {}
    for stage in vessels:
        time_for = hours * max(design.copies[stage["name"]]) / stage["time"][name]
        count = batches[stage["name"]] = _amount(model, min(needed, time_for))
        per_size = _divided(model, made, design.size[stage["name"]])  # 9, 10
        model.rows.add(count >= stage["size_factor"][name] * per_size)  # 8
    for (stage_name, before), (_, after) in pairwise(batches.items()):
        if stage_name not in tanks:
            model.rows.add(before == after)
            continue
        tank, chosen = tanks[stage_name], design.tank[stage_name]
        stored = _split(model, made, chosen)  # 56, 57
        least = 2 * tank["size_factor"][name] * sum(stored[size] / size for size in tank["size"])
        model.rows.add(before >= least)  # 54
        model.rows.add(after >= least)  # 55
        parts = _split(model, before, chosen)  # 62, 63
        decoupled, ratio = sum(parts[size] for size in tank["size"]), tank["max_batch_ratio"]
        model.rows.add(after >= before + (1 / ratio - 1) * decoupled)  # 60
        model.rows.add(after <= before + (ratio - 1) * decoupled)  # 61
    return batches


def _subtrain(
    model: Any, stages: list[PlantData], design: Design, name: str, made: Any, hours: Any
) -> Any:
    """The hours for which a run of semicontinuous stages works."""
    slowest = max(stage["duty"][name] / min(stage["size"]) for stage in stages)
    working = _amount(model, min(hours.ub, slowest * made.ub))
    model.rows.add(hours >= working)  # 35
    for stage in stages:
        if not (duty := stage["duty"][name]):
            continue
        sizes, copies = design.size[stage["name"]], design.copies[stage["name"]]
        parts = {option: _amount(model) for option in product(sizes, copies)}
        model.rows.add(
            working >= sum(duty / (s * c) * part for (s, c), part in parts.items())
        )  # 21
        for size, switch in sizes.items():
            model.rows.add(sum(parts[size, count] for count in copies) <= made.ub * switch)  # 22
        for count, switch in copies.items():
            model.rows.add(sum(parts[size, count] for size in sizes) <= made.ub * switch)  # 23
        model.rows.add(made == sum(parts.values()))  # 24
    return working


def _sales(model: Any, plant: PlantData, made: dict[tuple[str, int], Any]) -> Any:
    """Income, less the cost of holding products."""
    plan, terms = plant["multiperiod"], []
    holding = plan["holding_cost"] * plan["periods"]["hours"] / 2
    for name in plant["products"]:
        opening = 0
        for period in range(plan["periods"]["count"]):
            sold = _amount(model, _at(plan["max_demand"][name], period))  # 67
            sold.setlb(_at(plan["min_demand"][name], period))
            closing = _amount(model, plan["max_stock"][name])  # 68
            model.rows.add(closing == opening + made[name, period] - sold)  # 66
            terms.append(_at(plan["price"][name], period) * sold - holding * (opening + closing))
            opening = closing
    return sum(terms)


def _purchases(model: Any, plan: PlantData, made: dict[tuple[str, int], Any]) -> Any:
    """The cost of buying and holding raw materials."""
    terms = []
    for material in plan["raw_materials"].values():
        holding = material["holding_cost"] * plan["periods"]["hours"] / 2
        opening = material["opening_stock"]
        for period in range(plan["periods"]["count"]):
            bought, closing = _amount(model), _amount(model)
            used = sum(use * made[name, period] for name, use in material["use"].items())  # 71
            model.rows.add(closing == opening + bought - used)  # 69
            held = opening + closing if period else closing
            terms.append(_at(material["price"], period) * bought + holding * held)
            opening = closing
    return sum(terms)


def _amount(model: Any, most: float | None = None) -> Any:
    variable = model.amounts.add()
    variable.setub(most)
    return variable


def _split(model: Any, whole: Any, switches: Switches) -> dict[float, Any]:
    """The product of a variable with each switch."""
    parts = {option: _amount(model) for option in switches}
    for option, switch in switches.items():
        model.rows.add(parts[option] <= whole.ub * switch)
    model.rows.add(whole == sum(parts.values()))
    return parts


def _divided(model: Any, whole: Any, switches: Switches) -> Any:
    """A variable over the chosen size or count."""
    return sum(part / option for option, part in _split(model, whole, switches).items())


def _is_batch(stage: PlantData) -> bool:
    return stage.get("kind") != "semicontinuous"


def _at(values: list[float], period: int) -> float:
    return values[period % len(values)]
