"""The `layout` section."""

from __future__ import annotations

import math
import re
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from batchfw.sdk import Count, Measure, Name, NonNegative, Positive, Spec, UniqueNames
from batchfw_layout.footprints import (
    MAX_FLOORS,
    Coordinate,
    FixedFootprint,
    Floor,
    Footprint,
    Gap,
    Length,
    Point,
    listed,
)

MAX_ENTRIES = 1000
_USUAL_ASPECT = 2.0
"""With no limit, the smallest plot is often one long strip, as distances end at its edge."""
_Money = Annotated[NonNegative, Measure("currency")]
_PerLength = Annotated[NonNegative, Measure("currency/length")]
_PerArea = Annotated[NonNegative, Measure("currency/length2")]
_Vast = Annotated[Positive, Measure("length")]


class Span(Spec):
    """The lengths that one side of the site may have."""

    min: Gap = 0.0
    max: _Vast | None = None
    catalogue: Annotated[list[_Vast], Field(min_length=1, max_length=100)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.catalogue and (self.min or self.max):
            raise ValueError("give a catalogue, or min and max, but not both")
        if self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}); swap them")
        return self

    @cached_property
    def options(self) -> list[float]:
        """In rising order; none if it is a range."""
        return sorted(set(self.catalogue or ([self.min] if self.min == self.max else ())))

    @property
    def most(self) -> float:
        return max(self.options, default=self.max or math.inf)


def _span(value: Any) -> Any:
    if isinstance(value, dict | Span):
        return value
    return {"catalogue": value if isinstance(value, list | tuple) else [value]}


_Span = Annotated[Span, BeforeValidator(_span, json_schema_input_type=Span | list[float] | float)]


class Site(Spec):
    """Each side is one length, a list to choose from, or {min, max}."""

    width: _Span = Field(Span(), description="Along x")
    depth: _Span = Field(Span(), description="Along y")
    max_aspect: Annotated[Positive, Field(ge=1), Measure("")] | None = Field(
        None, description="The most that one side may be, in times the other"
    )


class FloorCost(Spec):
    """Each floor in use costs fixed + per_area * the area of the site."""

    fixed: _Money = 0.0
    per_area: _PerArea = 0.0


class Floors(Spec):
    max: Annotated[Count, Field(le=MAX_FLOORS)] = Field(description="The ground floor included")
    height: Length = Field(description="From one floor to the next")
    cost: FloorCost = FloorCost()


class PipeCost(Spec):
    """What one pipe costs."""

    fixed: _Money = 0.0
    per_length: _PerLength = Field(0.0, description="Along x, y and up or down")
    per_horizontal: _PerLength = Field(0.0, description="Along x and y")
    per_rise: _PerLength = Field(0.0, description="For the height that the flow is lifted")

    @property
    def level(self) -> float:
        """For each length along x or y."""
        return self.per_length + self.per_horizontal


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
    gravity: bool = Field(False, description="It must fall by a floor or more")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.name or self.source or self.target):
            raise ValueError("say which pipe this is, with `name`, or with `from` and `to`")
        return self


class Distance(Spec):
    between: tuple[Name, Name]
    min: Gap = 0.0
    max: Annotated[NonNegative | None, Measure("length")] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.model_fields_set & {"min", "max"}:
            raise ValueError("give min, max or both")
        if self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}); swap them")
        return self


class Position(Spec):
    """What is fixed of a unit's centre, its anticlockwise turn and its lowest floor."""

    x: Coordinate | None = None
    y: Coordinate | None = None
    turn: Literal[0, 90, 180, 270] | None = None
    floor: Floor | None = None


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError("must be [from, to], with the smaller number first")
    return span


class KeepOut(Spec):
    name: Name
    x: Annotated[Point, AfterValidator(_rising)]
    y: Annotated[Point, AfterValidator(_rising)]
    floor: Floor | None = Field(None, description="The one floor that it takes, if not all")


def _one_or_more(value: Any) -> Any:
    if isinstance(value, list) and value and all(isinstance(v, int | float) for v in value):
        raise ValueError("must be like {x: 4, y: 2.5}, or a list of those for the copies")
    return [value] if isinstance(value, dict) else value


def _named(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(name, str | int) for name in value):
        return dict.fromkeys(value)
    return value


def _on_floors(footprint: FixedFootprint, info: ValidationInfo) -> FixedFootprint:
    if "floors" not in info.data:  # that key is mistaken, and says so itself
        return footprint
    floors = info.data["floors"]
    return footprint.on_floors(floors.height if floors else None)


_Rows = Annotated[
    dict[Name, Count | None],
    BeforeValidator(_named, json_schema_input_type=dict[str, int | None] | list[str]),
]
_Footprint = Annotated[Footprint, listed(Footprint, "width", "depth"), AfterValidator(_on_floors)]
_FixedFootprint = Annotated[
    FixedFootprint, listed(FixedFootprint, "width", "depth"), AfterValidator(_on_floors)
]
_Positions = Annotated[
    list[Position], BeforeValidator(_one_or_more, json_schema_input_type=Position | list[Position])
]
_FEW = Field(max_length=MAX_ENTRIES)


class Layout(Spec):
    site: Annotated[Site, listed(Site, "width", "depth")] | None = None
    land_cost: _PerArea = Field(0.0, description="For each unit of the site's area")
    floors: Floors | None = None
    clearance: Gap = Field(0.0, description="Least gap between any two units")
    wall_clearance: Gap = Field(0.0, description="Least gap from a unit to the site's edge")
    footprints: Annotated[dict[Name, _Footprint], _FEW, Measure("length", by_name=True)] = {}
    default_footprint: _Footprint | None = None
    equipment: Annotated[dict[Name, _FixedFootprint], _FEW] = Field(
        {}, description="A bare list to lay out, in a file with no process data"
    )
    pipe_cost: _PipeCost = Field(PipeCost(), description="For pipes with no cost of their own")
    pipes: Annotated[list[Pipe], UniqueNames, _FEW] = []
    rows: Annotated[_Rows, _FEW] = Field(
        {}, description="Items whose copies stand in rows and share headers: the most in a row"
    )
    distances: Annotated[list[Distance], _FEW] = []
    positions: Annotated[dict[Name, _Positions], _FEW] = {}
    keep_out: Annotated[list[KeepOut], UniqueNames, _FEW] = []

    @property
    def most_floors(self) -> int:
        return self.floors.max if self.floors else 1

    @property
    def floor_height(self) -> float:
        return self.floors.height if self.floors else 0.0

    @property
    def floor_cost(self) -> FloorCost:
        return self.floors.cost if self.floors else FloorCost()

    @property
    def prices_area(self) -> bool:
        return bool(self.land_cost or self.floor_cost.per_area)

    @cached_property
    def plot(self) -> Site | None:
        """The site. Where area has a price there is one, though the file may give none."""
        return self.site or (Site(max_aspect=_USUAL_ASPECT) if self.prices_area else None)

    @property
    def spans(self) -> tuple[Span, Span] | None:
        return (self.plot.width, self.plot.depth) if self.plot else None

    @property
    def max_aspect(self) -> float:
        return (self.plot and self.plot.max_aspect) or math.inf

    @property
    def room(self) -> tuple[float, float]:
        """The most width and depth that the units can have between them."""
        width, depth = self.spans or (Span(), Span())
        return width.most - 2 * self.wall_clearance, depth.most - 2 * self.wall_clearance

    @property
    def decides_ground(self) -> bool:
        """Whether the result has a site, or floors, to report."""
        chosen = any(len(span.options) != 1 for span in self.spans or ())
        return bool(chosen or self.land_cost or self.floors)
