"""Which units a connection pipes together: copies in parallel, units in series, and rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

from batchfw.sdk import Connection, PlantProblem, Result
from batchfw_layout import lookup
from batchfw_layout.spec import Layout


@dataclass(frozen=True)
class Group:
    """The units of one item, numbered from 1. Those of one series have consecutive numbers."""

    name: str
    units: int
    in_series: int
    per_row: int
    stage: str | None
    is_main: bool = True
    """False for an item that serves another of its stage, and so is not in the line of flow."""

    @classmethod
    def of(
        cls, layout: Layout, names: lookup.Names, units: int, in_series: int, stage: str | None
    ) -> Group:
        key = lookup.key_for(layout.rows, names)
        per_row = 1 if key is None else min(layout.rows[key] or units, units)
        return cls(names[0], units, in_series, per_row, stage)

    @property
    def rows(self) -> list[range]:
        numbers = range(1, self.units + 1)
        return [numbers[n : n + self.per_row] for n in range(0, self.units, self.per_row)]

    @property
    def series_connection(self) -> str | None:
        return f"{self.name} -> {self.name}" if self.in_series > 1 and self.is_main else None

    def ends(self, place: int) -> list[range]:
        """What takes one pipe: the unit at this place of each series, or the header of a row."""
        if self.in_series == 1:
            return self.rows
        return [range(n, n + 1) for n in range(1 + place, self.units + 1, self.in_series)]


def pipes_between(connection: str, source: Group, target: Group) -> Iterator[tuple[range, range]]:
    """The units at the two ends of each pipe. Several at one end share a header."""
    if connection == source.series_connection:
        for place in range(1, source.in_series):
            yield from zip(source.ends(place - 1), source.ends(place), strict=True)
        return
    places = [(source.in_series - 1, 0)]
    if source.stage and source.stage == target.stage:
        places = list(product(range(source.in_series), range(target.in_series)))
        if source.in_series == target.in_series:  # each unit of the series has its own
            places = [(a, b) for a, b in places if a == b]
    for a, b in places:
        yield from product(source.ends(a), target.ends(b))


def header_name(item: str, end: int, port: str | None) -> str:
    """`end` is 0 for the source of a connection, and 1 for its target."""
    named = f" ({port})" if port not in (None, (lookup.OUTLET, lookup.INLET)[end]) else ""
    return f"header {('from', 'into')[end]} {item}{named}"


def offered(layout: Layout, problem: PlantProblem) -> tuple[dict[str, Group], list[Connection]]:
    """Every unit and connection that a design may have."""
    models = problem.line.stages if problem.line else ()
    stages = {item.name: model.stage.name for model in models for item in model.equipment}
    groups = {
        name: Group.of(
            layout,
            lookup.names_of(item),
            item.max_copies,
            item.max_copies // item.parallel.most,
            stages.get(name),
        )
        for name, item in problem.equipment.items()
    }
    connections = list(problem.connections.values())
    for name, item, _ in _series(groups, [(c.source, c.target) for c in connections]):
        connections.append(Connection(name, item, item, problem.equipment[item].installed))
    return groups, connections


def built(layout: Layout, result: Result) -> tuple[dict[str, Group], list[tuple[str, str, str]]]:
    """The units of a result, and the name, source and target of each of its connections."""
    # Results stored by version 0.1 pipe all units in parallel, and their pipes have no `kind`.
    knows_series = "pipes" not in result.tables or "kind" in result.tables["pipes"].columns
    groups = {}
    for item in result.equipment:
        in_series = item.copies // (item.in_phase * item.out_of_phase) if knows_series else 1
        names = lookup.names_of(item)
        groups[item.name] = Group.of(layout, names, item.copies, max(in_series, 1), item.stage)
    connections = [(c["name"], c["source"], c["target"]) for c in result.rows("connections")]
    return groups, connections + _series(groups, [ends[1:] for ends in connections])


def _series(groups: dict[str, Group], ends: list[tuple[str, str]]) -> list[tuple[str, str, str]]:
    """Mark the items that only serve another, and list the connections within the rest."""
    for source, target in ends:
        a, b = groups.get(source), groups.get(target)
        if a and b and a.stage and a.stage == b.stage:
            groups[target] = replace(b, is_main=False)
    return [(g.series_connection, n, n) for n, g in groups.items() if g.series_connection]
