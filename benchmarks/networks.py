"""Seeded recipe networks and job shops."""

from __future__ import annotations

import math
from random import Random

from benchmarks.baselines import PlantData


def job_shop(jobs: int, machines: int, seed: int, longest: int = 99) -> PlantData:
    """Each job visits every machine once, in an order of its own, as Taillard (1993) draws them."""
    random, tasks = Random(seed), []
    on: list[list[str]] = [[] for _ in range(machines)]
    loads, lengths = [0] * machines, [0] * jobs
    for job in range(jobs):
        for number, machine in enumerate(random.sample(range(machines), machines), start=1):
            name, time = f"J{job + 1} on M{machine + 1}", random.randint(1, longest)
            inputs = {f"J{job + 1}.{number - 1}": 1} if number > 1 else {}
            outputs = {f"J{job + 1}.{number}": 1}
            tasks.append({"name": name, "time": time, "inputs": inputs, "outputs": outputs})
            on[machine].append(name)
            loads[machine], lengths[job] = loads[machine] + time, lengths[job] + time
    network = {
        "objective": "makespan",
        "tasks": tasks,
        "units": [
            {"name": f"M{number}", "tasks": names, "size": 1, "min_fill": 1}
            for number, names in enumerate(on, start=1)
        ],
        "materials": {f"J{job + 1}.{machines}": {"final": 1} for job in range(jobs)},
    }
    return _plant(f"{jobs} jobs, {machines} machines", seed, network, 3 * max(loads + lengths) // 2)


def orders(count: int, seed: int, *, changeovers: bool = False) -> PlantData:
    """Four products through a premixer, two reactors, a finisher and a drummer, with small stores.

    The orders grow with `count`. They are to be met at least cost, in a horizon with little slack.
    """
    random = Random(seed)

    def task(name: str, time: int, inputs: PlantData, outputs: PlantData) -> PlantData:
        costs = {
            "cost_per_batch": 100 * random.randint(2, 30),
            "cost_per_kg": random.randint(20, 200),
        }
        recipe = {"name": name, "inputs": inputs, "outputs": outputs}
        return recipe | {"time": time + random.randint(-3, 3)} | costs

    def blend(feed: str) -> PlantData:
        share = random.choice((0.2, 0.25, 0.3, 0.4))
        return {"premix": share, feed: 1 - share}

    tasks = [
        task("mix", 12, {"salt": 0.5, "solvent": 0.5}, {"premix": 1}),
        task("react A", 26, blend("monomer A"), {"crude A": 1}),
        task("prepare B", 22, blend("monomer B"), {"prepolymer": 1}),
        task("react B", 26, blend("prepolymer"), {"crude B": 1}),
        *(
            task(f"pack {x}", 18, {f"crude {x}": 1}, {f"bags {x}": 0.5, f"rest {x}": 0.5})
            for x in "AB"
        ),
        *(task(f"drum {x}", 15, {f"rest {x}": 1}, {f"drums {x}": 1}) for x in "AB"),
    ]
    reactions, size = ["react A", "prepare B", "react B"], random.choice((70, 80, 90))
    units: list[PlantData] = [
        {"name": "premixer", "tasks": ["mix"], "size": 100},
        *({"name": f"reactor {n}", "tasks": reactions, "size": size} for n in (1, 2)),
        {"name": "finisher", "tasks": ["pack A", "pack B"], "size": 100},
        {"name": "drummer", "tasks": ["drum A", "drum B"], "size": 50},
    ]
    for unit in units[1:] if changeovers else ():
        names = unit["tasks"]
        times = {a: {b: random.randint(1, 4) for b in names if b != a} for a in names}
        costs = {a: {b: 100 * time for b, time in row.items()} for a, row in times.items()}
        unit |= {"changeover_time": times, "changeover_cost": costs}
    wanted = {x: count * random.choice((50, 75, 100)) for x in "AB"}
    stored = "premix", "prepolymer", "crude A", "crude B", "rest A", "rest B"
    materials = {
        **{
            name: {"initial": 500 * count} for name in ("salt", "solvent", "monomer A", "monomer B")
        },
        **{name: {"max_stock": 100} for name in stored},
        **{f"{form} {x}": {"final": wanted[x]} for x in "AB" for form in ("bags", "drums")},
    }
    masses = 2 * wanted["A"], 2 * wanted["B"], 2 * wanted["B"]
    load = sum(
        t["time"] * math.ceil(mass / size) for t, mass in zip(tasks[1:4], masses, strict=True)
    )
    network = {"tasks": tasks, "units": units, "materials": materials}
    return _plant(f"{count} times the orders", seed, network, round(0.6 * load) + 60)


def recycle(hours: int, seed: int) -> PlantData:
    """Two reactors and a still with a recycle, in the shape of Kondili et al. (1993)."""
    random = Random(seed)
    hot, kept = random.choice((0.3, 0.4, 0.5)), random.choice((0.1, 0.2))
    recipes = [
        ("heat", 1, {"A": 1}, {"hot A": 1}),
        ("react 1", 2, {"B": 0.5, "C": 0.5}, {"BC": 1}),
        ("react 2", random.choice((2, 3)), {"hot A": hot, "BC": 1 - hot}, {"P1": 0.4, "AB": 0.6}),
        ("react 3", 1, {"C": 0.25, "AB": 0.75}, {"crude": 1}),
        ("distil", 2, {"crude": 1}, {"P2": 1 - kept, "AB": kept}),
    ]
    reactions = ["react 1", "react 2", "react 3"]
    work = {"heater": ["heat"], "reactor 1": reactions, "reactor 2": reactions, "still": ["distil"]}
    network = {
        "tasks": [
            dict(zip(("name", "time", "inputs", "outputs"), r, strict=True)) for r in recipes
        ],
        "units": [
            {
                "name": name,
                "tasks": tasks,
                "size": 10 * random.randint(4, 9) * (1 + (name == "still")),
            }
            for name, tasks in work.items()
        ],
        "materials": {
            **{name: {"initial": 200 * hours} for name in "ABC"},
            **{
                name: {"max_stock": 50 * random.randint(2, 4), "price": -1}
                for name in ("hot A", "BC", "AB", "crude")
            },
            **{name: {"price": random.randint(8, 12)} for name in ("P1", "P2")},
        },
    }
    return _plant(f"a recycle over {hours} h", seed, network, hours)


def _plant(name: str, seed: int, network: PlantData, horizon: int) -> PlantData:
    top = {"name": f"{name}, seed {seed}", "plugins": ["scheduling"], "horizon": horizon}
    return top | {"scheduling": {"network": network}}
