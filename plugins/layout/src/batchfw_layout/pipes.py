"""Pipes from every copy of a connection's source to every copy of its target."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_layout.bodies import Body, Measure
from batchfw_layout.candidates import Candidate, Link
from batchfw_layout.geometry import SIDES, extent, opposite
from batchfw_layout.spacing import Pair, X


@dataclass(frozen=True, eq=False)
class Run:
    """One pipe that is paid for by length. `legs` are how far it goes towards each side."""

    ends: tuple[Body, Body]
    ports: tuple[str | None, str | None]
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
        return Run(self.ends[::-1], self.ports[::-1], self.laid, legs, self.price)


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
                costs.append(cost.per_length * total(runs[-1].legs))
    if links:
        problem.ledger.add_capital("pipes", total(costs))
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
    return Run((a, b), ports, laid, legs, link.piping.cost.per_length)


def bound_lengths(problem: PlantProblem, pair: Pair, runs: list[Run]) -> None:
    """A pipe must leave one unit, cross the gap and enter the other.

    The other rows imply this only once every binary is settled. Until then the relaxation lays
    the units on top of each other, and finds that pipes are free.
    """
    a, b = pair.first, pair.second
    shares: dict[tuple[int, int], list[dict[tuple[int, int], Expr]]] = {}
    both = problem.all_of([a.present, b.present])
    for run in (run if run.ends[0] is a else run.reversed() for run in runs):
        parts = run.hosts
        sides = pair.separations[parts].sides
        ends = list(zip(run.ends, parts, run.ports, strict=True))
        if parts not in shares:
            shares[parts] = [_turns_by_side(problem, body, sides) for body in run.ends]
        problem.require("layout_pipe_ends", run.laid <= both)
        _bound_length(problem, pair, run)
        for side, on in sides.items():
            leg, most = pair.gap * on, pair.gap
            for (body, part, port), share, facing in zip(
                ends, shares[parts], (side, opposite(side)), strict=True
            ):
                insets = {t: body.span(_inset(part, port, facing), t)[0] for t in body.turns}
                if "z" in X:
                    leg += min(insets.values()) * on
                else:
                    leg += total(inset * share[turn, side] for turn, inset in insets.items())
                most += max(insets.values())
            if most > 0:
                problem.require(
                    "layout_leg_least", run.legs[side] >= leg - most * (both - run.laid)
                )


def _bound_length(problem: PlantProblem, pair: Pair, run: Run) -> None:
    """Whatever the sides and turns. This row grows with the chosen sizes."""
    sized, least, most = pair.gap * run.laid, pair.gap, 0.0
    for body, port in zip(run.ends, run.ports, strict=True):
        depth = _depth(_host(body, port), port)
        low, high = body.span(depth)
        least += low
        if high > low:
            sized += (
                body.measure(depth) - low * body.present - (high - low) * (body.present - run.laid)
            )
            most += high - low
    length = total(run.legs)
    if least > 0:
        problem.require("layout_pipe_least", length >= least * run.laid)
    if most > 0:
        problem.require("layout_pipe_least", length >= sized + (least - pair.gap) * run.laid)


def _inset(part: int, port: str | None, side: int) -> Measure:
    """From a port to one side of a part."""
    return lambda shape: shape.part(part)[side] - shape.ports[port][side]


def _depth(part: int, port: str | None) -> Measure:
    """From a port to the nearest side of a part; negative if it is outside."""
    return lambda shape: min(_inset(part, port, side)(shape) for side in SIDES)


def _host(body: Body, port: str | None) -> int:
    """The part that the port lies deepest in."""
    return max(body.parts, key=lambda part: body.span(_depth(part, port))[0])


def _turns_by_side(
    problem: PlantProblem, body: Body, sides: dict[int, Expr]
) -> dict[tuple[int, int], Expr]:
    """Whether the body has this turn and the pair this side."""
    if len(body.turns) == 1 or "z" in X:
        return {(turn, side): on for turn in body.turns for side, on in sides.items()}
    shares = {key: problem.continuous("layout_facing", 0, 1) for key in product(body.turns, sides)}
    for side, on in sides.items():
        problem.require("layout_facing_side", total(shares[t, side] for t in body.turns) == on)
    for turn, on in body.turns.items():
        problem.require("layout_facing_turn", total(shares[turn, side] for side in sides) <= on)
    return shares
