"""Tanks in the plant's model."""

from __future__ import annotations

import math

from batchfw.sdk import PlantProblem, SizeRange, total
from batchfw_storage.cycle_times import StepChoices, add_steps
from batchfw_storage.in_step import hold_in_step
from batchfw_storage.passage import Passage
from batchfw_storage.spec import Storage, Tank

NEXT_TO_NOTHING = 1e-10


def add_tanks(problem: PlantProblem, storage: Storage) -> None:
    assert problem.line is not None
    for tank in storage.tanks:
        problem.add_equipment(
            tank.label,
            _sizes(tank),
            tank.cost,
            installed=problem.line.buffers[tank.label].built,
            role="tank",
            unit=problem.plant.units.volume,
            account="tanks",
        )


def _sizes(tank: Tank) -> SizeRange:
    """A required tank between equal batches needs no volume, which a logarithm can only near."""
    if tank.required and tank.is_timed and not tank.size.least:
        return SizeRange(min=tank.size.most * NEXT_TO_NOTHING, max=tank.size.most)
    return tank.size


def add_rules(problem: PlantProblem, storage: Storage) -> list[str]:
    """Make each built tank large enough for every product. Returns what limits the proof."""
    assert problem.line is not None
    steps = add_steps(problem, storage.cycle_times) if storage.cycle_times else {}
    notes = [note for tank in storage.tanks for note in _add_rule(problem, tank, steps)]
    return list(dict.fromkeys(notes))


def _add_rule(problem: PlantProblem, tank: Tank, steps: StepChoices) -> list[str]:
    assert problem.line is not None
    item, uses, notes = problem.equipment[tank.label], [], []
    for case in problem.line.cases:
        if tank.size_factor.at(*case) == 0:
            continue
        passage = Passage(problem, tank, case)
        _keep_up(passage)
        if tank.rule == "twice":
            passage.hold([(2, passage.log_in)], passage.built)
            passage.hold([(2, passage.log_out)], passage.built)
        elif tank.rule == "sum":
            passage.hold([(1, passage.log_in), (1, passage.log_out)], passage.built)
        else:
            needs_room, limits = hold_in_step(passage, steps)
            uses.append(needs_room)
            notes += limits
    if tank.opening_stock:
        holds_it = item.log_size >= math.log(tank.opening_stock)
        problem.require("tank_holds_opening_stock", holds_it, when=[item.installed])
    elif uses and not (tank.required or tank.size.least):
        # A tank of no volume is no tank, but would be cheap enough to hide within the gap.
        problem.require("tank_has_a_volume", item.installed <= total(uses))
    return notes


def _keep_up(passage: Passage) -> None:
    tank, units = passage.tank, passage.problem.plant.units
    if math.isfinite(tank.slower_pump):
        passage.problem.require(
            "tank_pumps_keep_up",
            passage.log_rate <= math.log(tank.slower_pump),
            when=[passage.built],
            because=f"the slower pump of {tank.label} moves "
            f"{tank.slower_pump:,.6g} {units.volume}/{units.time}",
        )
