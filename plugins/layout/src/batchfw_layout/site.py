"""Units fit the site, stand where the file fixes them, and stand in their rows."""

from __future__ import annotations

from itertools import pairwise

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_layout import lookup
from batchfw_layout.bodies import Body, Copies
from batchfw_layout.candidates import Candidate
from batchfw_layout.geometry import extent
from batchfw_layout.spec import Layout, Position
from batchfw_layout.wording import Wording

Positions = dict[Body, tuple[Position, list[Expr]]]
"""Each with the switches under which it holds."""


def forbid_too_large(problem: PlantProblem, candidate: Candidate, say: Wording) -> None:
    item = candidate.item
    for size, shape in candidate.too_large.items():
        chosen = (
            item.catalogue.picked[size] if item.catalogue and candidate.shapes else item.installed
        )
        with problem.at(item=item.name, size=size):
            because = say.too_large(candidate, size, shape)
            problem.require("layout_too_large", chosen <= 0, because=because)
        if not candidate.shapes:
            return


def positions_of(layout: Layout, names: lookup.Names) -> list[Position]:
    """For the first copies of an item."""
    key = lookup.key_for(layout.positions, names)
    return [] if key is None else layout.positions[key]


def fix_positions(
    problem: PlantProblem, layout: Layout, items: list[Copies], say: Wording
) -> Positions:
    """A position under a general name goes to the first installed item that has that name."""
    held: Positions = {}
    claims: dict[str | None, list[Expr]] = {}
    for copies in items:
        item, names = copies.candidate.item, copies.candidate.names
        earlier = claims.setdefault(lookup.key_for(layout.positions, names), [])
        for body, position in zip(copies.bodies, positions_of(layout, names), strict=False):
            when = [body.present, *(1 - on for on in earlier)]
            held[body] = position, when
            turned = None if position.turn is None else 1
            for key, variable, fixed in (
                ("x", body.centre[0], position.x),
                ("y", body.centre[1], position.y),
                ("turn", body.turns[(position.turn or 0) // 90], turned),
                ("floor", body.floor, position.floor),
            ):
                if fixed is not None:
                    with problem.at(**body.index, fixed=key):
                        because = say.position(item.name, position)
                        problem.require(
                            "layout_fixed", variable == fixed, when=when, because=because
                        )
        earlier.append(item.installed)
    return held


def row_gap(layout: Layout, candidate: Candidate) -> float:
    """Neighbours in a row stand as close as they may."""
    asked = lookup.distances_between(layout, candidate.names, candidate.names)
    return max(layout.clearance, candidate.footprint.clearance, *(d.min for d in asked))


def line_up(problem: PlantProblem, layout: Layout, copies: Copies, say: Wording) -> None:
    """A row runs along its units' width, towards +x or +y. An absent unit adds nothing to it."""
    gap, because = row_gap(layout, copies.candidate), say.row(copies.candidate)
    for row in copies.candidate.group.rows:
        for before, body in pairwise(copies.row(row)):
            with problem.at(**body.index):
                for axis, name in enumerate("xy"):
                    step = gap * total(body.turns[axis::2]) + total(
                        extent(pose.shape.bounds, axis) * pose.weight
                        for pose in body.poses
                        if pose.turn % 2 == axis
                    )
                    follows = body.centre[axis] == before.centre[axis] + step
                    problem.require(f"layout_row_{name}", follows, because=because)
                for turn, on in enumerate(body.turns):
                    with problem.at(turn=90 * turn):
                        problem.require("layout_row_turn", on <= before.turns[turn])
                if layout.floors:
                    level = body.floor == before.floor
                    problem.require("layout_row_floor", level, when=[body.present], because=because)


def share_a_row(first: Body, second: Body) -> bool:
    if first.candidate is None or first.candidate is not second.candidate:
        return False
    per_row = first.candidate.group.per_row
    return (first.copy - 1) // per_row == (second.copy - 1) // per_row
