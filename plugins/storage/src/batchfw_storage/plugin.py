"""The hooks of the storage plugin."""

from __future__ import annotations

import math

from batchfw.sdk import (
    Audit,
    BufferSite,
    Plant,
    PlantProblem,
    Result,
    Section,
    Store,
    Superstructure,
    hookimpl,
    total,
)
from batchfw_storage.spec import Storage

SAMPLE = """
storage:
  tanks:
    - after: reactor
      size: {min: 100, max: 15000}
      cost: {coefficient: 150, exponent: 0.5}
      size_factor: 5
"""


@hookimpl
def batchfw_section() -> Section:
    return Section("storage", Storage, "Tanks between stages, chosen and sized", SAMPLE)


@hookimpl
def batchfw_widen(plant: Plant, structure: Superstructure) -> None:
    if "stores" in plant.kind.features:
        for v in plant.section(Storage).vessels:
            structure.offer_store(Store(v.name, v.stores, v.size, v.cost, v.initial, v.required))
    for tank in plant.section(Storage).tanks:
        structure.offer_buffer(
            BufferSite(
                tank.label, tank.after, tank.size_factor, tank.max_batch_ratio, tank.required
            )
        )


@hookimpl
def batchfw_add_variables(plant: Plant, problem: PlantProblem) -> None:
    for tank in plant.section(Storage).tanks:
        assert problem.line is not None
        problem.add_equipment(
            tank.label,
            tank.size,
            tank.cost,
            installed=problem.line.buffers[tank.label].built,
            role="tank",
            unit=plant.units.volume,
            account="tanks",
        )


@hookimpl
def batchfw_add_constraints(plant: Plant, problem: PlantProblem) -> None:
    for tank in plant.section(Storage).tanks:
        assert problem.line is not None
        buffer, log_size = problem.line.buffers[tank.label], problem.equipment[tank.label].log_size
        for case in problem.line.cases:
            if (factor := tank.size_factor.number(*case)) == 0:
                continue
            sides = [s[case] for s in (buffer.log_batch_in, buffer.log_batch_out) if case in s]
            shares = [math.log(factor) + log_batch - log_size for log_batch in sides]
            if tank.rule == "twice":
                for share in shares:
                    problem.require("tank_holds_twice", share <= -math.log(2), when=[buffer.built])
            else:
                parts = [
                    problem.exp("tank_share", s, when=[buffer.built], at_most=1) for s in shares
                ]
                problem.require("tank_holds_both", total(parts) <= buffer.built)


@hookimpl
def batchfw_verify(plant: Plant, result: Result, audit: Audit) -> None:
    for tank in plant.section(Storage).tanks:
        item = audit.equipment(tank.label, tank.size, tank.cost, account="tanks")
        for row in result.rows("tank_batches"):
            if item and row["tank"] == tank.label:
                batches = [row["batch_in"] or 0, row["batch_out"] or 0]
                mass = 2 * max(batches) if tank.rule == "twice" else sum(batches)
                needed = mass * tank.size_factor.number(row["product"], row["period"])
                audit.at_most(needed, item.size or 0, f"volume of {row['product']} in {tank.label}")
