"""The candidates: units, vessels and connections."""

from __future__ import annotations

import math

from batchfw.sdk import CostLaw, Expr, PlantProblem, SizeRange
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.limits import Limits


def add_design(problem: PlantProblem, sheet: Flowsheet, limits: Limits) -> None:
    def add(name: str, size: SizeRange, cost: CostLaw, always: bool, role: str) -> Expr:
        item = problem.add_equipment(
            name,
            size,
            cost,
            installed=None if always else problem.binary("network_installed", equipment=name),
            role=role,
            unit=sheet.plant.units.mass,
            logarithmic=False,
        )
        capacity = item.size_to_the(1)
        if not size.options:
            problem.prefer(capacity)  # where size is free of cost, report what is needed
        return capacity

    for name, unit in sheet.units.items():
        add(name, unit.size, unit.cost or CostLaw(), unit.always, "unit")
    for name, vessel in sheet.vessels.items():
        size = vessel.size
        if math.isinf(size.most):
            most = max(factor * limits.available(m) for m, factor in vessel.size_factor.items())
            size = size.model_copy(update={"max": max(most, size.min) or 1.0})
        capacity = add(name, size, vessel.cost, vessel.required, "vessel")
        if opening := sum(vessel.size_factor[m] * mass for m, mass in vessel.initial.items()):
            with problem.at(equipment=name):
                built = problem.equipment[name].installed
                problem.require("network_holds_initial", capacity >= opening * built)

    for name, connection in sheet.connections.items():
        used = problem.binary("network_connected", connection=name)
        problem.add_connection(name, connection.source, connection.target, used)
        for end in (connection.source, connection.target):
            with problem.at(connection=name, equipment=end):
                problem.require("network_both_ends", used <= problem.equipment[end].installed)
        if connection.cost:
            problem.ledger.add_capital("connections", connection.cost * used)
