"""Valid inequalities between campaigns, demand and stock. They change no answer."""

from __future__ import annotations

import math

from batchfw.sdk import PlantProblem
from batchfw_multiperiod.model import Data
from batchfw_multiperiod.plan import Plan


def add_lot_sizing(plan: Plan, problem: PlantProblem) -> None:
    """Call it once all constraints are in, as any plugin may have asked for `problem.runs`."""
    variables = problem.model.variables
    if not problem.plant.uses_speedup("lot-sizing") or "runs" not in variables:
        return
    data = Data(plan, "product")
    runs = variables["runs"].to_linexpr().reindex(data.coords.indexes)
    applies = ~runs.isnull() & (data["max_demand"] < math.inf)
    demand, stock = data["max_demand"].where(applies, 0), variables["plan_product_stock"]
    # What a campaign makes beyond the period's demand can only go to stock.
    made = problem.array("production")
    problem.require("plan_lot_size", made <= runs * demand + stock, mask=applies)
