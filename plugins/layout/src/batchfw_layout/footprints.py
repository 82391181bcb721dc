"""Lengths and footprints, as the `layout` section states them."""

from __future__ import annotations

import math
import re
from itertools import combinations
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, model_validator

from batchfw.sdk import Count, Measure, Name, NonNegative, Number, Positive, Spec

LONGEST = 1e6
"""Beyond this the solvers' tolerances would show as overlaps."""
MAX_FLOORS = 30

Length = Annotated[Positive, Field(le=LONGEST), Measure("length")]
Gap = Annotated[NonNegative, Field(le=LONGEST), Measure("length")]
Coordinate = Annotated[Number, Field(ge=-LONGEST, le=LONGEST), Measure("length")]
Point = tuple[Coordinate, Coordinate]
Floor = Annotated[int, Field(strict=True, ge=0, lt=MAX_FLOORS)]
"""The ground floor is 0."""
_Sides = Annotated[str, Field(pattern="[0-9].*[x×] *[0-9.]")]


def listed(spec: type[Spec], *keys: str) -> BeforeValidator:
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


class Rectangle(Spec):
    """One part of a shape, with its centre at x, y."""

    width: Length
    depth: Length
    x: Coordinate = 0.0
    y: Coordinate = 0.0


class Outline(Spec):
    """A rectangle or a circle centred on the origin, or a shape of rectangles, before any turn."""

    width: Length | None = None
    depth: Length | None = None
    diameter: Length | None = Field(None, description="A round unit takes the square round it")
    shape: Annotated[
        list[Annotated[Rectangle, listed(Rectangle, "width", "depth", "x", "y")]],
        Field(max_length=20),
    ] = []
    ports: dict[Name, Point] = Field({}, description="Where pipes attach, as [x, y]")

    @property
    def rectangles(self) -> list[Rectangle]:
        if self.diameter:
            return [Rectangle(width=self.diameter, depth=self.diameter)]
        if self.width is None or self.depth is None:
            return self.shape
        return [Rectangle(width=self.width, depth=self.depth)]

    def _check_outline(self) -> None:
        ways = sum(map(bool, (self.width or self.depth, self.shape, self.diameter)))
        if ways != 1 or (self.width is None) != (self.depth is None):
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
    floors: Annotated[Count, Field(le=MAX_FLOORS)] = Field(1, description="Floors that it takes")
    height: Length | None = Field(None, description="Gives the floors that it takes, at any size")
    port_floors: dict[Name, Floor] = Field({}, description="Floors above its foot, by port")

    @property
    def port_names(self) -> list[str]:
        return list(self.ports)

    def on_floors(self, floor_height: float | None) -> Self:
        """With the `floors` that its height takes."""
        floors, remedy = self.floors, "`floors: {}` or more"
        if self.height and floor_height:
            # A unit of just three floors must not take a fourth by a rounding error.
            floors = math.ceil(min(self.height / floor_height, LONGEST) * (1 - 1e-9))
            remedy = "a `height` that takes {} floors or more"
            if "floors" in self.model_fields_set and floors != self.floors:
                raise ValueError(
                    f"a height of {self.height:g} takes {floors} floor{'s' * (floors > 1)} of "
                    f"{floor_height:g}, but `floors` is {self.floors}; remove one of the two"
                )
        for name, floor in self.port_floors.items():
            if name not in self.port_names:
                raise ValueError(f"port_floors: there is no port '{name}'; add it to `ports`")
            if floor >= floors:
                raise ValueError(
                    f"port_floors: '{name}' is {floor} above the unit's foot, "
                    f"so give the unit {remedy.format(floor + 1)}"
                )
        return self if floors == self.floors else self.model_copy(update={"floors": floors})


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
    by_size: dict[_SizeKey, Annotated[Outline, listed(Outline, "width", "depth")]] = Field(
        {}, description="One outline for each catalogue size"
    )

    @property
    def port_names(self) -> list[str]:
        return list(next(iter(self.by_size.values()), self).ports)

    def _check_outline(self) -> None:
        given = self.model_fields_set
        if "exponent" in given and self.at_size is None:
            raise ValueError("exponent needs at_size, the size that has these dimensions")
        if not self.by_size:
            return super()._check_outline()
        if extra := sorted(given - {"by_size", "clearance", "floors", "height", "port_floors"}):
            raise ValueError(f"by_size gives each size its own outline; remove {', '.join(extra)}")
        for (a, first), (b, second) in combinations(self.by_size.items(), 2):
            if float(a) == float(b):
                raise ValueError(f"by_size: {a} and {b} are the same size; remove one")
            if set(first.ports) != set(second.ports):
                raise ValueError(f"by_size: give sizes {a} and {b} ports of the same names")
