"""The plain types that every section of a plant file is made of."""

from __future__ import annotations

import math
import re
import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    WrapValidator,
    model_validator,
)
from pydantic_core import CoreSchema, InitErrorDetails, PydanticCustomError, core_schema

from batchfw._built_in import built_in
from batchfw._errors import suggest
from batchfw._reading.scalars import as_name, read_number
from batchfw._reading.scope import Source, within

LARGEST_NUMBER = 1e15
MOST_SUGGESTIONS = 20
"""For one mapping: finding the nearest name is slow."""
Finding = tuple[tuple[str | int, ...], str]


def validate_with(handler: Callable[[Any], Any], value: Any, found: Iterable[Finding]) -> Any:
    """Run a wrap validator's handler, and report its errors together with those `found`."""
    details = [
        InitErrorDetails(type="value_error", loc=place, input=value, ctx={"error": message})
        for place, message in found
    ]
    if not details:
        return handler(value)
    try:
        handler(value)
    except ValidationError as error:
        for e in error.errors():
            kind = PydanticCustomError(e["type"], e["msg"], e.get("ctx"))
            details.append(InitErrorDetails(type=kind, loc=e["loc"], input=e["input"]))
    raise ValidationError.from_exception_data("plant file", details)


class Spec(BaseModel):
    """The base of every section: read-only, and an unknown key names the nearest right one."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, defer_build=True, use_attribute_docstrings=False
    )

    @model_validator(mode="wrap")
    @classmethod
    def _known_keys(cls, data: Any, handler: Callable[[Any], Any]) -> Any:
        if not isinstance(data, dict):
            return handler(data)
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        unknown = [key for key in data if key not in keys][:MOST_SUGGESTIONS]
        found: list[Finding] = [((k,), f"unknown key: {suggest(str(k), keys)}") for k in unknown]
        known = {k: v for k, v in data.items() if k in keys}
        with within(Source(data)), within(known):
            if "size" in keys and "cost" in keys:
                found += built_in("tables").read_catalogue(cls, known)
            return validate_with(handler, known, found)


@dataclass(frozen=True)
class Measure:
    """Annotates a key with the dimension of its numbers: `Annotated[Factor, Measure("time")]`.

    A value with a unit is then converted to the file's `units`. The dimension is made of `mass`,
    `time`, `volume`, `length` and `currency`, as in "currency/mass/time", and is "" for a share.
    `unit` stands for the label in the nearest key `unit`, and so does `size`, where that key may be
    left out. With `by_name`, the key holds a mapping, and each name's own `unit` applies.
    """

    dimension: str
    by_name: bool = False

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_wrap_validator_function(self._read, handler(source))

    def _read(self, value: Any, handler: Callable[[Any], Any]) -> Any:
        with within(self):
            return built_in("units").read_each(value, handler) if self.by_name else handler(value)


def as_number(value: Any) -> float:
    if isinstance(value, str) and (quoted := read_number(value.strip())) is not None:
        value = quoted
    if isinstance(value, str) and re.search("[0-9]", value):
        value = built_in("units").read_quantity(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        shown = "empty" if value is None else reprlib.repr(value)
        raise ValueError(f"must be a plain number, such as 1200.5 or 1e5, not {shown}")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"must be a finite number, not {value}")
    if abs(value) > LARGEST_NUMBER:
        raise ValueError(f"must be at most {LARGEST_NUMBER:g}; use larger units")
    return float(value)


def _whole(value: Any) -> int:
    with within(Measure("")):
        if not (number := as_number(value)).is_integer():
            raise ValueError(f"must be a whole number, not {value}")
    return int(number)


def _name(value: Any, info: ValidationInfo) -> str:
    if value is None:
        raise ValueError("is empty; give a name, in quotes if it is `null` or starts with `#`")
    if not isinstance(value, str | int | float):
        raise ValueError("must be a name; put it in quotes")
    if not (name := as_name(value)):
        raise ValueError("must not be empty")
    if control := re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", name):
        raise ValueError(f"holds the control character U+{ord(control[0]):04X}; remove it")
    if isinstance(value, bool):  # it refers to a name that the file may spell True or TRUE
        return str((info.context or {}).get("spellings", {}).get(name, name))
    return name


def known_names(info: ValidationInfo, what: str) -> list[str] | None:
    """The file's "product" or "stage" names, if it is a line plant."""
    names: list[str] | None = (info.context or {}).get(what)
    return names


def demand_factor(info: ValidationInfo) -> float:
    """The file's `demand_factor`, for a validator that reads a demand and multiplies it by this."""
    context = info.context or {}
    context["demand_is_scaled"] = True
    return float(context.get("demand_factor", 1.0))


def _reference(what: str) -> AfterValidator:
    def check(name: str, info: ValidationInfo) -> str:
        known = known_names(info, what)
        if known is not None and name not in known:
            raise ValueError(f"there is no {what} '{name}': {suggest(name, known)}")
        return name

    return AfterValidator(check)


def _unique_names(items: Any, handler: Callable[[Any], Any]) -> Any:
    seen, found = set(), list[Finding]()
    for index, item in enumerate(items if isinstance(items, list) else ()):
        if isinstance(item, dict) and item.get("name") is not None:
            if (name := as_name(item["name"])) in seen:
                found.append(((index, "name"), f"the name '{name}' is used twice; rename one"))
            seen.add(name)
    return validate_with(handler, items, found)


Number = Annotated[float, BeforeValidator(as_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(as_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(as_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole)]
Name = Annotated[str, BeforeValidator(_name, json_schema_input_type=str | float | bool)]
ProductName = Annotated[Name, _reference("product")]
StageName = Annotated[Name, _reference("stage")]
UniqueNames = WrapValidator(_unique_names)
"""Annotates a list whose items must have different names."""
