"""The pipes and headers of every connection, and what they cost."""

from __future__ import annotations

from dataclasses import dataclass, replace

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_layout.bodies import Body, Copies
from batchfw_layout.candidates import Candidate, Link
from batchfw_layout.geometry import SIDE_NAMES, SIDES, extent, opposite
from batchfw_layout.network import header_name, pipes_between
from batchfw_layout.site import row_gap
from batchfw_layout.spec import Layout
from batchfw_layout.wording import Wording


@dataclass(frozen=True, eq=False)
class Run:
    """One pipe. An end that is a header is given by the first unit of its row."""

    link: Link
    ends: tuple[Body, Body]
    ports: tuple[str | None, str | None]
    has_header: bool
    laid: Expr
    legs: tuple[Expr, ...] = ()
    """How far it goes towards each side, if that has a price."""
    climbs: tuple[Expr, ...] = ()
    """The floors that it goes up, and down, if those have a price."""

    @property
    def index(self) -> dict[str, str | int]:
        a, b = self.ends
        return {"connection": self.link.connection.name, "from_copy": a.copy, "to_copy": b.copy}

    @property
    def label(self) -> str:
        return f"{self.link.connection.name} ({self.ends[0].copy}, {self.ends[1].copy})"

    @property
    def length(self) -> Expr:
        """Along x and y."""
        return total(self.legs)

    def reversed(self) -> Run:
        legs = tuple(self.legs[opposite(side)] for side in SIDES)
        return replace(self, ends=self.ends[::-1], ports=self.ports[::-1], legs=legs)


def climbing_prices(layout: Layout, link: Link) -> tuple[float, float]:
    """Of going up one floor, and down one."""
    cost, height = link.piping.cost, layout.floor_height if layout.most_floors > 1 else 0.0
    return height * (cost.per_length + cost.per_rise), height * cost.per_length


class Pipework:
    """Adds the pipes. `costs` has, for each connection, what depends on where the units stand."""

    def __init__(self, problem: PlantProblem, layout: Layout, items: dict[Candidate, Copies]):
        self.problem, self.layout, self.items = problem, layout, items
        self.runs: list[Run] = []
        self.costs: dict[str, Expr] = {}
        self._headers: dict[tuple[str, int], Expr] = {}

    def add(self, link: Link) -> None:
        problem, used, name = self.problem, link.connection.used, link.connection.name
        for role, candidate in {"from": link.source, "to": link.target}.items():
            if not candidate.item.installed.is_always(1):
                with problem.at(connection=name, end=role):
                    problem.require("layout_pipe_ends", used <= candidate.item.installed)
        problem.ledger.add_capital("pipes", 0.0)
        if used.is_always(0) or not (link.source in self.items and link.target in self.items):
            return
        cost, prices = link.piping.cost, climbing_prices(self.layout, link)
        if not (cost.fixed or cost.level or any(prices) or link.piping.gravity):
            return
        ends = list(pipes_between(name, link.source.group, link.target.group))
        runs = [self._add_run(link, numbers) for numbers in ends]
        for end, numbers in dict.fromkeys(each for both in ends for each in enumerate(both)):
            if len(numbers) > 1:
                self._price_header(link, end, numbers)
        self.runs += runs
        problem.ledger.add_capital("pipes", cost.fixed * total(run.laid for run in runs))
        varying = total(
            cost.level * run.length + total(p * n for p, n in zip(prices, run.climbs, strict=False))
            for run in runs
        )
        if not varying.is_constant:
            most = problem.bounds(varying)[1]
            self.costs[name] = problem.continuous("layout_pipe_cost", 0, most, connection=name)
            with problem.at(connection=name):
                problem.require("layout_pipe_cost_is", self.costs[name] == varying)
            problem.ledger.add_capital("pipes", self.costs[name])

    def _add_run(self, link: Link, numbers: tuple[range, range]) -> Run:
        problem, piping = self.problem, link.piping
        rows = self.items[link.source].row(numbers[0]), self.items[link.target].row(numbers[1])
        a, b = rows[0][0], rows[1][0]
        run = Run(link, (a, b), piping.ports, any(len(row) > 1 for row in rows), Expr())
        with problem.at(**run.index):
            laid = problem.all_of(
                [link.connection.used, *(e.present for e in (a, b) if e.copy > 1)]
            )
            run = replace(run, laid=laid)
            rise = b.floor - a.floor + piping.rise
            if piping.gravity:
                because = Wording(problem.plant).gravity(link)
                problem.require("layout_gravity", rise <= -1, when=[laid], because=because)
            if piping.cost.level:
                legs = self._add_legs(SIDE_NAMES, [extent(a.limits, side) for side in SIDES])
                for axis, name in enumerate("xy"):
                    start, finish = (
                        self._end(row, piping.ports[e], axis, e) for e, row in enumerate(rows)
                    )
                    missing = finish - start - legs[axis] + legs[axis + 2]
                    self._cover(name, missing, extent(a.limits, axis), laid)
                run = replace(run, legs=legs)
            if any(climbing_prices(self.layout, link)):
                most = self.layout.most_floors - 1
                up, down = self._add_legs(("up", "down"), [most, most])
                self._cover("z", rise - up + down, most, laid)
                run = replace(run, climbs=(up, down))
        return run

    def _add_legs(self, ways: tuple[str, ...], longest: list[float]) -> tuple[Expr, ...]:
        legs = []
        for way, most in zip(ways, longest, strict=True):
            with self.problem.at(side=way):
                legs.append(self.problem.continuous("layout_leg", 0, most))
        return tuple(legs)

    def _cover(self, axis: str, missing: Expr, most: float, laid: Expr) -> None:
        """While the pipe is laid, its legs cover the whole way."""
        if laid.is_always(1):
            with self.problem.at(side=axis):
                self.problem.require("layout_pipe_length", missing == 0)
            return
        for sign, signed in (("+", missing), ("-", -missing)):
            with self.problem.at(side=sign + axis):
                self.problem.require("layout_pipe_length", signed <= most * (1 - laid))

    def _end(self, row: list[Body], port: str | None, axis: int, end: int) -> Expr:
        """Where a pipe ends along x or y: at a unit's port, or anywhere on a row's header."""
        problem, first = self.problem, row[0]
        centre = first.centre[axis]
        if len(row) > 1:
            with problem.at(end=("from", "to")[end], axis="xy"[axis]):
                along = problem.continuous("layout_tee", 0, extent(first.limits, axis))
                problem.require("layout_tee_on_header", along <= row[-1].centre[axis] - centre)
            centre += along
        return centre + first.to_port(port, axis)

    def _price_header(self, link: Link, end: int, numbers: range) -> None:
        """A header is paid for once, at the rates of the dearest connection that uses it."""
        problem, cost = self.problem, link.piping.cost
        copies = self.items[(link.source, link.target)[end]]
        row = copies.row(numbers)
        width, _, widest = copies.measure(lambda shape: extent(shape.bounds, 0))
        gap = row_gap(self.layout, copies.candidate)
        name, first = header_name(row[0].names[0], end, link.piping.ports[end]), row[0].copy
        if (name, first) not in self._headers:
            booked = problem.continuous("layout_header_cost", header=name, first_copy=first)
            self._headers[name, first] = booked
            problem.ledger.add_capital("pipes", booked)
        for steps, body in enumerate(row[1:], 1):
            price = cost.fixed + cost.level * steps * (width + gap)
            most = cost.fixed + cost.level * steps * (widest + gap)
            with problem.at(header=name, connection=link.connection.name, copy=body.copy):
                off = 2 - body.present - link.connection.used
                problem.require(
                    "layout_header_least", self._headers[name, first] >= price - most * off
                )
