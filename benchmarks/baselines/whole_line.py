"""A line with all five plugins, or with layout and storage alone, as one MILP in highspy.

Numbers of batches stand in for batch sizes, and amounts are split by the size and the copies that
are chosen, so the rows are linear (Voudouris and Grossmann, 1992). The README lists what that
changes in the physics.
"""

from __future__ import annotations

import math
from itertools import pairwise, permutations
from typing import Any

import numpy as np
from highspy import Highs, HighsModelStatus, ObjSense

from benchmarks.answer import Answer
from benchmarks.baselines import PlantData
from benchmarks.baselines.line_design import Design, lay_out


def solve(plant: PlantData, gap: float, time_limit: float) -> Answer:
    model: Any = Highs()
    model.silent()
    for option, value in {"mip_rel_gap": gap, "time_limit": time_limit, "parallel": "on"}.items():
        model.setOptionValue(option, value)
    design = Design(model, plant)
    capital = plant["capital_charge"] * (design.cost + lay_out(model, design, plant["layout"]))
    if "multiperiod" in plant["plugins"]:
        sense = "max"
        model.setObjective(_plan(model, design, plant) - capital, ObjSense.kMaximize)
    else:
        sense = "min"
        model.setObjective(_meet_demand(model, design, plant) + capital, ObjSense.kMinimize)
    # Unaided, HiGHS may find no plant of working size in a minute. It completes this start itself.
    start = design.start
    model.setSolution(len(start), np.array([*start], np.int32), np.array([*start.values()], float))
    model.run()
    return _answer(model, sense)


def _answer(model: Any, sense: Any) -> Answer:
    status, info = model.getModelStatus(), model.getInfo()
    if status == HighsModelStatus.kInfeasible:
        return Answer("infeasible", sense)
    if status not in (HighsModelStatus.kOptimal, HighsModelStatus.kTimeLimit):
        raise RuntimeError(f"HiGHS stopped with {status}")
    bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None
    if not math.isfinite(best := info.objective_function_value):
        return Answer("no_solution", sense, None, bound)
    proved = status == HighsModelStatus.kOptimal
    return Answer("optimal" if proved else "feasible", sense, best, bound)


class Campaign:
    """One product in one period: its amount, its batches in each stretch, and its hours."""

    def __init__(self, model: Any, design: Design, name: str, hours: float, most: float) -> None:
        self.model, self.design, self.name = model, design, name
        self.most_batches = max(hours * s.most_copies / s.time[name] for s in design.stages) + 1
        self.most = most
        self.amount, self.hours = model.addVariable(ub=most), model.addVariable(ub=hours)
        self.batches = [model.addVariable(ub=self.most_batches) for _ in design.stretches]
        self.cost = model.qsum(s.cost_per_batch * self.batches[s.stretch] for s in design.stages)
        for stage in design.stages:
            model.addConstr(self.batches[stage.stretch] >= self._fills(stage.loads(name)))
        for tank, sides in zip(design.tanks, pairwise(self.batches), strict=True):
            fills = self._fills(tank.loads())
            for one, other in permutations(sides):
                model.addConstr(one >= fills)
                model.addConstr(one <= tank.ratio * other)
                model.addConstr(one <= other + self.most_batches * tank.built)

    def _fills(self, loads: list[tuple[Any, float]]) -> Any:
        """How many times the amount fills the vessel that is chosen."""
        parts = self._split(self.amount, [chosen for chosen, _ in loads], self.most)
        return self.model.qsum(part * load for part, (_, load) in zip(parts, loads, strict=True))

    def _split(self, whole: Any, choices: list[Any], most: float) -> list[Any]:
        parts = [self.model.addVariable() for _ in choices]
        for part, chosen in zip(parts, choices, strict=True):
            self.model.addConstr(part <= most * chosen)
        self.model.addConstr(self.model.qsum(parts) == whole)
        return parts

    def take_time(self, cycles: list[Any]) -> None:
        """Each stage works through the `cycles` of its stretch."""
        for stage in self.design.stages:
            parts = self._split(cycles[stage.stretch], stage.copies, self.most_batches)
            turns = self.model.qsum(part * (1 / n) for n, part in enumerate(parts, 1))
            self.model.addConstr(self.hours >= stage.time[self.name] * turns)

    def whole_batches(self, runs: Any) -> Any:
        """The hours from the first batch's start to the last one's end, with `tank_wait: cycle`."""
        model, design, name = self.model, self.design, self.name
        least = min(1 / load for stage in design.stages for _, load in stage.loads(name))
        model.addConstr(self.amount >= least * runs)
        model.addConstr(self.amount <= self.most * runs)
        whole = model.addIntegral(ub=math.ceil(self.most_batches))
        model.addConstr(whole >= self.batches[-1])
        # With no tank, the first batch's passage stands in for one cycle.
        saved = model.addVariable()
        model.addConstr(saved <= runs)
        for tank in design.tanks:
            model.addConstr(saved <= 1 - tank.built)
        cycles = [model.addVariable() for _ in self.batches]
        for number, (batches, count) in enumerate(zip(self.batches, cycles, strict=True)):
            apart = model.qsum(tank.built for tank in design.tanks[number:])
            model.addConstr(batches >= runs)
            model.addConstr(count >= batches - saved)
            model.addConstr(count >= whole - saved - self.most_batches * apart)
        self.take_time(cycles)
        passage = sum(stage.time[name] for stage in design.stages)
        return self.hours + passage * runs + self._wait_between_tanks(runs)

    def _wait_between_tanks(self, runs: Any) -> Any:
        wait = self.model.addVariable()
        for number, (before, after) in enumerate(pairwise(self.design.tanks), 1):
            for stage in self.design.stretches[number]:
                share = self.model.qsum(on * (1 / n) for n, on in enumerate(stage.copies, 1))
                waived = 3 - runs - before.built - after.built
                self.model.addConstr(wait >= stage.time[self.name] * (share - waived))
        return wait


def _meet_demand(model: Any, design: Design, plant: PlantData) -> Any:
    campaigns = []
    for name, product in plant["products"].items():
        campaign = Campaign(model, design, name, plant["horizon"], product["demand"])
        model.addConstr(campaign.amount == product["demand"])
        campaign.take_time(campaign.batches)
        campaigns.append(campaign)
    model.addConstr(model.qsum(campaign.hours for campaign in campaigns) <= plant["horizon"])
    return model.qsum(campaign.cost for campaign in campaigns)


def _plan(model: Any, design: Design, plant: PlantData) -> Any:
    """Sales, less raw materials, stock, batches and change-overs."""
    plan, names = plant["multiperiod"], list(plant["products"])
    hours, feed = plan["periods"]["hours"], plan["raw_materials"]["feed"]
    rules = plant["scheduling"]["campaigns"]
    stock, profit = dict(plan["opening_stock"]), []
    set_up = {name: model.addBinary() for name in names}  # a clean line suits any product
    model.addConstr(model.qsum(set_up.values()) == 1)
    for period in range(plan["periods"]["count"]):
        runs, busy = {name: model.addBinary() for name in names}, []
        for name in names:
            demand = plan["max_demand"][name]
            most = min(hours * design.best_rate(name), sum(demand[period:]))
            campaign = Campaign(model, design, name, hours, most)
            busy.append(campaign.whole_batches(runs[name]))
            sold = model.addVariable(plan["min_demand"][name][period], demand[period])
            opening, stock[name] = stock[name], model.addVariable()
            model.addConstr(stock[name] == campaign.amount - sold + opening)
            profit.append(
                plan["price"][name] * sold
                - feed["price"] * feed["use"][name] * campaign.amount
                - plan["holding_cost"] * hours / 2 * (stock[name] + opening)
                - campaign.cost
            )
        turn = names[period % 2 :: 2]  # at the start, each product runs in every other period
        design.start |= {on.index: name in turn for name, on in runs.items()}
        changes, set_up = _sequence(model, runs, set_up)
        busy += [rules["changeover_time"][a][b] * on for (a, b), on in changes.items()]
        profit += [-rules["changeover_cost"][a][b] * on for (a, b), on in changes.items()]
        model.addConstr(model.qsum(busy) <= hours)
    return model.qsum(profit)


def _sequence(
    model: Any, runs: dict[str, Any], set_up: dict[str, Any]
) -> tuple[dict[tuple[str, str], Any], dict[str, Any]]:
    """A period's change-overs and its last set-up: a path, with Miller-Tucker-Zemlin rows."""
    names = list(runs)
    follows = {pair: model.addBinary() for pair in permutations(names, 2)}
    opens = {(a, b): model.addVariable(ub=1) for a in names for b in names}
    place = {name: model.addVariable(ub=len(names) - 1) for name in names}
    left = {}
    for name in names:
        idle, last = model.addVariable(ub=1), model.addVariable(ub=1)
        others = [other for other in names if other != name]
        model.addConstr(model.qsum(opens[name, b] for b in names) + idle == set_up[name])
        entries = [opens[a, name] for a in names] + [follows[a, name] for a in others]
        model.addConstr(model.qsum(entries) == runs[name])
        model.addConstr(model.qsum(follows[name, b] for b in others) + last == runs[name])
        left[name] = idle + last
    for (a, b), on in follows.items():
        model.addConstr(place[b] >= place[a] + 1 - len(names) * (1 - on))
    return {pair: on + opens[pair] for pair, on in follows.items()}, left
