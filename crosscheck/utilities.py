"""Utility cycles: seeded plants, and the best of every start time."""

from __future__ import annotations

import itertools
import math

import numpy as np

from crosscheck.drawing import NEVER, NO_LIMIT, Data, Draw, Edits, becomes, if_given, times
from crosscheck.reference import Floats, Reference, priced_sizes

HUGE: Edits = {
    "scheduling.utilities.supplies.*.weight": becomes(NEVER),
    "scheduling.utilities.supplies.*.limit.*.rate": becomes(NO_LIMIT),
    "scheduling.utilities.supplies.*.limit": becomes([{"from": 0, "rate": NO_LIMIT}]),
    "scheduling.utilities.trains.*.steps.*.uses.steam": if_given(NO_LIMIT / 10),
}
WIDER: Edits = {
    "scheduling.utilities.supplies.*.limit.*.rate": times(2),
    "scheduling.utilities.shared_units.filter": times(2),
    "scheduling.utilities.trains.*.steps.*.uses.power": times(0.5),
}
SLOTS = 2
"""In each unit of time. Starts between the file's own times are tried too."""


def draw_plant(draw: Draw) -> Data:
    cycle, names = draw.randint(6, 10), ["steam", "power"][: draw.randint(1, 2)]
    supplies: Data = {name: {"weight": draw.choice([0, 0.5, 1, 1, 3])} for name in names}
    if draw.chance(0.3):
        supplies["steam"] |= {"size": [8, 13, 30], "cost": [draw.randint(5, 20) for _ in range(3)]}
    if draw.chance(0.4):
        changes = sorted(draw.sample(range(cycle), draw.randint(1, 3)))
        supplies[names[-1]]["limit"] = [{"from": t, "rate": draw.randint(6, 26)} for t in changes]
    shared = draw.some(0.35, filter=1, crew=2)
    trains = []
    for number in range(draw.randint(2, 4)):
        steps = [
            {"duration": draw.choice([1, 1, 2, 2, 3, 4, 7])}
            | {"uses": {name: draw.randint(1, 9) for name in names if draw.chance(0.7)}}
            | {"holds": [name for name in shared if draw.chance(0.25)]}
            for _ in range(draw.randint(1, 3))
        ]
        first = draw.randint(0, cycle)
        window = {"earliest": first, "latest": draw.choice([first, draw.randint(0, cycle)])}
        trains.append({"name": f"T{number}", "steps": steps} | draw.some(0.3, start=window))
    section = {"cycle": cycle, "supplies": supplies, "shared_units": shared, "trains": trains}
    return {"plugins": ["scheduling"], "scheduling": {"utilities": section}}


def optimum(plant: Data) -> Reference:
    section = plant["scheduling"]["utilities"]
    supplies, shared = section["supplies"], section["shared_units"]
    caps = np.full((SLOTS * section["cycle"], len(supplies) + len(shared)), np.inf)
    caps[:, len(supplies) :] = list(shared.values())
    for column, supply in enumerate(supplies.values()):
        if limits := supply.get("limit"):
            caps[:, column] = limits[-1]["rate"]
            for limit in limits:
                caps[SLOTS * limit["from"] :, column] = limit["rate"]
    totals = np.zeros((1, *caps.shape))
    for train in section["trains"]:
        totals = (totals[:, None] + _uses(section, train)).reshape(-1, *caps.shape)
        totals = totals[(totals <= caps).all(axis=(1, 2))]
    costs = np.zeros(len(totals))
    for supply, peaks in zip(supplies.values(), totals.max(axis=1).T, strict=False):
        costs += supply.get("weight", 1) * peaks
        if "size" in supply:
            fitting = [np.where(peaks <= size, cost, np.inf) for size, cost in priced_sizes(supply)]
            costs += np.min(fitting, axis=0)
    return Reference(float(costs.min(initial=math.inf)))


def _uses(section: Data, train: Data) -> Floats:
    """By start, slot and supply or shared unit."""
    slots, names = SLOTS * section["cycle"], [*section["supplies"], *section["shared_units"]]
    use, clock = np.zeros((slots, len(names))), itertools.count()
    for step in train["steps"]:
        for slot in itertools.islice(clock, SLOTS * step["duration"]):
            use[slot % slots] += [step["uses"].get(name, name in step["holds"]) for name in names]
    window = train.get("start", {"earliest": 0, "latest": section["cycle"]})
    first, last = SLOTS * window["earliest"], SLOTS * window["latest"]
    allowed = {start % slots for start in range(first, last + 1 + slots * (last < first))}
    return np.array([np.roll(use, start, axis=0) for start in allowed])
