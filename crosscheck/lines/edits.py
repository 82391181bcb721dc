"""Huge figures, wider options and other units, for a line."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from crosscheck.drawing import NEVER, NO_LIMIT, Edits, becomes, if_given, offering, times


def _one_more_copy(old: Any) -> Any:
    return old | {"max": old["max"] + 1} if isinstance(old, dict) else None


def _in_last_period(value: float) -> Callable[[Any], Any]:
    return lambda old: old and [*old[:-1], value]


def _in(unit: str, factor: float) -> Callable[[Any], Any]:
    def respell(old: Any) -> Any:
        if isinstance(old, list):
            return [respell(value) for value in old]
        return f"{old * factor:.12g} {unit}" if isinstance(old, int | float) else old

    return respell


HUGE: Edits = {
    "stages.*.size": offering(becomes(NO_LIMIT)),
    "stages.*.cost.fixed": becomes(NEVER),
    "stages.*.cost_per_batch.A": becomes(NEVER),
    "storage.tanks.*.size": offering(becomes(NO_LIMIT)),
    "storage.tanks.*.cost": becomes(NEVER),
    "storage.tanks.*.max_batch_ratio": becomes(NO_LIMIT),
    "storage.tanks.*.draw_rate": if_given(NO_LIMIT),
    "multiperiod.max_demand.A": _in_last_period(NO_LIMIT),
    "multiperiod.max_stock": becomes(NO_LIMIT),
    "multiperiod.max_production": becomes(NO_LIMIT),
    "multiperiod.holding_cost.A": becomes(NEVER),
    "multiperiod.campaign_cost.A": becomes(NEVER),
    "multiperiod.raw_materials.*.max_supply": becomes(NO_LIMIT),
    "multiperiod.raw_materials.*.price": _in_last_period(NEVER),
    "scheduling.campaigns.changeover_cost.A.B": becomes(NEVER),
    "scheduling.campaigns.changeover_time.A.B": becomes(NO_LIMIT),
    "layout.site": lambda old: [NO_LIMIT, old[1]],
    "layout.pipe_cost.fixed": becomes(NEVER),
}
WIDER: Edits = {
    "stages.*.size": offering(times(1.6)),
    "stages.*.out_of_phase": _one_more_copy,
    "stages.*.min_fill": times(0.5),
    "storage.tanks.*.size": offering(times(2)),
    "storage.tanks.*.required": if_given(False),
    "storage.tanks.*.max_batch_ratio": times(2),
    "series_duplication.operations.*.in_series": lambda old: old + 1,
    "multiperiod.max_demand.A": lambda old: [2 * amount for amount in old],
    "multiperiod.raw_materials.*.max_supply": times(2),
    "scheduling.campaigns.forbidden": if_given({}),
    "scheduling.campaigns.min_amount": times(0.5),
    "horizon": times(1.3),
    "layout.site": lambda old: [old[0], old[1] + 2],
}
RESPELT: Edits = {
    "horizon": _in("min", 60),
    "products.*.demand": _in("t", 1e-3),
    "stages.*.time.A": _in("min", 60),
    "stages.*.size_factor.A": _in("m3/t", 1),
    "stages.*.max_batch": _in("t", 1e-3),
    "storage.tanks.*.size": _in("m3", 1e-3),
    "storage.tanks.*.fill_rate": _in("m3/h", 1e-3),
    "multiperiod.price.A": _in("$/t", 1e3),
    "multiperiod.max_demand.A": _in("t", 1e-3),
    "scheduling.campaigns.changeover_time.A.B": _in("min", 60),
}
