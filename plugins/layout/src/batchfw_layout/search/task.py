"""What the search is given: rigid pieces, the pipes between them, and the ground."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from batchfw_layout.geometry import Box


class Spot(NamedTuple):
    """A piece's centre, the number of its pose, and its lowest floor."""

    x: float
    y: float
    pose: int
    floor: int


@dataclass(frozen=True)
class Piece:
    """A unit, or a row of them. `poses` has the rectangles of each turn that it may take."""

    poses: tuple[tuple[Box, ...], ...]
    fixed: tuple[float | None, float | None] = (None, None)
    floors: Sequence[int] = (0,)
    """Where its foot may be."""
    tall: int = 1


@dataclass(frozen=True)
class Area:
    """A keep-out area. `floors` has a bit for each floor that it takes."""

    box: Box
    floors: int


@dataclass(frozen=True)
class Tie:
    """A pipe between two pieces. Each port has a box for each pose: a point, or a header."""

    ends: tuple[int, int]
    ports: tuple[tuple[Box, ...], tuple[Box, ...]]
    per_length: float
    vertical: tuple[float, float] = (0.0, 0.0)
    """The cost of going up one floor, and down one."""
    rise: int = 0
    """Floors that it climbs when both pieces stand on one."""
    gravity: bool = False

    def climbing(self, floors: int) -> float:
        """The cost of its height when its target stands this many floors above its source."""
        floors += self.rise
        if floors < 0:
            return -floors * self.vertical[1]
        return float("inf") if self.gravity else floors * self.vertical[0]


class Spacing(NamedTuple):
    least: float
    most: float | None = None
    on_any_floors: bool = False
    """Whether `least` holds even if the two share no floor."""


@dataclass
class Task:
    pieces: list[Piece]
    areas: list[Area]
    ties: list[Tie]
    spacing: dict[tuple[int, int], Spacing]
    """For each two pieces, in both orders. The areas are numbered after the pieces."""
    limits: Box
    ground_cost: Callable[[float, float, int], float]
    """Of the cheapest site and floors that have this much room within the limits."""
    per_area: float = 0.0
    """About what a larger site costs."""
    sliding: bool = field(init=False)
    """Nothing is tied to the ground, so only the layout's extent must fit the limits."""

    def __post_init__(self) -> None:
        self.sliding = not self.areas and all(p.fixed == (None, None) for p in self.pieces)
