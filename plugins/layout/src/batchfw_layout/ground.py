"""The site and its floors: how large they are, what they cost, and that the units stay on them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

from batchfw.sdk import Choice, Expr, Plant, PlantProblem, total
from batchfw_layout.bodies import POSITIONS, Body, Copies
from batchfw_layout.candidates import Candidate
from batchfw_layout.geometry import SIDE_NAMES, SIDES, SLACK, Box, around, box, box_of, extent
from batchfw_layout.spec import Layout, Span
from batchfw_layout.wording import Wording

_AMPLE = 5
"""A site this many times longer than any best layout is cut down, to keep the big-Ms small."""
_WIDENED = 100
"""How much more room is given once others may want the units far apart."""
_ROUNDING = 1e-7
SITE_SIDES = ("layout_site_width", "layout_site_depth")


def find_limits(problem: PlantProblem, layout: Layout, candidates: list[Candidate]) -> Box:
    """The box that holds every unit: the site, less what no best layout needs of a vast one."""
    plant, wall = problem.plant, layout.wall_clearance
    narrow = plant.uses_speedup("layout-room")
    limits = list(_enough_room(layout, candidates, 1 if narrow else _WIDENED))
    is_cut = layout.spans is None
    for axis, span in enumerate(layout.spans or ()):
        enough = max(limits[axis], wall)
        is_chosen = narrow and not span.options and layout.prices_area
        if span.most - wall > enough * (_AMPLE if narrow and not is_chosen else 1):
            limits[axis], is_cut = enough, True
        else:
            limits[axis] = span.most - wall
        limits[axis + 2] = -wall
    if is_cut and (narrow or not _was_asked_for_room(plant)):
        problem.assume("layout-room", [*POSITIONS, *SITE_SIDES])
    elif is_cut:
        size = Wording(plant).by(extent(tuple(limits), 0), extent(tuple(limits), 1))
        problem.withdraw_proof(f"only layouts within {size} were tried; give a site no larger")
    return tuple(limits)


def _was_asked_for_room(plant: Plant) -> bool:
    """Switching off all speed-ups does not say that anything wants the units apart."""
    return "all" not in plant.spec.solve.without


def _enough_room(layout: Layout, candidates: list[Candidate], times: float) -> Box:
    """A band that is empty beyond the gaps asked for can be closed at no cost, so the units need
    no more room than they take in one row, on any side of whatever is fixed."""
    row = widest_gap = 0.0
    for c in candidates:
        asked = [d.min for d in layout.distances if set(d.between) & set(c.names)]
        gap = max([layout.clearance, c.footprint.clearance, *asked])
        length = max(2 * max(shape.bounds) for shape in c.shapes.values())
        # Its own clearance acts on both sides of it.
        row += c.item.max_copies * (length + gap + c.footprint.clearance)
        widest_gap = max(widest_gap, gap)
    fixed = [box_of(area) for area in layout.keep_out]
    fixed += [
        box(p.x or 0, p.y or 0)
        for listed in layout.positions.values()
        for p in listed
        if (p.x, p.y) != (None, None)
    ]
    if not fixed:
        row = row * times + (layout.wall_clearance if layout.spans else 0.0)
        return (row, row, 0.0, 0.0)
    if layout.spans:
        fixed.append(box(layout.wall_clearance, layout.wall_clearance))
    return tuple(reach + (row + widest_gap) * times for reach in around(fixed))


@dataclass(frozen=True, eq=False)
class Side:
    """The site's width or depth."""

    span: Span
    length: Expr
    choice: Choice[float] | None

    def enough_for(self, length: float) -> float:
        """The least on offer that is this long."""
        offers = self.span.options or [min(max(length, self.span.min), self.span.most)]
        return next((offer for offer in offers if offer >= length - _ROUNDING), math.inf)


class Ground:
    def __init__(self, problem: PlantProblem, layout: Layout, limits: Box) -> None:
        self.problem, self.layout, self.limits = problem, layout, limits
        self.sides = [self._add_side(axis, span) for axis, span in enumerate(layout.spans or ())]
        self._is_chosen = layout.decides_ground
        self.floors = problem.choose("layout_floors", range(1, layout.most_floors + 1))

        if layout.max_aspect < math.inf:
            because = Wording(problem.plant).aspect()
            for name, (long, short) in zip("xy", (self.sides, self.sides[::-1]), strict=True):
                with problem.at(along=name):
                    within = long.length / layout.max_aspect <= short.length
                    problem.require("layout_aspect", within, because=because)

    def _longest_needed(self, axis: int) -> float:
        assert self.layout.spans is not None
        span = self.layout.spans[axis]
        return max(span.min, self.limits[axis] + self.layout.wall_clearance, *span.options)

    def _add_side(self, axis: int, span: Span) -> Side:
        problem, name = self.problem, SITE_SIDES[axis]
        if not span.options:
            own, other = (self._longest_needed(each) for each in (axis, 1 - axis))
            most = min(max(own, other / self.layout.max_aspect), span.most)
            return Side(span, problem.continuous(name, span.min, most), None)
        choice = problem.choose(f"{name}_option", span.options)
        if len(span.options) == 1:
            return Side(span, Expr(span.most), choice)
        length = problem.continuous(name, span.options[0], span.most)
        problem.require(f"{name}_is", length == choice.value(float))
        return Side(span, length, choice)

    def hold(self, units: list[Body], say: Wording) -> None:
        """Keep the units on the site and its floors, and prefer them close together."""
        problem, limits, because = self.problem, self.limits, say.fit()
        outline = []
        for side, name in enumerate(SIDE_NAMES):
            with problem.at(side=name):
                outline += [problem.continuous("layout_outline", -limits[side - 2], limits[side])]
                for body in units:
                    with problem.at(**body.index):
                        within = body.outer_edge(side) <= outline[side]
                        problem.require("layout_on_site", within, because=because)
        for axis, chosen in enumerate(self.sides):
            most = limits[axis] + self.layout.wall_clearance
            room = chosen.choice.value(partial(min, most)) if chosen.choice else chosen.length
            if not room.is_constant:
                within = outline[axis] + self.layout.wall_clearance <= room
                with problem.at(side=SIDE_NAMES[axis]):
                    problem.require("layout_site_holds", within, because=because)
        for body in units if self.layout.floors else ():
            with problem.at(**body.index):
                top = body.floor + body.tall * body.present
                problem.require(
                    "layout_on_a_floor", top <= self.floors.value(float), because=because
                )
        if units:
            scale = max(extent(limits, side) for side in SIDES)
            ranges = total(side.length for side in self.sides if not side.choice)
            # The little extra on the far sides draws the layout to the origin.
            problem.prefer((total(outline) + (outline[0] + outline[1]) / 100 + ranges) / scale)

    def book_costs(self, items: list[Copies]) -> None:
        problem, layout, each = self.problem, self.layout, self.layout.floor_cost
        area = self._area() if layout.prices_area else Expr()
        floors = each.fixed * self.floors.value(float)
        if each.per_area:
            floors += each.per_area * self._times("layout_floor_area", self.floors, area)
        covered = least_area(items, 0.0)
        for account, cost, least in (
            ("land", layout.land_cost * area, layout.land_cost * covered / layout.most_floors),
            ("floors", floors, each.fixed + each.per_area * covered),
        ):
            if not cost.is_constant:
                booked = problem.continuous(
                    "layout_ground_cost", *problem.bounds(cost), account=account
                )
                with problem.at(account=account):
                    problem.require("layout_ground_cost_is", booked == cost)
                    if problem.plant.uses_speedup("layout-bounds"):
                        problem.require("layout_ground_least", booked >= least)
                problem.ledger.add_capital(account, booked)
            elif cost.constant:
                problem.ledger.add_capital(account, cost)
        if layout.spans and problem.plant.uses_speedup("layout-bounds"):
            self._limit_area(items, area)

    def _area(self) -> Expr:
        for side, other in (self.sides, self.sides[::-1]):
            if side.choice:
                return self._times("layout_area", side.choice, other.length)
        return self.problem.product("layout_area", self.sides[0].length, self.sides[1].length)

    def _times(self, name: str, choice: Choice[float] | Choice[int], amount: Expr) -> Expr:
        """The picked number times an amount, which is split into a share for each option."""
        problem, (least, most) = self.problem, self.problem.bounds(amount)
        if amount.is_constant or len(choice.options) == 1:
            return choice.value(float) * most if amount.is_constant else amount * choice.options[0]
        shares = {}
        for option, picked in choice.picked.items():
            with problem.at(option=option):
                shares[option] = problem.continuous(f"{name}_share", 0, most)
                problem.require(f"{name}_share_least", shares[option] >= least * picked)
                problem.require(f"{name}_share_most", shares[option] <= most * picked)
        problem.require(f"{name}_shares", total(shares.values()) == amount)
        return total(option * share for option, share in shares.items())

    def _limit_area(self, items: list[Copies], area: Expr) -> None:
        """Implied by the other rows, but it refutes an overfull site without any search."""
        problem, layout, gap = self.problem, self.layout, self.layout.clearance
        because = Wording(problem.plant).fit()
        covered = total(
            pose.shape.moved(scale=item.candidate.least_scale).area(gap) * body.tall * pose.weight
            for item in items
            for body in item.bodies
            for pose in body.poses
        )
        width, depth = (extent(self.limits, axis) + gap for axis in (0, 1))
        room = max(width * depth * layout.most_floors, SLACK)
        problem.require("layout_area_fits", covered / room <= 1 + SLACK, because=because)
        least = least_area(items, gap)
        problem.require("layout_area_least", least / room <= 1 + SLACK, because=because)
        if not area.is_constant:
            edge = gap - 2 * layout.wall_clearance
            grown = area + edge * total(side.length for side in self.sides) + edge**2
            problem.require(
                "layout_area_bought", (covered - grown * layout.most_floors) / room <= SLACK
            )

    def price(self, width: float, depth: float, floors: int) -> float:
        """Of the cheapest site that has this much room within its walls."""
        layout, each = self.layout, self.layout.floor_cost
        if math.inf in (site := self.site_for(width, depth) if self._is_chosen else []):
            return math.inf
        area = math.prod(site) if layout.prices_area else 0.0
        return layout.land_cost * area + floors * (each.fixed + each.per_area * area)

    def site_for(self, *room: float) -> list[float]:
        """The smallest on offer with this much room within its walls; infinite if there is none."""
        needed = [length + 2 * self.layout.wall_clearance for length in room]
        while True:
            site = [side.enough_for(n) for side, n in zip(self.sides, needed, strict=False)]
            if not site or math.inf in site:
                return site
            if (shortest := max(site) / self.layout.max_aspect) <= min(site) + _ROUNDING:
                return site
            needed = [max(length, shortest) for length in site]


def least_area(items: list[Copies], margin: float) -> Expr:
    """No more than the units cover on all floors, in the design's terms alone."""
    parts = []
    for item in items:
        c = item.candidate
        if c.least_scale < 1:
            least = min(s.moved(scale=c.least_scale).area(margin) for s in c.shapes.values())
            one = least * c.item.installed
        else:
            one, least, _ = item.measure(lambda shape: shape.area(margin))
        others = least * total(body.present for body in item.bodies[c.least_copies :])
        parts.append(c.footprint.floors * (c.least_copies * one + others))
    return total(parts)
