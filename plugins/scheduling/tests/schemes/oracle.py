"""An independent optimum: every order of schemes in turn, each timed by a MILP on common slots."""

import itertools
import math

import highspy


def _entry(table, old, new):
    return table[old][new] if isinstance(table, dict) else table


def _limits(length):
    if isinstance(length, dict):
        return length.get("min", 0), length.get("max", math.inf)
    return length, length


def _orders(stage):
    """Each as (change-over cost, [(scheme data, limits on its length), ...])."""
    schemes = {scheme["name"]: scheme for scheme in stage["schemes"]}
    pins = stage.get("order") or stage.get("begins_with", [])
    most = len(pins) if "order" in stage else stage["max_runs"]
    for count in range(max(len(pins), 1), most + 1):
        for order in itertools.product(schemes, repeat=count):
            pairs = list(itertools.pairwise(order))
            if any(a == b for a, b in pairs) or [p["scheme"] for p in pins] != [
                *order[: len(pins)]
            ]:
                continue
            jobs = []
            for place, name in enumerate(order):
                if place and (time := _entry(stage.get("changeover_time", 0), *pairs[place - 1])):
                    jobs.append(({}, [(time, time)]))
                pin = pins[place] if place < len(pins) else {}
                lengths = schemes[name].get("run_length", {}), pin.get("length", {})
                jobs.append((schemes[name], [_limits(length) for length in lengths]))
            yield sum(_entry(stage["changeover_cost"], *pair) for pair in pairs), jobs


def _operating_cost(section, lines, to_beat):
    market = [
        ({"consumes": p["demand"], "produces": p.get("supply", {})}, [(p["length"], p["length"])])
        for p in section["periods"]
    ]
    lines, horizon = [market, *lines], sum(p["length"] for p in section["periods"])
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("mip_feasibility_tolerance", 1e-8)
    for heuristic in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
        model.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
    slots = [model.addVariable() for _ in range(1 + sum(len(jobs) - 1 for jobs in lines))]
    changes = [dict.fromkeys(section["tanks"], 0) for _ in slots]
    cost = 0 * slots[0]
    for jobs in lines:
        active = [[model.addBinary() for _ in jobs] for _ in slots]
        times = [[model.addVariable() for _ in jobs] for _ in slots]
        for k, slot in enumerate(slots):
            model.addConstr(sum(active[k]) == 1)
            model.addConstr(sum(times[k]) == slot)
            for j, (job, _) in enumerate(jobs):
                model.addConstr(times[k][j] <= horizon * active[k][j])
                if k:
                    model.addConstr(sum(active[k][j:]) >= sum(active[k - 1][j:]))
                loaded = model.addVariable()
                model.addConstr(loaded <= times[k][j])
                model.addConstr(loaded >= job.get("turndown", 1) * times[k][j])
                cost += (
                    job.get("operating_cost", 0) * times[k][j]
                    + job.get("variable_cost", 0) * loaded
                )
                for name in section["tanks"]:
                    net = job.get("produces", {}).get(name, 0) - job.get("consumes", {}).get(
                        name, 0
                    )
                    changes[k][name] = changes[k][name] + net * loaded
        for j, (_, limits) in enumerate(jobs):
            for least, most in limits:
                model.addConstr(least <= sum(row[j] for row in times) <= most)
    for name, tank in section["tanks"].items():
        level = tank["initial"]
        for change in changes:
            level = level + change[name]
            model.addConstr(tank.get("min", 0) <= level <= tank.get("max", math.inf))
        model.addConstr(level >= tank.get("final", 0))
    model.addConstr(cost <= to_beat)
    model.minimize(cost)
    solved = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getObjectiveValue() if solved else math.inf


def optimum(section):
    best = math.inf
    choices = itertools.product(*map(_orders, section["stages"]))
    for choice in sorted(choices, key=lambda choice: sum(cost for cost, _ in choice)):
        if (changeovers := sum(cost for cost, _ in choice)) < best:
            lines = [jobs for _, jobs in choice]
            best = min(best, changeovers + _operating_cost(section, lines, best - changeovers))
    return best if best < math.inf else None
