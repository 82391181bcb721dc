"""The `layout` section."""

from __future__ import annotations

import re
from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, model_validator

from batchfw.sdk import Measure, Name, NonNegative, Number, Positive, Spec, UniqueNames

LONGEST = 1e6
"""Beyond this the solvers' tolerances would show as overlaps."""
MAX_ENTRIES = 1000

Length = Annotated[Positive, Field(le=LONGEST), Measure("length")]
Gap = Annotated[NonNegative, Field(le=LONGEST), Measure("length")]
Coordinate = Annotated[Number, Field(ge=-LONGEST, le=LONGEST), Measure("length")]
Point = tuple[Coordinate, Coordinate]
_Sides = Annotated[str, Field(pattern="[0-9].*[x×] *[0-9.]")]


def _listed(spec: type[Spec], *keys: str) -> BeforeValidator:
    """Let a list of numbers, or text such as `36 m x 20 m`, stand for these keys."""

    def name_them(value: Any) -> Any:
        if isinstance(value, str) and len(sides := re.split(" *[x×] *(?=[0-9.])", value)) > 1:
            unit = sides[-1].lstrip("0123456789.,")  # in `36 x 20 ft` it serves both
            value = [side + unit if side[-1:].isdigit() else side for side in sides]
        if not isinstance(value, list | tuple):
            return value
        if len(value) != len(keys):
            raise ValueError(f"must be [{', '.join(keys)}], not a list of {len(value)}")
        return dict(zip(keys, value, strict=True))

    return BeforeValidator(name_them, json_schema_input_type=spec | list[float] | _Sides)


class Site(Spec):
    width: Length = Field(description="Along x")
    depth: Length = Field(description="Along y")


class Rectangle(Spec):
    """One part of a shape, with its centre at x, y."""

    width: Length
    depth: Length
    x: Coordinate = 0.0
    y: Coordinate = 0.0


class Outline(Spec):
    """A rectangle centred on the origin, or a shape made of several, before any turn."""

    width: Length | None = None
    depth: Length | None = None
    diameter: Length | None = Field(None, description="Of a round unit, which takes up its square")
    shape: Annotated[
        list[Annotated[Rectangle, _listed(Rectangle, "width", "depth", "x", "y")]],
        Field(max_length=20),
    ] = []
    ports: dict[Name, Point] = Field({}, description="Where pipes attach, as [x, y]")

    @property
    def rectangles(self) -> list[Rectangle]:
        if self.diameter is not None:
            return [Rectangle(width=self.diameter, depth=self.diameter)]
        if self.width is None or self.depth is None:
            return self.shape
        return [Rectangle(width=self.width, depth=self.depth)]

    def _check_outline(self) -> None:
        given = [bool(self.width or self.depth), bool(self.shape), bool(self.diameter)]
        if sum(given) != 1 or (self.width is None) != (self.depth is None):
            raise ValueError("give either width and depth, or a shape, or a diameter")
        parts = self.rectangles
        left, right = min(r.x - r.width / 2 for r in parts), max(r.x + r.width / 2 for r in parts)
        low, high = min(r.y - r.depth / 2 for r in parts), max(r.y + r.depth / 2 for r in parts)
        for name, (x, y) in self.ports.items():
            if max(left - x, x - right, low - y, y - high) > 1e-9:
                raise ValueError(
                    f"port '{name}' at [{x:g}, {y:g}] is outside the footprint, which runs from "
                    f"{left:g} to {right:g} in x and from {low:g} to {high:g} in y; move it in"
                )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_outline()
        return self


class FixedFootprint(Outline):
    clearance: Gap = Field(0.0, description="Least gap to any other unit")


def _plain_size(size: str) -> str:
    try:
        float(size)
    except ValueError:
        if not size[0].isdigit():
            raise ValueError(f"'{size}' is not a size; write a number") from None
        return repr(TypeAdapter(Positive).validate_python(size))
    return size


_SizeKey = Annotated[Name, AfterValidator(_plain_size), Measure("size")]


class Footprint(FixedFootprint):
    """An outline that is fixed, grows with the chosen size, or is listed for each size."""

    at_size: Annotated[Positive | None, Measure("size")] = Field(
        None, description="The size that has these dimensions"
    )
    exponent: Annotated[Positive, Field(le=1), Measure("")] = Field(
        1 / 3, description="Every length is multiplied by (size / at_size) ** exponent"
    )
    by_size: dict[_SizeKey, Annotated[Outline, _listed(Outline, "width", "depth")]] = Field(
        {}, description="One outline for each catalogue size"
    )

    def _check_outline(self) -> None:
        given = self.model_fields_set
        if "exponent" in given and self.at_size is None:
            raise ValueError("exponent needs at_size, the size that has these dimensions")
        if not self.by_size:
            return super()._check_outline()
        if extra := sorted(given - {"by_size", "clearance"}):
            raise ValueError(f"by_size gives each size its own outline; remove {', '.join(extra)}")
        for (a, first), (b, second) in combinations(self.by_size.items(), 2):
            if float(a) == float(b):
                raise ValueError(f"by_size: {a} and {b} are the same size; remove one")
            if set(first.ports) != set(second.ports):
                raise ValueError(f"by_size: give sizes {a} and {b} ports of the same names")


class PipeCost(Spec):
    """One pipe costs fixed + per_length * its length."""

    fixed: Annotated[NonNegative, Measure("currency")] = 0.0
    per_length: Annotated[NonNegative, Measure("currency/length")] = 0.0


def _pipe_cost(value: Any) -> Any:
    if isinstance(value, str) and re.search(r"(/| per ) *[^\W\d]", value):
        return {"per_length": value}
    if isinstance(value, str | int | float):
        raise ValueError(
            f"could mean two things; write {{per_length: {value}}} or {{fixed: {value}}}"
        )
    return value


_PipeCost = Annotated[PipeCost, BeforeValidator(_pipe_cost, json_schema_input_type=PipeCost | str)]


class Pipe(Spec):
    """Data for the connection called `name`, or for those that fit `from` and `to`."""

    name: Name | None = None
    source: Name | None = Field(None, alias="from")
    target: Name | None = Field(None, alias="to")
    from_port: Name | None = None
    to_port: Name | None = None
    cost: _PipeCost | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.name or self.source or self.target):
            raise ValueError("say which pipe this is, with `name`, or with `from` and `to`")
        return self


class Distance(Spec):
    between: tuple[Name, Name]
    min: Gap = 0.0
    max: Gap | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.model_fields_set & {"min", "max"}:
            raise ValueError("give min, max or both")
        if self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}); swap them")
        return self


class Position(Spec):
    """What is fixed of a unit's centre and its anticlockwise turn."""

    x: Coordinate | None = None
    y: Coordinate | None = None
    turn: Literal[0, 90, 180, 270] | None = None


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError("must be [from, to], with the smaller number first")
    return span


class KeepOut(Spec):
    name: Name
    x: Annotated[Point, AfterValidator(_rising)]
    y: Annotated[Point, AfterValidator(_rising)]


def _one_or_more(value: Any) -> Any:
    if isinstance(value, list) and value and all(isinstance(v, int | float) for v in value):
        raise ValueError("must be like {x: 4, y: 2.5}, or a list of those for the copies")
    return [value] if isinstance(value, dict) else value


_Footprint = Annotated[Footprint, _listed(Footprint, "width", "depth")]
_Positions = Annotated[
    list[Position], BeforeValidator(_one_or_more, json_schema_input_type=Position | list[Position])
]
_FEW = Field(max_length=MAX_ENTRIES)


class Layout(Spec):
    site: Annotated[Site, _listed(Site, "width", "depth")] | None = None
    clearance: Gap = Field(0.0, description="Least gap between any two units")
    footprints: Annotated[dict[Name, _Footprint], _FEW, Measure("length", by_name=True)] = {}
    default_footprint: _Footprint | None = None
    equipment: Annotated[
        dict[Name, Annotated[FixedFootprint, _listed(FixedFootprint, "width", "depth")]], _FEW
    ] = Field({}, description="A bare list to lay out, in a file with no process data")
    pipe_cost: _PipeCost = Field(PipeCost(), description="For pipes with no cost of their own")
    pipes: Annotated[list[Pipe], UniqueNames, _FEW] = []
    distances: Annotated[list[Distance], _FEW] = []
    positions: Annotated[dict[Name, _Positions], _FEW] = {}
    keep_out: Annotated[list[KeepOut], UniqueNames, _FEW] = []
