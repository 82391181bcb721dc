"""The hooks of the storage plugin.

Each imports its own work, as every command loads this module.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import click

from batchfw.sdk import (
    Audit,
    BufferSite,
    Example,
    Picture,
    Plant,
    PlantProblem,
    Result,
    Section,
    Solution,
    Store,
    Superstructure,
    hookimpl,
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
EXAMPLES = {
    "tanks-exact": "Batch sizes traded against the least volume of the tank between them",
    "tanks-flexible": "Tanks that survive early, late, small and large batches",
}


@hookimpl
def batchfw_section() -> Section:
    return Section(
        "storage",
        Storage,
        "Tanks between stages, chosen and sized",
        SAMPLE,
        needs=("line", "stores"),
        otherwise="has no place for a candidate tank; turn storage off, and give "
        "any tank limits in the section that describes the plant",
        speedups=(),
    )


@hookimpl
def batchfw_check(plant: Plant) -> None:
    from batchfw_storage.checks import check_section

    check_section(plant)


@hookimpl
def batchfw_widen(plant: Plant, structure: Superstructure) -> None:
    storage = plant.section(Storage)
    structure.require_vessel_margin(storage.vessel_margin)
    for tank in storage.tanks:
        structure.offer_buffer(
            BufferSite(
                name=tank.label,
                after=tank.after,
                size_factor=tank.size_factor,
                max_batch_ratio=tank.max_batch_ratio,
                required=tank.required,
                fill_rate=tank.fill_rate,
                draw_rate=tank.draw_rate,
                opening_stock=tank.opening_stock,
                caps_each_batch=tank.rule == "twice" and storage.cycle_times is None,
                least_volume=tank.rule if tank.rule in ("twice", "sum") else None,
                largest_size=tank.size.most,
            )
        )
    for v in storage.vessels:
        structure.offer_store(Store(v.name, v.stores, v.size, v.cost, v.initial, v.required))


@hookimpl
def batchfw_add_variables(plant: Plant, problem: PlantProblem) -> None:
    from batchfw_storage.checks import check_volumes_on_offer, notice_steady_sides
    from batchfw_storage.model import add_tanks

    if problem.line is not None:
        check_volumes_on_offer(plant)
        notice_steady_sides(plant)
        add_tanks(problem, plant.section(Storage))


@hookimpl
def batchfw_add_constraints(plant: Plant, problem: PlantProblem) -> None:
    from batchfw_storage.model import add_rules

    if problem.line is not None:
        add_rules(problem, plant.section(Storage))


@hookimpl
def batchfw_read(plant: Plant, problem: PlantProblem, solution: Solution, result: Result) -> None:
    from batchfw_storage.model import withdraw_proof_at_floors
    from batchfw_storage.read import read_tanks

    withdraw_proof_at_floors(problem, plant.section(Storage), result)
    read_tanks(plant, result)


@hookimpl
def batchfw_verify(plant: Plant, result: Result, audit: Audit) -> None:
    from batchfw_storage.verify import verify_tanks

    verify_tanks(plant, result, audit)


@hookimpl
def batchfw_report(result: Result) -> Iterable[Picture]:
    from batchfw_storage.pictures import draw_tanks

    return list(draw_tanks(result))


@hookimpl
def batchfw_commands() -> Iterable[click.Command]:
    from batchfw_storage.command import tank_command

    return [tank_command]


@hookimpl
def batchfw_examples() -> Iterable[Example]:
    folder = Path(__file__).parent / "examples"
    return [Example(name, folder / f"{name}.yaml", summary) for name, summary in EXAMPLES.items()]
