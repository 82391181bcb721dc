"""Warnings of what is legal and surely not meant. Most such values are in the wrong unit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

from batchfw.sdk import CostLaw, Factor, Item, Plant, Stage, Tuned

HIGH_CAPITAL_CHARGE = 5
"""Even with an installation factor folded in, a charge stays below this."""
IDLE_SHARE = 0.01
LOW_FILL = 0.05
HIGH_EXPONENT = 2
MISMATCH = 50
"""Vessels of a line, or neighbours in a catalogue, differ by less unless m3 are among litres."""
PRICE_JUMP = 20
SMALL_SHARE = 0.01
"""Of its `max`: what a range with no `min` is taken to start from."""


def warn_if_implausible(plant: Plant) -> None:
    if (charge := plant.spec.capital_charge) >= HIGH_CAPITAL_CHARGE:
        plant.warn(
            ("capital_charge",),
            f"charges {charge:g} times the investment; for {charge:g} per cent write {charge:g}%",
        )
    for stage in plant.spec.stages:
        for item in stage.parts:
            place = ("stages", stage.name, *(("items", item.name) if stage.items else ()))
            for key, message in _item_warnings(item, stage.price_of(item)):
                plant.warn((*place, key), message)
    if plant.spec.stages:
        _warn_of_long_batches(plant)
        _warn_of_unmatched_vessels(plant)
        _warn_of_idleness(plant)


def _item_warnings(item: Item, cost: CostLaw) -> Iterator[tuple[str, str]]:
    if item.max_fill < LOW_FILL:
        yield "max_fill", f"lets only {item.max_fill:.2%} of it be filled; 80% or 0.8 is usual"
    if cost.coefficient and cost.exponent >= HIGH_EXPONENT:
        yield "cost", f"grows with size to the power {cost.exponent:g}; about 0.6 is usual"
    for small, large in pairwise((item.size and item.size.options) or ()):
        low, high = cost.price(small), cost.price(large)
        if large > MISMATCH * small:
            yield "size", f"jumps from {small:,.9g} to {large:,.9g}; are they in the same unit?"
        elif low and not 1 / 2 <= high / low <= PRICE_JUMP * large / small:
            prices = f"{low:,.9g} for size {small:,.9g}, and {high:,.9g} for size {large:,.9g}"
            yield "cost", f"is {prices}; is a digit or a `k` missing?"


def _highest(factor: Factor, product: str) -> float:
    values = factor.by_period(product).values()
    return max(value.high if isinstance(value, Tuned) else value for value in values)


def _smallest(stage: Stage, item: Item) -> float:
    least, most = stage.size_limits(item)
    return least or SMALL_SHARE * (item.size.most if item.size else most)


def _vessels(plant: Plant, product: str) -> Iterator[tuple[float, float, Stage]]:
    """The batch that each vessel holds at its smallest and at its largest."""
    for stage in (stage for stage in plant.spec.stages if stage.serves(product)):
        for item in stage.parts:
            if factor := _highest(item.size_factor, product) / item.max_fill:
                yield _smallest(stage, item) / factor, stage.size_limits(item)[1] / factor, stage


def _warn_of_long_batches(plant: Plant) -> None:
    hours, unit = plant.structure.horizon, plant.units.time
    for stage in plant.spec.stages:
        served = filter(stage.serves, plant.spec.products)
        if (time := max((_highest(stage.time, name) for name in served), default=0)) > hours:
            plant.warn(
                ("stages", stage.name, "time"),
                f"a batch takes {time:,.6g} {unit}, and the plant has only {hours:,.6g} {unit}; "
                "check the units",
            )


def _warn_of_unmatched_vessels(plant: Plant) -> None:
    for product in plant.spec.products:
        if vessels := list(_vessels(plant, product)):
            least, _, large = max(vessels, key=lambda vessel: vessel[0])
            _, most, small = min(vessels, key=lambda vessel: vessel[1])
            if least > MISMATCH * most:
                plant.warn(
                    ("stages", small.name),
                    f"holds at most {most:,.6g} {plant.units.mass} of {product}, and {large.name} "
                    f"at least {least:,.6g}; check the units of their sizes and size factors",
                )
                return


def _warn_of_idleness(plant: Plant) -> None:
    """By the time that one copy of each smallest size would take, one stage after another."""
    structure, busy = plant.structure, 0.0
    for name, product in plant.spec.products.items():
        amount = structure.most_sold.get(name, math.inf) if structure.planned else product.demand
        batch = min((least for least, _, _ in _vessels(plant, name)), default=math.inf)
        for stage in (stage for stage in plant.spec.stages if amount and stage.serves(name)):
            batch = min(batch, stage.largest_batch(product))
            pace = _highest(stage.time, name) / batch
            pace += _highest(stage.time_per_kg, name) * batch ** (stage.time_exponent - 1)
            pace += sum(_highest(item.duty, name) / _smallest(stage, item) for item in stage.parts)
            busy += (amount or 0.0) * pace
    hours = structure.horizon
    if 0 < busy < IDLE_SHARE * hours:
        units = plant.units
        plant.warn(
            ("products",),
            f"even the smallest plant would be busy for only {busy:,.3g} of its {hours:,.6g} "
            f"{units.time}; is the demand in {units.mass}, and are the sizes in {units.volume}?",
        )
