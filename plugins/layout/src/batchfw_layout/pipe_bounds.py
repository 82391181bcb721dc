"""A pipe must leave one unit, cross the gap and enter the other.

The other rows imply this only once every binary is settled. Until then the relaxation lays the
units on top of each other, and finds that pipes are free.
"""

from __future__ import annotations

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_layout.bodies import Body, LengthOf
from batchfw_layout.geometry import SIDE_NAMES, SIDES, opposite
from batchfw_layout.pipes import Pipework, Run, climbing_prices
from batchfw_layout.spacing import Pair


def bound_run(problem: PlantProblem, pair: Pair, run: Run) -> None:
    with problem.at(**run.index):
        both = problem.all_of([pair.first.present, pair.second.present])
        if not both.is_always(1):
            problem.require("layout_pipe_needs_units", run.laid <= both)
        _bound_climbs(problem, pair, run, both)
        _bound_legs(problem, pair, run if run.ends[0] is pair.first else run.reversed(), both)
        _bound_length(problem, pair, run)


def _bound_legs(problem: PlantProblem, pair: Pair, run: Run, both: Expr) -> None:
    """Towards the side that the far unit is on, whatever the turns and sizes."""
    (a, b), (i, j), (start, end) = run.ends, hosts(run), run.ports
    for side, on in pair.separations[i, j].sides.items():
        least = (
            a.span(_inset(i, start, side))[0] + pair.gap + b.span(_inset(j, end, opposite(side)))[0]
        )
        if least > 0:
            with problem.at(side=SIDE_NAMES[side]):
                problem.require(
                    "layout_leg_least", run.legs[side] >= least * (on - both + run.laid)
                )


def _least_climbs(run: Run) -> tuple[int, int]:
    """The floors that it goes up to a unit wholly above its source, and down to one below."""
    rise = run.link.piping.rise
    return run.ends[0].tall + rise, run.ends[1].tall - rise


def _bound_climbs(problem: PlantProblem, pair: Pair, run: Run, both: Expr) -> None:
    stacked = pair.stacked if run.ends[0] is pair.first else pair.stacked[::-1]
    for way, on, leg, least in zip(
        ("up", "down"), stacked, run.climbs, _least_climbs(run), strict=False
    ):
        with problem.at(side=way):
            problem.require("layout_leg_least", leg >= least * (on - both + run.laid))


def _bound_length(problem: PlantProblem, pair: Pair, run: Run) -> None:
    """Whatever the sides and turns: once at the smallest sizes, and once at the chosen ones."""
    least = most = pair.gap
    level, shortfall = run.laid - total(pair.stacked), Expr()
    for body, part, port in zip(run.ends, hosts(run), run.ports, strict=True):
        low, high = body.span(_depth(part, port))
        least, most = least + low, most + high
        if high > low:
            shortfall += high * body.present - body.measure(_depth(part, port))
    if least > 0:
        problem.require("layout_pipe_least", run.length >= least * level)
    if most > max(least, 0):
        problem.require("layout_pipe_least_at_size", run.length >= most * level - shortfall)


def bound_costs(pipework: Pipework, pairs: dict[frozenset[Body], Pair]) -> None:
    """The same for a whole connection, in rows that hold nothing but its cost and the design.

    A solver that leaves the layout aside while it searches for a design can still see these.
    """
    problem, by_name = pipework.problem, dict[str, list[tuple[Run, Pair]]]()
    for run in pipework.runs:
        if run.legs and not run.has_header and (pair := pairs.get(frozenset(run.ends))):
            by_name.setdefault(run.link.connection.name, []).append((run, pair))
    for name, runs in by_name.items():
        (run, pair), price = runs[0], runs[0][0].link.piping.cost.level
        least = most = pair.gap
        shortfall, link = Expr(), run.link
        for end, part, port in zip((link.source, link.target), hosts(run), run.ports, strict=True):
            depth, low, high = pipework.items[end].measure(_depth(part, port))
            least, most = least + low, most + high
            shortfall += high * end.item.installed - depth
        if pair.may_stack:
            prices = climbing_prices(pipework.layout, link)
            upright = min(p * n for p, n in zip(prices, _least_climbs(run), strict=True))
            least, most = (min(n, upright / price) for n in (least, most))
        laid = total(run.laid for run, _ in runs)
        bounds = {"smallest": least * laid} if least > 0 else {}
        if most > max(least, 0):
            bounds["chosen"] = most * laid - len(runs) * shortfall
        for sizes, length in bounds.items():
            with problem.at(connection=name, sizes=sizes):
                problem.require("layout_pipe_cost_least", pipework.costs[name] >= price * length)


def hosts(run: Run) -> tuple[int, int]:
    """The part that each of its ports lies deepest in."""
    return _host(run.ends[0], run.ports[0]), _host(run.ends[1], run.ports[1])


def _inset(part: int, port: str | None, side: int) -> LengthOf:
    """From a port to one side of a part."""
    return lambda shape: shape.part(part)[side] - shape.ports[port][side]


def _depth(part: int, port: str | None) -> LengthOf:
    """From a port to the nearest side of a part; negative if it is outside."""
    return lambda shape: min(_inset(part, port, side)(shape) for side in SIDES)


def _host(body: Body, port: str | None) -> int:
    if len(body.parts) == 1:
        return 0
    return max(body.parts, key=lambda part: body.span(_depth(part, port))[0])
