"""The best of every design and every pattern of batches, for the networks of `plants.seeded`.

It reads the raw file, and each case is a small LP with no switches and no derived bounds.
"""

import math
from collections import defaultdict
from itertools import chain, combinations, product

import numpy as np
from scipy.optimize import linprog


def least_net_cost(data):
    network = data["scheduling"]["network"]
    tasks = {task["name"]: task for task in network["tasks"]}
    options = [("vessel", v["name"]) for v in network["vessels"] if "cost" in v]
    options += [(c["from"], c["to"]) for c in network.get("connections", ()) if c["cost"]]
    best = math.inf
    each = [list(_patterns(unit, tasks, 0, data["horizon"])) for unit in network["units"]]
    for pattern in product(*each):
        batches = list(chain(*pattern))
        # With every option built for nothing, a pattern can only do better.
        if _price(data, batches, options, charged=False) < best:
            for count in range(len(options) + 1):
                for built in combinations(options, count):
                    best = min(best, _price(data, batches, built, charged=True))
    return best


def _patterns(unit, tasks, time, horizon):
    if time == horizon:
        yield []
        return
    yield from _patterns(unit, tasks, time + 1, horizon)
    for task in (tasks[name] for name in unit["tasks"]):
        if time + task["time"] <= horizon:
            for rest in _patterns(unit, tasks, time + task["time"], horizon):
                yield [(unit, task, time), *rest]


class _Lp:
    def __init__(self):
        self.costs, self.bounds, self.rows = [], [], []

    def variable(self, cost=0.0, low=0.0, high=None):
        self.costs.append(cost)
        self.bounds.append((low, high))
        return len(self.costs) - 1

    def at_most(self, terms, limit):
        self.rows.append((list(terms), limit))

    def equal(self, terms, value):
        self.at_most(terms, value)
        self.at_most([(v, -c) for v, c in terms], -value)

    def solve(self):
        matrix = np.zeros((len(self.rows), len(self.costs)))
        for number, (terms, _) in enumerate(self.rows):
            for variable, coefficient in terms:
                matrix[number, variable] += coefficient
        answer = linprog(self.costs, matrix, [limit for _, limit in self.rows], bounds=self.bounds)
        return answer.fun if answer.status == 0 else math.inf


def _price(data, batches, built, charged):
    network, times, lp = data["scheduling"]["network"], range(data["horizon"] + 1), _Lp()
    steam, price = network["utilities"]["steam"], network["materials"]["P"]["price"]
    fixed, sizes, made = 0.0, {}, []
    # By (item, material, time): what is to be sent away from it, and what is to be brought to it.
    gives, takes = defaultdict(list), defaultdict(list)
    steam_terms, steam_fixed = defaultdict(list), defaultdict(float)
    for unit, task, start in batches:
        name, use = unit["name"], task["utilities"]["steam"]
        if name not in sizes:
            sizes[name] = lp.variable(unit["cost"]["coefficient"], *unit["size"].values())
            fixed += unit["cost"]["fixed"]
        amount = lp.variable(steam["cost"] * use["rate_per_kg"] * task["time"])
        fixed += task["cost_per_batch"] + steam["cost"] * use["rate"] * task["time"]
        lp.at_most([(amount, 1), (sizes[name], -unit["max_fill"])], 0)
        lp.at_most([(amount, -1), (sizes[name], unit["min_fill"])], 0)
        for material, share in task["inputs"].items():
            takes[name, material, start].append((amount, share))
        for material, output in task["outputs"].items():
            gives[name, material, start + output["after"]].append((amount, output["share"]))
            made += [(amount, -output["share"])] if material == "P" else []
        for time in range(start, start + task["time"]):
            steam_terms[time].append((amount, use["rate_per_kg"]))
            steam_fixed[time] += use["rate"]
    for time, terms in steam_terms.items():
        lp.at_most(terms, steam["limit"] - steam_fixed[time])
    lp.at_most(made, -data["products"]["P"]["demand"])

    for vessel in network["vessels"]:
        if "cost" in vessel and ("vessel", vessel["name"]) not in built:
            continue
        cost = vessel.get("cost", {"fixed": 0, "coefficient": 0})
        fixed += cost["fixed"] * charged
        size = lp.variable(cost["coefficient"], 0, vessel.get("size", {}).get("max"))
        name, material, initial = vessel["name"], vessel["stores"], vessel.get("initial", 0)
        level = lp.variable(0, initial, initial)
        for time in times:
            passing = lp.variable()  # stock counts only after all the transfers of a time
            gives[name, material, time] += [(level, 1), (passing, 1)]
            level = lp.variable(-price if material == "P" and time == times[-1] else 0)
            takes[name, material, time] += [(level, 1), (passing, 1)]
            lp.at_most([(level, 1), (size, -1)], 0)
        for key, side, worth in (("receipts", gives, 0), ("deliveries", takes, -price)):
            for event in network["materials"].get(material, {}).get(key, ()):
                amount = lp.variable(worth, *event["amount"].values())
                side[name, material, event["at"]].append((amount, 1))

    pipes = {(c["from"], c["to"]): c for c in network.get("connections", ())}
    fixed += charged * sum(pipes[pair]["cost"] for pair in built if pair in pipes)
    loads = defaultdict(list)
    for source, target in product(list(gives), list(takes)):
        pair = source[0], target[0]
        pipe = pipes.get(pair)
        is_open = pipe is not None and (not pipe["cost"] or pair in built)
        if source[1:] == target[1:] and (not pipes or pair[0] == pair[1] or is_open):
            moved = lp.variable()
            gives[source].append((moved, -1))
            takes[target].append((moved, -1))
            if pipe:
                loads[pair, source[2]].append((moved, 1))
    for (pair, _), terms in loads.items():
        lp.at_most(terms, pipes[pair]["capacity"])
    for terms in (*gives.values(), *takes.values()):
        lp.equal(terms, 0)
    return fixed + lp.solve()
