"""Pipes from every copy of a connection's source to every copy of its target."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_layout.bodies import Body, Measure
from batchfw_layout.candidates import Candidate, Link
from batchfw_layout.geometry import SIDES, extent, opposite
from batchfw_layout.spacing import Pair


@dataclass(frozen=True, eq=False)
class Run:
    """One pipe that is paid for by length. `legs` are how far it goes towards each side."""

    ends: tuple[Body, Body]
    ports: tuple[str | None, str | None]
    used: Expr
    laid: Expr
    legs: tuple[Expr, ...]
    price: float

    @property
    def length(self) -> Expr:
        return total(self.legs)

    @cached_property
    def hosts(self) -> tuple[int, int]:
        """The part that each of its ports lies deepest in."""
        return _host(self.ends[0], self.ports[0]), _host(self.ends[1], self.ports[1])

    def reversed(self) -> Run:
        legs = tuple(self.legs[opposite(side)] for side in SIDES)
        return Run(self.ends[::-1], self.ports[::-1], self.used, self.laid, legs, self.price)


def add_pipes(
    problem: PlantProblem, links: list[Link], bodies: dict[Candidate, list[Body]]
) -> list[Run]:
    """Book the cost of every pipe, and return those whose length matters."""
    runs, costs = [], []
    for link in links:
        used, cost = link.connection.used, link.piping.cost
        for end in (link.source, link.target):
            if not end.item.installed.is_always(1):
                problem.require("layout_pipe_ends", used <= end.item.installed)
        if used.is_always(0) or not (cost.fixed or cost.per_length):
            continue
        for a, b in product(bodies.get(link.source, ()), bodies.get(link.target, ())):
            laid = problem.all_of([used, *(body.present for body in (a, b) if body.copy > 1)])
            costs.append(cost.fixed * laid)
            if cost.per_length:
                runs.append(_add_run(problem, link, a, b, laid))
                costs.append(cost.per_length * runs[-1].length)
    if links:
        problem.ledger.add_capital("pipes", total(costs))
    if not problem.plant.spec.capital_charge:  # nothing else would pull the lengths tight
        problem.prefer(total(run.length for run in runs))
    return runs


def _add_run(problem: PlantProblem, link: Link, a: Body, b: Body, laid: Expr) -> Run:
    ports = link.piping.from_port, link.piping.to_port
    legs = tuple(problem.continuous("layout_leg", 0, extent(a.limits, side)) for side in SIDES)
    for side in (0, 1):
        missing = b.port(ports[1], side) - a.port(ports[0], side) - legs[side] + legs[side + 2]
        if laid.is_always(1):
            problem.require("layout_pipe_length", missing == 0)
        else:
            for signed in (missing, -missing):
                problem.require("layout_pipe_length", signed <= extent(a.limits, side) * (1 - laid))
    return Run((a, b), ports, link.connection.used, laid, legs, link.piping.cost.per_length)


def bound_lengths(problem: PlantProblem, pair: Pair, runs: list[Run]) -> None:
    """A pipe must leave one unit, cross the gap and enter the other.

    The other rows imply this only once every binary is settled. Until then the relaxation lays
    the units on top of each other, and finds that pipes are free.
    """
    both = problem.all_of([pair.first.present, pair.second.present])
    for run in runs:
        problem.require("layout_pipe_ends", run.laid <= both)
        _bound_legs(problem, pair, run if run.ends[0] is pair.first else run.reversed(), both)
        _bound_length(problem, pair, run)


def _bound_legs(problem: PlantProblem, pair: Pair, run: Run, both: Expr) -> None:
    """Towards the side that the far unit is on, whatever the turns and sizes."""
    (a, b), (i, j), (start, end) = run.ends, run.hosts, run.ports
    for side, on in pair.separations[i, j].sides.items():
        least = (
            a.span(_inset(i, start, side))[0] + pair.gap + b.span(_inset(j, end, opposite(side)))[0]
        )
        if least > 0:
            problem.require("layout_leg_least", run.legs[side] >= least * (on - both + run.laid))


def _bound_length(problem: PlantProblem, pair: Pair, run: Run) -> None:
    """Whatever the sides and turns: once at the smallest sizes, and once at the chosen ones."""
    least, growth = pair.gap, Expr()
    for body, part, port in zip(run.ends, run.hosts, run.ports, strict=True):
        low, high = body.span(_depth(part, port))
        least += low
        if high > low:
            growth += (
                body.measure(_depth(part, port)) - high * body.present + (high - low) * run.laid
            )
    if least > 0:
        problem.require("layout_pipe_least", run.length >= least * run.laid)
    if not growth.is_constant:
        problem.require("layout_pipe_least", run.length >= least * run.laid + growth)


def _inset(part: int, port: str | None, side: int) -> Measure:
    """From a port to one side of a part."""
    return lambda shape: shape.part(part)[side] - shape.ports[port][side]


def _depth(part: int, port: str | None) -> Measure:
    """From a port to the nearest side of a part; negative if it is outside."""
    return lambda shape: min(_inset(part, port, side)(shape) for side in SIDES)


def _host(body: Body, port: str | None) -> int:
    """The part that the port lies deepest in."""
    return max(body.parts, key=lambda part: body.span(_depth(part, port))[0])
