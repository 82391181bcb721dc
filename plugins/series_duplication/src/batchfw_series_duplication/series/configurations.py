"""From the short forms to the stages of each configuration."""

from __future__ import annotations

from collections.abc import Callable

from batchfw.sdk import Configuration, Factor, Item, Stage
from batchfw_series_duplication.factors import DEFAULT, scaled, with_items, with_scaled
from batchfw_series_duplication.series.spec import Operation

Tune = Callable[[Stage, dict[str, int]], Stage]
"""Puts the recipe's factors into a stage, given the numbers in series that are known there."""


def configurations_of(operation: Operation, stage: Stage, tune: Tune) -> list[Configuration]:
    written = {configuration.name: configuration for configuration in operation.configurations}
    found = []
    for name, units in operation.offered.items():
        known = {operation.stage: units}
        if name in written:
            stages = tuple(tune(own, known) for own in written[name].stages)
            found.append(Configuration(name, stages, written[name].identical))
        elif operation.at_once:
            found.append(Configuration(name, (_cascade(operation, tune(stage, known), units),)))
        else:
            base = tune(stage, known)
            stages = tuple(_link(operation, base, place, units) for place in range(1, units + 1))
            found.append(Configuration(name, stages, operation.identical))
    return found


def stage_names(operation: Operation, units: int) -> list[str]:
    if units == 1:
        return [operation.stage]
    if operation.at_once:
        return [f"{operation.stage} x{units}"]
    return [f"{operation.stage} {place} of {units}" for place in range(1, units + 1)]


def _cascade(operation: Operation, stage: Stage, units: int) -> Stage:
    """Equal units that work on one batch together are one stage."""
    stage = stage.model_copy(update={"name": stage_names(operation, units)[0]})
    stage = with_scaled(stage, dict.fromkeys(operation.divide, 1 / units))
    return with_items(stage, lambda item: {"count": item.count * units})


def _link(operation: Operation, stage: Stage, place: int, units: int) -> Stage:
    """One stage of a train, through which the batch passes in turn."""
    to_come = units - place
    changes: dict[str, object] = {"name": stage_names(operation, units)[place - 1]}
    if operation.times:
        changes["time"] = _for_those_served(operation.times[-1 - to_come], stage)
    if to_come and "cost_per_kg" in stage.model_fields_set:
        changes["cost_per_kg"] = Factor(0.0)  # the product is made only once
    share = (operation.dilution or 1.0) ** -to_come
    ratios = {"size_factor": share, "duty": share, "time_per_kg": share**stage.time_exponent}
    for key in set(operation.divide):
        ratios[key] = ratios.get(key, 1.0) / units
    stage = with_scaled(stage.model_copy(update=changes), ratios)
    return _inoculated(operation, stage, first=place == 1)


def _for_those_served(time: Factor, stage: Stage) -> Factor:
    """A time for all products must not draw in one whose factors are all 0."""
    products = {product for factor in stage.factors for product in factor.values} - {DEFAULT}
    values = {p: time.by_period(p) if stage.serves(p) else 0.0 for p in sorted(products)}
    rest = time.by_period(DEFAULT) if stage.serves(DEFAULT) else 0.0
    return Factor({**values, **time.values, DEFAULT: rest})


def _inoculated(operation: Operation, stage: Stage, *, first: bool) -> Stage:
    inoculum, vessel = operation.inoculum, main_vessel(stage)
    if inoculum is None or operation.dilution is None:
        return stage
    cost = scaled(inoculum.concentration, inoculum.price / operation.dilution if first else 0.0)
    # A product whose factors are all 0 skips the stage, and must not be drawn in by this cost.
    assert vessel is not None
    products = {*cost.values, *vessel.size_factor.values}
    held = {p for p in products if any(v != 0 for v in vessel.size_factor.by_period(p).values())}
    cost = Factor({p: cost.by_period(p) if p in held else 0.0 for p in products})
    return with_items(
        stage, lambda item: {"cost_per_batch_per_size": cost} if item is vessel else {}
    )


def main_vessel(stage: Stage) -> Item | None:
    return next((item for item in stage.parts if "size_factor" in item.model_fields_set), None)
