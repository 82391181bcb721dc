"""Tanks in the plant's model."""

from __future__ import annotations

import math

from batchfw.sdk import Expr, LineModel, PlantProblem, Result, SizeRange, total
from batchfw_storage.cases import Cases, fastest_cases
from batchfw_storage.continuous_side import hold_beside_steady_flow
from batchfw_storage.cycle_times import StepChoices, add_steps
from batchfw_storage.in_step import InStep
from batchfw_storage.passage import Passage, multiple
from batchfw_storage.spec import Storage, Tank

NEXT_TO_NOTHING, USUAL_SIZE = 1e-10, 1e4
"""As a share of a tank's largest size, or of a usual one: a huge `max` must not raise it."""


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
    problem.stash.put(cases := Cases(problem))
    problem.stash.put(add_steps(problem, storage.cycle_times, cases))


def _sizes(tank: Tank) -> SizeRange:
    """A required tank between equal batches needs no volume, which a logarithm can only near."""
    if tank.required and tank.is_timed and not tank.size.least:
        return SizeRange(min=min(tank.size.most, USUAL_SIZE) * NEXT_TO_NOTHING, max=tank.size.most)
    return tank.size


def withdraw_proof_at_floors(problem: PlantProblem, storage: Storage, result: Result) -> None:
    """If the least size that `_sizes` considers costs more than the gap."""
    for tank in (tank for tank in storage.tanks if _sizes(tank) is not tank.size):
        item, floor = result.item(tank.label), _sizes(tank).min
        saving = (item.cost - tank.cost.price(0.0)) * problem.plant.spec.capital_charge
        at_floor = math.isclose(item.size or 0.0, floor, rel_tol=1e-4)
        if at_floor and saving > result.gap_limit * abs(result.objective or 0.0):
            problem.withdraw_proof(
                f"{tank.label} has no `min` size, so none below {floor:,.6g} was considered; "
                "give it a `min`, or lower its `max`"
            )


def add_rules(problem: PlantProblem, storage: Storage) -> None:
    """Make each built tank large enough for every product."""
    assert problem.line is not None
    in_step = InStep(problem, problem.stash[StepChoices])
    if not storage.cycle_times:  # the line reads from the sites what the tanks allow
        problem.respect("shared-batches")
    for tank in storage.tanks:
        with problem.at(tank=tank.label):
            for best in fastest_cases(problem.line) if tank.is_timed else problem.line.best_cases:
                _add_passages(problem, best, tank, in_step)
            _add_rule(problem, tank, in_step)


def _add_passages(
    problem: PlantProblem, line: LineModel, tank: Tank, in_step: InStep
) -> list[tuple[Expr, Expr]]:
    """For each, whether the rule binds, and whether it then needs no volume at all."""
    switches = []
    for case in line.cases:
        if tank.size_factor.at(*case) == 0:
            continue
        if not (problem.plant.structure.planned or problem.plant.spec.products[case[0]].demand):
            continue
        with line.at(case), problem.at(aim=line.aim):
            passage = Passage(problem, line, tank, case)
            _keep_up(passage)
            switches.append((passage.on, _hold_batches(passage, in_step)))
    return switches


def _add_rule(problem: PlantProblem, tank: Tank, in_step: InStep) -> None:
    assert problem.line is not None
    item = problem.equipment[tank.label]
    switches = _add_passages(problem, problem.line, tank, in_step)
    may_be_empty = not all(empty.is_always(0) for _, empty in switches)
    if tank.opening_stock:
        holds_it = item.log_size >= math.log(tank.opening_stock)
        problem.require("tank_holds_opening_stock", holds_it, when=[item.installed])
    elif may_be_empty and not (tank.required or tank.size.least):
        # A tank of no volume is no tank, but would be cheap enough to hide within the gap.
        used = item.installed <= total(on - empty for on, empty in switches)
        problem.require("tank_has_a_volume", used, when=[in_step.conservative])


def _hold_batches(passage: Passage, in_step: InStep) -> Expr:
    """Returns a switch that is 1 if the product needs no volume at all."""
    if passage.tank.rule == "twice":
        for side in passage.sides:
            passage.hold([multiple(2, side.log_batch, side.batched)], passage.on)
        return Expr()
    if passage.tank.rule == "sum":
        passage.hold([(side.log_batch, side.batched) for side in passage.sides], passage.on)
        return Expr()
    both = passage.problem.all_of(side.batched for side in passage.sides)
    for side in passage.sides:
        hold_beside_steady_flow(passage, side, side.batched - both)
    return in_step.add(passage, both)


def _keep_up(passage: Passage) -> None:
    tank, units = passage.tank, passage.problem.plant.units
    if math.isfinite(tank.slower_pump):
        passage.problem.require(
            "tank_pumps_keep_up",
            passage.log_rate <= math.log(tank.slower_pump),
            when=[passage.on],
            because=f"the slower pump of {tank.label} moves "
            f"{tank.slower_pump:,.6g} {units.volume}/{units.time}",
        )
