"""Small lines, and stand-ins for the plugins that offer periods and tanks."""

import batchfw
from batchfw.sdk import BufferSite, CostLaw, Factor, Period, SizeRange, hookimpl


def stage(name, size=1000, time=10, **more):
    cost = {"coefficient": 100, "exponent": 0.6}
    return {"name": name, "size": size, "cost": cost, "size_factor": 1, "time": time} | more


def pump(name, size=1, duty=0.002, **more):
    return {"name": name, "kind": "semicontinuous", "size": size, "cost": 50, "duty": duty} | more


def line(demands, stages, horizon=1000, **campaigns):
    return {
        "plugins": ["scheduling"],
        "horizon": horizon,
        "products": {name: {"demand": demand} for name, demand in demands.items()},
        "stages": stages,
        "scheduling": {"campaigns": campaigns},
    }


def load(data, **extra):
    return batchfw.load(data, plugins=[*data["plugins"], *extra], extra_plugins=extra)


def solve(data, solver="highs", **extra):
    return batchfw.solve(load(data, **extra), solver=solver, gap=1e-6)


def order(result):
    return "".join(row["product"] for row in result.rows("campaigns"))


def reserved(result, use):
    return sum(row["hours"] for row in result.rows("reserved_time") if row["use"] == use)


class Orders:
    """Periods of the given hours, in which the listed amounts are made. None is a free amount."""

    def __init__(self, hours, amounts):
        self.hours, self.amounts = hours, amounts

    @hookimpl
    def batchfw_widen(self, structure):
        structure.plan_over([Period(f"t{n}", hours) for n, hours in enumerate(self.hours)])

    @hookimpl
    def batchfw_add_constraints(self, problem):
        for (product, period), made in problem.production.items():
            if (amount := self.amounts[int(period[1:])].get(product, 0)) is not None:
                problem.require("ordered", made == amount)


class FixedTank:
    """A tank of a given size after stage `first`, which may fix the batches and the pace."""

    def __init__(self, size, logs=None, **site):
        self.size, self.logs = SizeRange(min=size, max=size), logs
        self.site = BufferSite("tank", "first", Factor(1.0), required=True, **site)

    @hookimpl
    def batchfw_widen(self, structure):
        structure.offer_buffer(self.site)

    @hookimpl
    def batchfw_add_variables(self, problem):
        problem.add_equipment("tank", self.size, CostLaw(), role="tank")

    @hookimpl
    def batchfw_add_constraints(self, problem):
        buffer = problem.line.buffers["tank"]
        variables = buffer.log_batch_in, buffer.log_batch_out, problem.line.log_hours_per_kg
        for variable, log in zip(variables, self.logs or (), strict=False):
            for case in problem.line.cases:
                problem.require("fixed", variable[case] == log)

    @hookimpl
    def batchfw_verify(self, audit):
        audit.equipment("tank", self.size, CostLaw())
