"""Changing the factors of a stage."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from batchfw.sdk import Factor, Item, Stage, Tuned

DEFAULT = "default"
"""The key for every product that a factor does not name."""
ITEM_FACTORS = ("size_factor", "duty", "cost_per_batch_per_size")
STAGE_FACTORS = ("time", "time_per_kg", "cost_per_batch", "cost_per_kg")


@dataclass(frozen=True, eq=False)
class Multiple(Tuned):
    """A fixed multiple of another tuned factor."""

    base: Tuned
    ratio: float


def scaled(factor: Factor, ratio: float, label: str = "") -> Factor:
    """`label` keeps the names of tuned multiples apart."""

    def times(value: float | Tuned) -> float | Tuned:
        if not isinstance(value, Tuned):
            return value * ratio
        return Multiple(
            f"{value.name} in {label}",
            value.low * ratio,
            value.high * ratio,
            lambda result: value.recompute(result) * ratio,
            value,
            ratio,
        )

    if ratio == 1:
        return factor
    return Factor(
        {
            product: {period: times(value) for period, value in by_period.items()}
            for product, by_period in factor.values.items()
        }
    )


def with_items(stage: Stage, changes: Callable[[Item], dict[str, object]]) -> Stage:
    """A copy with each item changed, whether the stage lists its items or is its own."""
    if not stage.items:
        return stage.model_copy(update=changes(stage))
    items = [item.model_copy(update=changes(item)) for item in stage.items]
    return stage.model_copy(update={"items": items})


def with_scaled(stage: Stage, ratios: dict[str, float]) -> Stage:
    """Only factors that the file gives are touched: their presence marks a vessel."""

    def changes(owner: Item, keys: tuple[str, ...]) -> dict[str, object]:
        return {
            key: scaled(getattr(owner, key), ratios[key], stage.name)
            for key in keys
            if key in ratios and key in owner.model_fields_set
        }

    stage = stage.model_copy(update=changes(stage, STAGE_FACTORS))
    return with_items(stage, lambda item: changes(item, ITEM_FACTORS))
