"""Operation schemes: seeded plants, and the best of every order of their runs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations, product

from crosscheck.drawing import (
    NEVER,
    NO_LIMIT,
    Data,
    Draw,
    Edits,
    becomes,
    if_given,
    offering,
    times,
)
from crosscheck.reference import Program, Reference, entry, priced_sizes, span

MOST_STOCK = 1e4
"""More than any plant here can make."""
HUGE: Edits = {
    "scheduling.schemes.tanks.*.max": if_given(NO_LIMIT),
    "scheduling.schemes.tanks.*.size": offering(becomes(NO_LIMIT)),
    "scheduling.schemes.stages.*.changeover_cost.*.s0": if_given(NEVER),
    "scheduling.schemes.stages.*.changeover_time.*.s1": if_given(NO_LIMIT),
    "scheduling.schemes.stages.*.schemes.*.operating_cost": becomes(NEVER),
    "scheduling.schemes.stages.*.schemes.*.run_length": becomes({"max": NO_LIMIT}),
}
WIDER: Edits = {
    "scheduling.schemes.tanks.*.max": times(1.5),
    "scheduling.schemes.tanks.*.size": offering(times(1.5)),
    "scheduling.schemes.stages.*.max_runs": lambda old: old and old + 1,
    "scheduling.schemes.stages.*.schemes.*.turndown": becomes(0.2),
}


def draw_plant(draw: Draw) -> Data:
    """One stage or two. The second turns each material of the first into a product of its own."""
    stages = draw.choice([1, 1, 2])
    names = [f"s{n}" for n in range(draw.randint(2, 3) if stages == 1 else 2)]
    tanks = {}
    for stage, name in product(range(stages), names):
        size = draw.randint(50, 120)
        tank: Data = {"max": size, "initial": draw.randint(size // 4, size // 2)}
        if draw.chance(0.2):
            tank |= {
                "size": [tank.pop("max") // 2, size],
                "cost": {"coefficient": draw.figure(0.1, 1)},
            }
        tanks[f"{name}.{stage}"] = tank | draw.some(0.2, min=5, final=size // 3)
    sold = [f"{name}.{stages - 1}" for name in names]
    periods = [
        {"name": f"p{n}", "length": draw.randint(5, 10)}
        | {"demand": draw.each(sold, 6 / len(names), 12 / len(names))}
        | draw.some(0.15, supply={"s0.0": 1})
        for n in range(draw.randint(1, 2) if stages == 1 else 1)
    ]
    section = {"periods": periods, "tanks": tanks}
    section["stages"] = [_stage(draw, n, names) for n in range(stages)]
    return {"plugins": ["scheduling"], "scheduling": {"schemes": section}}


def _stage(draw: Draw, number: int, names: list[str]) -> Data:
    def table(least: float, most: float) -> Data:
        return {a: draw.each((b for b in names if b != a), least, most) for a in names}

    schemes = []
    for name in names:
        rate = draw.randint(9, 13)
        scheme: Data = {"name": name, "produces": {f"{name}.{number}": rate}}
        scheme |= {"consumes": {f"{name}.{number - 1}": rate}} if number else {}
        scheme |= {"operating_cost": draw.randint(1, 5)}
        scheme |= draw.some(0.3, turndown=draw.choice([0.5, 0.8]), variable_cost=draw.randint(1, 4))
        schemes.append(scheme | draw.some(0.2, run_length=draw.choice([{"min": 2}, {"max": 7}])))
    stage: Data = {"name": f"stage {number}", "schemes": schemes, "changeover_cost": table(0, 40)}
    stage |= draw.some(0 if number else 0.35, changeover_time=table(0, 1))
    pins = [{"scheme": name} | draw.some(0.2, length={"min": 1}) for name in names]
    if draw.chance(0.1):
        return stage | {"order": list(draw.choice(list(permutations(pins))))}
    return stage | {"max_runs": 3} | draw.some(0.25, begins_with=[draw.choice(pins)])


@dataclass(frozen=True)
class _Run:
    """A scheme, a change-over, or a period of the market. `lengths` all limit its length."""

    keys: Data
    lengths: Sequence[object]


def optimum(plant: Data) -> Reference:
    section, best = plant["scheduling"]["schemes"], math.inf
    choices = product(*map(_orders, section["stages"]))
    for choice in sorted(choices, key=lambda choice: sum(cost for cost, _ in choice)):
        if (changeovers := sum(cost for cost, _ in choice)) < best:
            timing = _timing(plant, [runs for _, runs in choice])
            best = min(best, changeovers + timing.least(best - changeovers))
    return Reference(best)


def _orders(stage: Data) -> Iterator[tuple[float, list[_Run]]]:
    """Each order of a stage's runs, after the cost of its change-overs."""
    schemes = {scheme["name"]: scheme for scheme in stage["schemes"]}
    pins = stage.get("order") or stage.get("begins_with", [])
    for count in range(
        max(len(pins), 1), (len(pins) if "order" in stage else stage["max_runs"]) + 1
    ):
        for order in product(schemes, repeat=count):
            pinned = all(pin["scheme"] == name for pin, name in zip(pins, order, strict=False))
            if not pinned or any(a == b for a, b in pairwise(order)):
                continue
            runs = []
            for n, name in enumerate(order):
                if n and (time := entry(stage.get("changeover_time"), order[n - 1], name)):
                    runs.append(_Run({}, [time]))
                pin = pins[n] if n < len(pins) else {}
                runs.append(
                    _Run(schemes[name], [schemes[name].get("run_length"), pin.get("length")])
                )
            yield sum(entry(stage.get("changeover_cost"), *pair) for pair in pairwise(order)), runs


def _timing(plant: Data, stages: list[list[_Run]]) -> Program:
    """Time is cut into slots, in each of which every stage stays in one run."""
    section, charge = plant["scheduling"]["schemes"], plant.get("capital_charge", 1)
    market = [
        _Run(
            {"consumes": period["demand"], "produces": period.get("supply", {})}, [period["length"]]
        )
        for period in section["periods"]
    ]
    program, horizon = Program(), sum(period["length"] for period in section["periods"])
    slots = [program.variable() for _ in range(len(market) + sum(len(r) - 1 for r in stages))]
    loads: list[list[tuple[int, Data]]] = [[] for _ in slots]
    for runs in (market, *stages):
        active = [[program.switch() for _ in runs] for _ in slots]
        spent = [[program.variable(r.keys.get("operating_cost", 0)) for r in runs] for _ in slots]
        for k, slot in enumerate(slots):
            program.require([(on, 1) for on in active[k]], 1, 1)
            program.require([(slot, -1), *((time, 1) for time in spent[k])], 0, 0)
            for n, run in enumerate(runs):
                program.require([(spent[k][n], 1), (active[k][n], -horizon)], high=0)
                earlier = [(on, -1) for on in active[k - 1][n:]] if k else []
                program.require([*((on, 1) for on in active[k][n:]), *earlier], low=0)
                load = program.variable(run.keys.get("variable_cost", 0))
                program.require([(load, 1), (spent[k][n], -1)], high=0)
                program.require([(load, 1), (spent[k][n], -run.keys.get("turndown", 1))], low=0)
                loads[k].append((load, run.keys))
        for n, run in enumerate(runs):
            for length in run.lengths:
                program.require([(row[n], 1) for row in spent], *span(length))
    for name, tank in section["tanks"].items():
        levels = [[(program.variable(0, tank["initial"], tank["initial"]), 1.0)]]
        for slot_loads in loads:
            made = [(load, entry(keys.get("produces"), name)) for load, keys in slot_loads]
            used = [(load, -entry(keys.get("consumes"), name)) for load, keys in slot_loads]
            levels.append(levels[-1] + made + used)
            program.require(levels[-1], *span(tank))
        program.require(levels[-1], low=tank.get("final", 0))
        if "size" in tank:
            offers = [(program.switch(charge * cost), size) for size, cost in priced_sizes(tank)]
            program.require([(on, 1) for on, _ in offers], 1, 1)
            for level in levels:
                program.require(level + [(on, -min(s, MOST_STOCK)) for on, s in offers], high=0)
    return program
