"""Seeded networks. F is mixed into I, which reacts to P; a second recipe may run the other way."""

from __future__ import annotations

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

HUGE: Edits = {
    "scheduling.network.units.*.size": offering(becomes(NO_LIMIT)),
    "scheduling.network.units.*.cost.fixed": becomes(NEVER),
    "scheduling.network.units.*.changeover_cost": if_given(NEVER),
    "scheduling.network.units.*.changeover_time": if_given(NO_LIMIT),
    "scheduling.network.tasks.*.cost_per_batch": if_given(NEVER),
    "scheduling.network.vessels.*.size": offering(becomes(NO_LIMIT)),
    "scheduling.network.vessels.*.cost.fixed": becomes(NEVER),
    "scheduling.network.connections.*.capacity": becomes(NO_LIMIT),
    "scheduling.network.connections.*.cost": if_given(NEVER),
    "scheduling.network.materials.P.max_stock": lambda old: old and NO_LIMIT,
    "scheduling.network.materials.*.receipts.*.amount.max": becomes(NO_LIMIT),
    "scheduling.network.materials.*.deliveries.*.amount.max": becomes(NO_LIMIT),
    "scheduling.network.materials.*.deliveries.*.late_cost": becomes(NEVER),
    "scheduling.network.utilities.*.limit": becomes(NO_LIMIT),
    "multiperiod.max_demand.P": becomes(NO_LIMIT),
}
WIDER: Edits = {
    "scheduling.network.units.*.size": offering(times(1.5)),
    "scheduling.network.units.*.min_fill": times(0.5),
    "scheduling.network.units.*.required": if_given(False),
    "scheduling.network.units.*.changeover_time": if_given(0),
    "scheduling.network.vessels.*.size": offering(times(2)),
    "scheduling.network.connections.*.capacity": times(2),
    "scheduling.network.materials.*.shelf_life": times(2),
    "scheduling.network.materials.*.deliveries.*.late_cost": lambda old: None if old else 1,
}


def draw_plant(draw: Draw) -> Data:
    planned, crossing = draw.chance(0.15), draw.chance(0.4)
    horizon = 4 if planned else draw.randint(4, 6)
    tasks = [_task(draw, "mix", "F", "I"), _task(draw, "react", "I", "P")]
    if crossing:
        tasks += [_task(draw, "melt", "F", "J"), _task(draw, "cast", "J", "Q")]
        jobs = {"a": ["mix", "cast"], "b": ["melt", "react"]}
    else:
        _vary_the_recipe(draw, tasks[1], planned)
        jobs = {"a": ["mix", *["react"] * draw.chance(0.6)], "b": ["react"]}
    products = ["P", "Q"][: 1 + crossing]
    network: Data = {"tasks": tasks, "materials": _materials(draw, tasks, horizon, planned)}
    network["units"] = [_unit(draw, name, own, tasks, planned) for name, own in jobs.items()]
    plant = {"plugins": ["scheduling"], "horizon": horizon, "scheduling": {"network": network}}
    _add_vessels_and_pipes(draw, plant, crossing)
    if any("utilities" in task for task in tasks):
        network["utilities"] = {"steam": _steam(draw, planned)}
    if planned:
        return _planned(draw, plant, products)
    if draw.chance(0.15) and not {"cost", "min_fill"} & set(network["units"][0]):
        tasks[0] |= {"time": 2, "time_per_kg": 0}
        network["units"][0]["tasks"]["mix"] = {}
        network["under_way"] = [{"unit": "a", "task": "mix", "amount": 3, "since": 1}]
    if draw.chance(0.6):
        for name in products:
            network["materials"][name]["price"] = draw.choice([4, 9])
        return plant
    network |= draw.some(0.5, objective="makespan")
    return plant | {"products": {name: {"demand": draw.choice([3, 5, 9])} for name in products}}


def _task(draw: Draw, name: str, feed: str, product: str) -> Data:
    task: Data = {"name": name, "time": draw.choice([1, 1, 2]), "inputs": {feed: {"share": 1}}}
    task["outputs"] = {product: {"share": draw.choice([0.9, 1])}}
    steam = {"rate": draw.choice([1, 2]), "rate_per_kg": draw.choice([0, 0.5])}
    task |= draw.some(0.35, cost_per_batch=1, utilities={"steam": steam})
    return task | draw.some(0.12, cost_per_kg=0.5, time_per_kg=0.125, may_pause=True)


def _vary_the_recipe(draw: Draw, react: Data, planned: bool) -> None:
    variety = draw.choice(["plain", "recycle", "second feed", "clean-out", "waste"])
    if variety != "plain":
        react["time"] = 2
    if variety in ("recycle", "waste"):
        other = "F" if variety == "recycle" and not planned else "W"
        react["outputs"] = {"P": {"share": 0.7} | draw.some(0.5, after=1), other: {"share": 0.3}}
    elif variety == "second feed":
        react["inputs"] = {"I": {"share": 0.7}, "F": {"share": 0.3} | draw.some(0.5, after=1)}
    elif variety == "clean-out":
        react["outputs"]["P"]["after"] = 1
        react.pop("utilities", None)


def _materials(draw: Draw, tasks: list[Data], horizon: int, planned: bool) -> Data:
    names = dict.fromkeys(name for task in tasks for name in (*task["inputs"], *task["outputs"]))
    materials: Data = {name: {"max_stock": draw.choice([9, "unlimited"])} for name in names}
    materials["F"] = {"max_stock": 60, "initial": draw.choice([8, 25])} | draw.some(0.3, cost=0.5)
    for name in names.keys() & {"W"}:
        materials[name]["price"] = -0.5
    for name in (name for name in "IJ" if name in names):
        materials[name] = {"max_stock": draw.choice([0, 0, 4])} | draw.some(0.15, holding_cost=0.2)
    if not planned:
        receipt = {"at": draw.randint(1, 2), "amount": {"min": 0, "max": draw.choice([3, 20])}}
        delivery = {
            "at": draw.randint(3, horizon),
            "amount": {"min": draw.choice([0, 2]), "max": 6},
        }
        materials["F"] |= draw.some(0.4, receipts=[receipt])
        materials["P"] |= draw.some(0.5, deliveries=[delivery | draw.some(0.4, late_cost=0.7)])
        materials["P"] |= draw.some(0.15, holding_cost=0.1, shelf_life=2)
        materials["I"] |= draw.some(0.15, shelf_life=1, final=0)
    return materials


def _unit(draw: Draw, name: str, jobs: list[str], tasks: list[Data], planned: bool) -> Data:
    unit: Data = {"name": name, "tasks": {job: {} for job in jobs}, "size": [draw.choice([6, 10])]}
    if draw.chance(0.5):
        unit["size"] = draw.choice([[5, 12], {"min": 4, "max": 12}, {"min": 0, "max": 20}])
        unit["cost"] = {"fixed": draw.choice([1, 4]), "coefficient": draw.choice([0.3, 1])}
        unit["cost"] |= {"exponent": 0.7} if isinstance(unit["size"], list) else {}
        unit |= draw.some(0.1, required=True)
    unit |= draw.some(0.25, min_fill=0.6, max_fill=0.8)
    plain = all("after" not in str(task["outputs"]) for task in tasks)
    if plain:
        unit["tasks"][jobs[-1]] = draw.some(0.15, time=3, cost_per_batch=2)
        unit |= draw.some(0.2, holds=True)
    table = {before: {after: draw.randint(0, 2) for after in jobs} for before in jobs}
    if len(jobs) > 1:
        unit |= draw.some(0.3, changeover_time=draw.choice([1, table]), changeover_cost=table)
    if not planned and draw.chance(0.25):
        start = draw.randint(1, 2)
        unit["down"] = [{"from": start, "until": start + 1} | draw.some(0.4, every=3)]
    return unit


def _add_vessels_and_pipes(draw: Draw, plant: Data, crossing: bool) -> None:
    network = plant["scheduling"]["network"]
    if draw.chance(0.4):
        return
    hold: Data = {"name": "hold", "stores": ["I", "J"] if crossing and draw.chance(0.5) else "I"}
    hold |= {"size": draw.choice([[3, 8], {"min": 0, "max": 9}])}
    hold |= {"cost": {"fixed": draw.choice([0.5, 3]), "coefficient": 0.1}}
    network["materials"]["I"] |= draw.some(0.2, size_factor=1.5)
    if hold["stores"] == "I" and draw.chance(0.3):
        plant["plugins"].append("storage")
        plant["storage"] = {"vessels": [hold]}
    else:
        network["vessels"] = [hold]
    if not crossing and "shelf_life" not in network["materials"]["I"] and draw.chance(0.6):
        _add_pipes(draw, network)


def _add_pipes(draw: Draw, network: Data) -> None:
    """The feed and the product either come in drums, or have vessels of their own."""
    materials, react = network["materials"], network["tasks"][1]
    materials["I"]["max_stock"] = 0
    ends = [("a", "b"), ("a", "hold"), ("hold", "b")]
    if draw.chance(0.6):
        feed = {"name": "feed", "stores": "F", "initial": materials["F"].pop("initial")}
        network["vessels"] = [*network.get("vessels", ()), feed, {"name": "store", "stores": "P"}]
        materials["F"]["max_stock"] = materials["P"]["max_stock"] = 0
        ends += [("feed", "a"), ("b", "store")]
        ends += [("feed", "b")] * ("F" in react["inputs"]) + [("b", "feed")] * (
            "F" in react["outputs"]
        )
        ends += [("hold", "a"), ("a", "store")] * ("react" in network["units"][0]["tasks"])
    network["connections"] = [
        {"from": source, "to": target} | draw.some(0.3, cost=draw.choice([0.5, 5]), capacity=5)
        for source, target in ends
    ]


def _steam(draw: Draw, planned: bool) -> Data:
    start = draw.randint(1, 3)
    window = {"from": start, "until": start + 1} | draw.choice([{"limit": 0}, {"cost": 1}])
    steam = {"limit": draw.choice([5, 8, 50])} | draw.some(0.4, cost=0.1, windows=[window])
    return steam | draw.some(0 if planned else 0.3, peak_cost=0.8)


def _planned(draw: Draw, plant: Data, products: list[str]) -> Data:
    plan: Data = {"periods": [{"name": f"q{t}", "hours": draw.choice([8, 14])} for t in range(2)]}
    plan["price"] = {name: [draw.figure(2, 9), draw.figure(2, 9)] for name in products}
    plan["max_demand"] = {name: [draw.figure(5, 50), draw.figure(5, 50)] for name in products}
    plan |= draw.some(0.4, holding_cost=0.02, min_demand=3, max_stock=10)
    plant["plugins"].append("multiperiod")
    return plant | {"products": products, "multiperiod": plan}
