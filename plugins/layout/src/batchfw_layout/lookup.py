"""Which entries of the section speak of which item.

An item is given as its names: its own first, then the more general ones.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from batchfw_layout.footprints import Footprint, Outline
from batchfw_layout.spec import Distance, Layout, Pipe, PipeCost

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


def distances_between(layout: Layout, first: Names, second: Names) -> list[Distance]:
    return [
        distance
        for distance in layout.distances
        for a, b in [distance.between]
        if (a in first and b in second) or (b in first and a in second)
    ]


def pipe_name(pipe: Pipe) -> str:
    """What a pipe of a bare equipment list is called."""
    return pipe.name or f"{pipe.source} -> {pipe.target}"


def pipe_entry(layout: Layout, connection: str, source: Names, target: Names) -> Pipe | None:
    """The entry of that name, or else the first unnamed one that fits both ends."""
    for pipe in layout.pipes:
        if (pipe_name(pipe) if layout.equipment else pipe.name) == connection:
            return pipe
    left_out = () if source == target else (None,)  # between units in series, name both ends
    for pipe in layout.pipes:
        if (
            not pipe.name
            and pipe.source in (*left_out, *source)
            and pipe.target in (*left_out, *target)
        ):
            return pipe
    return None


@dataclass(frozen=True)
class Piping:
    """How a connection is piped, from its source to its target. A port of None is the centre."""

    ports: tuple[str | None, str | None]
    port_floors: tuple[int, int]
    cost: PipeCost
    gravity: bool

    @property
    def rise(self) -> int:
        """The floors that it climbs between two units that stand on one floor."""
        return self.port_floors[1] - self.port_floors[0]


def piping_of(layout: Layout, connection: str, source: Names, target: Names) -> Piping:
    def end(names: Names, port: str | None, usual: str) -> tuple[str | None, int]:
        footprint = footprint_of(layout, names)
        assert footprint is not None
        port = port or (usual if usual in footprint.port_names else None)
        return port, footprint.port_floors.get(port or "", 0)

    pipe = pipe_entry(layout, connection, source, target) or Pipe(name=connection)
    (start, low), (finish, high) = (
        end(source, pipe.from_port, OUTLET),
        end(target, pipe.to_port, INLET),
    )
    return Piping((start, finish), (low, high), pipe.cost or layout.pipe_cost, pipe.gravity)
