"""Which entries of the section speak of which item.

An item is given as its names: its own first, then the more general ones.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from batchfw_layout.spec import Distance, Footprint, Layout, Outline, Pipe, PipeCost

T = TypeVar("T")
Names = Sequence[str]
INLET, OUTLET = "inlet", "outlet"


class Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def aliases(self) -> Names: ...


def names_of(item: Named) -> tuple[str, ...]:
    return (item.name, *item.aliases)


def key_for(entries: Mapping[str, T], names: Names) -> str | None:
    """The most particular of the names that has an entry."""
    return next((name for name in names if name in entries), None)


def footprint_of(layout: Layout, names: Names) -> Footprint | None:
    if listed := layout.equipment.get(names[0]):
        return Footprint.model_construct(**dict(listed))
    key = key_for(layout.footprints, names)
    return layout.default_footprint if key is None else layout.footprints[key]


def listed_outline(footprint: Footprint, size: float) -> Outline | None:
    """The outline before any scaling; None if `by_size` lacks this size."""
    if not footprint.by_size:
        return footprint
    listed = footprint.by_size.items()
    return next((outline for s, outline in listed if abs(float(s) - size) <= 1e-6 * size), None)


def port_names(footprint: Footprint) -> list[str]:
    return list(next(iter(footprint.by_size.values()), footprint).ports)


def distances_between(layout: Layout, first: Names, second: Names) -> list[Distance]:
    return [
        distance
        for distance in layout.distances
        if any(a in first and b in second for a, b in (distance.between, distance.between[::-1]))
    ]


def pipe_name(pipe: Pipe) -> str:
    """What a pipe of a bare equipment list is called."""
    return pipe.name or f"{pipe.source} -> {pipe.target}"


def pipe_entry(layout: Layout, connection: str, source: Names, target: Names) -> Pipe | None:
    """The entry of that name, or else the first unnamed one that fits both ends."""
    for pipe in layout.pipes:
        if (pipe_name(pipe) if layout.equipment else pipe.name) == connection:
            return pipe
    for pipe in layout.pipes:
        if not pipe.name and pipe.source in (None, *source) and pipe.target in (None, *target):
            return pipe
    return None


@dataclass(frozen=True)
class Piping:
    """How a connection is piped. A port of None is the unit's centre."""

    from_port: str | None
    to_port: str | None
    cost: PipeCost


def piping_of(layout: Layout, connection: str, source: Names, target: Names) -> Piping:
    def usual(names: Names, port: str) -> str | None:
        footprint = footprint_of(layout, names)
        return port if footprint and port in port_names(footprint) else None

    pipe = pipe_entry(layout, connection, source, target) or Pipe(name=connection)
    return Piping(
        pipe.from_port or usual(source, OUTLET),
        pipe.to_port or usual(target, INLET),
        pipe.cost or layout.pipe_cost,
    )
