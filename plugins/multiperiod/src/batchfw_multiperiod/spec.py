"""The `multiperiod` section, as it is written."""

from __future__ import annotations

import math
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    PlainValidator,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from batchfw.sdk import (
    Factor,
    Measure,
    Name,
    NonNegative,
    Number,
    Positive,
    Spec,
    TableFile,
)
from batchfw_multiperiod.scenarios import Inheriting, read_changes
from batchfw_multiperiod.values import (
    EqualPeriods,
    Hours,
    Listed,
    NamedPeriod,
    Written,
    by_period,
    by_product,
    dimensions,
    read_periods,
    refuse,
)

SECTION = "multiperiod"
ROUNDED_PROBABILITIES = 0.005
"""A sum this near 1, as of three times 0.333, is scaled to 1."""
_Limit = Annotated[Written, by_product("mass", math.inf, unlimited=True)]
_MaterialLimit = Annotated[Written, by_period("mass", unlimited=True)]
_Stock = Annotated[Written, by_product("mass", periods=())]
_ShelfLife = Annotated[Written, by_product("", math.inf, unlimited=True, periods=())]
_MaterialShelfLife = Annotated[Written, by_period("", unlimited=True, periods=())]
_MaterialStock = Annotated[NonNegative, Measure("mass")]


def _key(default: float, description: str) -> Any:
    raw = "unlimited" if default == math.inf else default
    return Field(raw, validate_default=True, description=description)


class RawMaterial(Spec):
    use: Annotated[Written, by_product("mass/mass")] = Field(description="Per unit mass of product")
    price: Annotated[Written, by_period("currency/mass")] = Field(
        description="Per unit mass bought"
    )
    max_supply: _MaterialLimit = _key(math.inf, "Most bought in a period")
    opening_stock: _MaterialStock = Field(0.0, description="Already paid for")
    closing_stock: _MaterialStock = Field(0.0, description="Least left at the end of the plan")
    max_stock: _MaterialLimit = _key(math.inf, "At the end of a period")
    holding_cost: Annotated[Written, by_period("currency/mass/time")] = _key(
        0, "Per unit mass and time"
    )
    loss: Annotated[Written, by_period("", most=1)] = _key(0, "Share of the stock carried in")
    shelf_life: _MaterialShelfLife = _key(
        math.inf, "Periods that it keeps after the one it is bought in"
    )


class Future(Spec):
    """The keys that a scenario may replace."""

    periods: Annotated[
        list[NamedPeriod],
        PlainValidator(
            read_periods, json_schema_input_type=Listed | EqualPeriods | TableFile | str
        ),
    ]
    price: Annotated[Written, by_product("currency/mass", None)] = Field(
        description="Per unit mass sold"
    )
    max_demand: Annotated[Written, by_product("mass", None, unlimited=True)] = Field(
        description="Most that can be sold in a period"
    )
    min_demand: Annotated[Written, by_product("mass", share_of=Factor(1.0))] = _key(
        0, "Least to sell in a period, or a share of `max_demand` such as 80%"
    )
    demand_factor: Annotated[Written, by_product("", 1.0)] = _key(
        1, "Multiplies both demands, as does the file's own `demand_factor`"
    )
    backlog_cost: Annotated[Written, by_product("currency/mass/time", math.inf, unlimited=True)] = (
        _key(math.inf, "Per unit mass and time owed; it lets orders be filled late")
    )
    shelf_life: _ShelfLife = _key(math.inf, "Periods that it keeps after the one it is made in")
    max_overtime: Annotated[Written, by_period("time")] = _key(0, "Beyond a period's hours")
    overtime_cost: Annotated[Written, by_period("currency/time")] = _key(0, "Per unit time worked")
    max_production: _Limit = _key(math.inf, "In a period")
    campaign_cost: Annotated[Written, by_product("currency")] = _key(0, "In each period it is made")
    opening_stock: _Stock = _key(0, "Of product")
    closing_stock: _Stock = _key(0, "Least left at the end of the plan")
    max_stock: _Limit = _key(math.inf, "At the end of a period")
    holding_cost: Annotated[Written, by_product("currency/mass/time")] = _key(
        0, "Per unit mass and time"
    )
    raw_materials: Annotated[dict[Name, RawMaterial], Field(max_length=500)] = {}
    charge_opening_stock: bool = Field(True, description="Whether it bears holding cost")
    discount_rate: Annotated[NonNegative, Field(le=1), Measure("")] = Field(
        0.0, description="0.08 is 8 % a year"
    )
    hours_per_year: Hours | None = Field(None, description="Period time that makes a year")

    @model_validator(mode="after")
    def _year_is_stated(self) -> Self:
        if self.discount_rate and self.hours_per_year is None:
            remedy = "needs `hours_per_year`: how many of the periods' hours make a year"
            refuse([(("discount_rate",), remedy)])
        return self


class Scenario(Future):
    probability: Annotated[Positive, Field(le=1), Measure("")] | None = None
    _empty_row: str = PrivateAttr("")
    """Where a table has it, if its row holds nothing but a name."""


def _scenarios(given: Inheriting, info: ValidationInfo) -> dict[str, Scenario]:
    if Future.model_fields.keys() - info.data.keys():  # each scenario would repeat their mistakes
        return {}
    scenarios = {}
    measures = dimensions(EqualPeriods) | dimensions(RawMaterial) | dimensions(Scenario)
    for changes in read_changes(given, list(Scenario.model_fields), measures):
        try:
            context = dict(info.context or {})
            scenarios[changes.name] = Scenario.model_validate(changes.section, context=context)
        except ValidationError as error:
            changes.refuse(error)
        else:
            scenarios[changes.name]._empty_row = "" if changes.own_keys else changes.line
    stated = [s.probability for s in scenarios.values() if s.probability is not None]
    if lacking := [name for name, s in scenarios.items() if stated and s.probability is None]:
        raise ValueError(f"{lacking[0]} has no `probability`; give one to all, or to none")
    if stated and abs(sum(stated) - 1) > ROUNDED_PROBABILITIES:
        raise ValueError(f"the probabilities add up to {sum(stated):.6g}; make that 1")
    return scenarios


class Multiperiod(Future):
    min_profit: Annotated[Number | None, Measure("currency")] = Field(
        None, description="The least profit in any scenario, after the capital charge"
    )
    scenarios: Annotated[
        dict[str, Scenario],
        PlainValidator(
            _scenarios, json_schema_input_type=dict[str, dict[str, Any]] | TableFile | str
        ),
    ] = Field({}, description="By name: a `probability`, and the keys that differ; or a table")

    @model_validator(mode="before")
    @classmethod
    def _inherit(cls, data: Any) -> Any:
        if not isinstance(data, dict) or "scenarios" not in data:
            return data
        shared = {key: value for key, value in data.items() if key in Future.model_fields}
        return data | {"scenarios": Inheriting(data["scenarios"], shared)}
