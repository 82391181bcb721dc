"""The candidates: units, vessels and connections."""

from __future__ import annotations

import math
from collections.abc import Mapping

from batchfw.sdk import CostLaw, Expr, PlantProblem, SizeRange
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.limits import SPEEDUP

_OUT_OF_ALL_PROPORTION = 100


class Design:
    """Making it adds the equipment and the connections.

    Beyond its `ample` size, an item can do nothing more. Rows count a size only up to that, since
    a solver cannot weigh a batch against a size of 1e9 that was written for "no limit".
    """

    def __init__(self, problem: PlantProblem, sheet: Flowsheet, ample: Mapping[str, float]) -> None:
        self._problem, self._sheet, self._ample = problem, sheet, ample
        for name, unit in sheet.units.items():
            self._add(name, unit.size, unit.cost or CostLaw(), unit.always, "unit")
        for name, vessel in sheet.vessels.items():
            self._add(name, vessel.size, vessel.cost, vessel.required, "vessel")
            if opening := sum(vessel.size_factor[m] * mass for m, mass in vessel.initial.items()):
                with problem.at(equipment=name):
                    holds = self.size(name) >= opening * self.installed(name)
                    problem.require("network_holds_initial", holds)
        for name, connection in sheet.connections.items():
            used = problem.binary("network_connected", connection=name)
            problem.add_connection(name, connection.source, connection.target, used)
            for end in (connection.source, connection.target):
                with problem.at(connection=name, equipment=end):
                    problem.require("network_both_ends", used <= self.installed(end))
            if connection.cost:
                problem.ledger.add_capital("connections", connection.cost * used)
        problem.mark_as_design("network_installed")
        problem.mark_as_design("network_connected")

    def _add(self, name: str, size: SizeRange, cost: CostLaw, always: bool, role: str) -> None:
        problem, plant, ample = self._problem, self._sheet.plant, self._ample.get(name, math.inf)
        held = (plant.spec.held_design or {}).get(name)
        enough = max(ample, size.min, held.size if held else 0.0)
        is_huge = not size.options and size.most > _OUT_OF_ALL_PROPORTION * enough
        is_cut = is_huge and math.isfinite(size.most) and plant.uses_speedup(SPEEDUP)
        if is_cut or math.isinf(size.most):
            size = size.model_copy(update={"max": enough})
        item = problem.add_equipment(
            name,
            size,
            cost,
            installed=None if always else problem.binary("network_installed", equipment=name),
            role=role,
            unit=plant.units.mass,
            logarithmic=False,
        )
        if not size.options:
            problem.prefer(item.size_to_the(1))  # where size is free of cost, report what is needed
        if is_cut:
            problem.assume(SPEEDUP, [item.size_to_the(1)], harmless="down")

    def installed(self, name: str) -> Expr:
        return self._problem.equipment[name].installed

    def size(self, name: str) -> Expr:
        """0 if it is not built."""
        item, ample = self._problem.equipment[name], self._ample.get(name, math.inf)
        if item.catalogue:
            return item.catalogue.value(lambda size: min(size, ample))
        return item.size_to_the(1)

    def ends(self, name: str) -> tuple[float, float]:
        """The least and the most that `size` can be, if it is built."""
        size = self._problem.equipment[name].size_range
        ample = self._ample.get(name, math.inf) if size.options else math.inf
        return min(size.least, ample), min(size.most, ample)
