"""Design, schedule and layout of a multipurpose plant as one big-M MILP, on HiGHS.

It follows Barbosa-Póvoa, Mateus and Novais (2002), doi 10.1021/ie010661k: a state-task network on
an hourly grid, with a balance for each material in each unit and vessel.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import product
from typing import Any

import pyomo.environ as pyo

from benchmarks.answer import Answer
from benchmarks.baselines import PlantData
from benchmarks.baselines.floor import lay_out
from benchmarks.baselines.highs import optimise

Terms = defaultdict[tuple[str, str, int], list[Any]]
"""By item, material and hour."""


def solve(plant: PlantData, gap: float, time_limit: float) -> Answer:
    network = plant["scheduling"]["network"]
    vessels = network["vessels"] + plant["storage"]["vessels"]
    items = network["units"] + vessels
    model = pyo.ConcreteModel()
    model.built = pyo.Var([item["name"] for item in items], domain=pyo.Binary)
    model.piped = pyo.Var([link["name"] for link in network["connections"]], domain=pyo.Binary)
    model.switches = pyo.VarList(domain=pyo.Binary)
    model.amounts = pyo.VarList(domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()

    hours = range(plant["horizon"] + 1)
    used, made = _batches(model, network, hours)
    inflow, outflow = _transfers(model, network, hours)
    materials = sorted({material for _, material, _ in (*used, *made)})
    for unit, material, hour in product(network["units"], materials, hours):
        key = unit["name"], material, hour
        kept = [model.amounts.add()] if made[key] and used[key] else []  # for its own next batch
        for needed, moved in ((used[key], inflow[key]), (made[key], outflow[key])):
            if needed or moved:
                model.rows.add(sum(needed) == sum(moved + kept))

    final = defaultdict(list)
    all_feed = sum(vessel.get("initial", 0) for vessel in vessels)
    for vessel in vessels:
        built = model.built[vessel["name"]]
        stock = vessel.get("initial", 0) * built
        for hour in hours:
            key = vessel["name"], vessel["stores"], hour
            before, stock = stock, model.amounts.add()
            model.rows.add(stock == before + sum(inflow[key]) - sum(outflow[key]))
            model.rows.add(stock <= vessel.get("size", all_feed) * built)
        final[vessel["stores"]].append(stock)
    for name, wanted in plant["products"].items():
        most = network["materials"][name]["final"]["max"]
        model.rows.add((wanted["demand"], sum(final[name]), most))

    equipment = sum(item["cost"] * model.built[item["name"]] for item in items)
    pipes = lay_out(model, plant["layout"], network["connections"])
    return optimise(model, "min", equipment + pipes, gap, time_limit)


def _batches(model: Any, network: PlantData, hours: range) -> tuple[Terms, Terms]:
    """What the units use and make."""
    tasks = {task["name"]: task for task in network["tasks"]}
    used: Terms = defaultdict(list)
    made: Terms = defaultdict(list)
    for unit in network["units"]:
        running = defaultdict(list)
        for task in (tasks[name] for name in unit["tasks"]):
            for start in hours[: -task["time"]]:
                end = start + task["time"]
                starts, batch = model.switches.add(), model.amounts.add()
                model.rows.add(batch <= unit["size"] * starts)
                for hour in range(start, end):
                    running[hour].append(starts)
                for material, share in task["inputs"].items():
                    used[unit["name"], material, start].append(share * batch)
                for material, share in task["outputs"].items():
                    made[unit["name"], material, end].append(share * batch)
        for switches in running.values():
            model.rows.add(sum(switches) <= model.built[unit["name"]])
    return used, made


def _transfers(model: Any, network: PlantData, hours: range) -> tuple[Terms, Terms]:
    """What flows into and out of each item. Every connection has a unit at one end or both."""
    sizes = {unit["name"]: unit["size"] for unit in network["units"]}
    inflow: Terms = defaultdict(list)
    outflow: Terms = defaultdict(list)
    for link in network["connections"]:
        piped, ends = model.piped[link["name"]], (link["from"], link["to"])
        for end in ends:
            model.rows.add(piped <= model.built[end])
        one_batch = min(sizes[end] for end in ends if end in sizes)
        for hour in hours:
            flows = {material: model.amounts.add() for material in link["materials"]}
            model.rows.add(sum(flows.values()) <= one_batch * piped)
            for material, flow in flows.items():
                outflow[link["from"], material, hour].append(flow)
                inflow[link["to"], material, hour].append(flow)
    return inflow, outflow
