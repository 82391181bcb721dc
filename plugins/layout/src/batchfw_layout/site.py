"""Units stay on the site, and where the file fixes them."""

from __future__ import annotations

from batchfw.sdk import Expr, PlantProblem, total
from batchfw_layout import lookup
from batchfw_layout.bodies import Body
from batchfw_layout.candidates import Candidate
from batchfw_layout.geometry import SIDES
from batchfw_layout.spec import Layout, Position
from batchfw_layout.wording import Wording


def forbid_too_large(problem: PlantProblem, candidate: Candidate, say: Wording) -> None:
    item = candidate.item
    for size, shape in candidate.too_large.items():
        chosen = (
            item.catalogue.picked[size] if item.catalogue and candidate.shapes else item.installed
        )
        problem.require(
            "layout_too_large", chosen <= 0, because=say.too_large(candidate, size, shape)
        )
        if not candidate.shapes:
            return


def keep_on_floor(problem: PlantProblem, body: Body, say: Wording) -> None:
    for side in SIDES:
        problem.require(
            "layout_on_floor", body.outer_edge(side) <= body.limits[side], because=say.fit()
        )


def limit_area(problem: PlantProblem, layout: Layout, bodies: list[Body], say: Wording) -> None:
    """Implied by the other rows, but it refutes an overfull site without any search."""
    if (site := layout.site) is None:
        return
    gap = layout.clearance
    covered = total(
        pose.shape.moved(scale=body.candidate.least_scale).area(gap) * pose.weight
        for body in bodies
        if body.candidate
        for pose in body.poses
    )
    room = (site.width + gap) * (site.depth + gap)
    problem.require("layout_area", covered / room <= 1 + 1e-9, because=say.fit())


def position_of(layout: Layout, body: Body) -> Position | None:
    key = lookup.key_for(layout.positions, body.names)
    listed = layout.positions[key] if key else []
    return listed[body.copy - 1] if body.copy <= len(listed) else None


def fix_positions(
    problem: PlantProblem, layout: Layout, bodies: list[Body], say: Wording
) -> dict[Body, tuple[Position, list[Expr]]]:
    """A position under a general name goes to the first installed item that has that name.

    Returns each position with the switches under which it holds.
    """
    held = {}
    claims: dict[str | None, dict[str, Expr]] = {}
    for body in bodies:
        if (position := position_of(layout, body)) is None:
            continue
        assert body.candidate is not None
        item, key = body.candidate.item, lookup.key_for(layout.positions, body.names)
        earlier = claims.setdefault(key, {})
        when = [body.present, *(1 - on for name, on in earlier.items() if name != item.name)]
        earlier[item.name] = item.installed
        held[body] = position, when
        because = say.position(item.name, position)
        for centre, fixed in zip(body.centre, (position.x, position.y), strict=True):
            if fixed is not None:
                problem.require("layout_fixed", centre == fixed, when=when, because=because)
        if position.turn is not None:
            turned = body.turns[position.turn // 90]
            problem.require("layout_fixed", turned >= 1, when=when, because=because)
    return held
