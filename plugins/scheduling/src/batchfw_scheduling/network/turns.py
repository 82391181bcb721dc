"""Full units never swap contents through nothing.

At each step the units, and any shared vessels, take turns. Each is emptied before anything is put
into it, so what it gives goes to one that has had its turn, or must find room to wait. Only items
in a ring need rows: any others can go in the order from downstream to upstream.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from functools import cached_property
from itertools import chain
from typing import Any

from batchfw.sdk import Expr, total
from batchfw_scheduling.network.flows import Flows
from batchfw_scheduling.network.flowsheet import Stock
from batchfw_scheduling.network.grid import Array, Axis, Block, Grid, Link
from batchfw_scheduling.network.rings import rings
from batchfw_scheduling.network.stocks import capacity_for

Turn = tuple[Stock, str]
"""A place where material waits, at the moment when an item has just been emptied."""
_FEW_STEPS = 30
"""Beyond it, the solver may look without these rows first: they seldom bind, and slow its LPs."""


def require_turns(grid: Grid, flows: Flows, stores: Block) -> None:
    turns = _Turns(grid, flows, stores)
    if turns.pairs and flows.batches.all:
        is_long = len(grid.steps) > _FEW_STEPS
        with grid.problem.detail() if is_long else nullcontext():
            turns.require_an_order()
            turns.require_empty_targets()
            turns.require_room()


def _axis(name: str, keys: Iterable[tuple[Turn, object]]) -> Axis:
    return Axis(name, {(turn, other): f"{_label(turn)}: {other}" for turn, other in keys})


def _label(turn: Turn) -> str:
    (name, place), item = turn
    return f"{name}{f' in {place}' if place else ''} when {item} is empty"


class _Turns:
    def __init__(self, grid: Grid, flows: Flows, stores: Block) -> None:
        self.grid, self.flows, self.stores, sheet = grid, flows, stores, grid.sheet
        tight = [name for name in sheet.materials if self._may_lack_room(name)]
        items = [*sheet.units, *(name for name, v in sheet.vessels.items() if v.is_shared)]
        self.givers = {m: [item for item in items if m in sheet.gives(item)] for m in tight}
        self.takers = {m: [item for item in items if m in sheet.takes(item)] for m in tight}
        self.ring = {item: ring for ring in rings(self.givers, self.takers) for item in ring}
        # The stock is highest just after a giver's turn.
        self.turns: list[Turn] = [
            (node, giver)
            for name in tight
            for giver in self.givers[name]
            if set(self.takers[name]) & set(self.ring.get(giver, ())) - {giver}
            for node in self._nodes(name)
        ]
        self.direct = {
            route: (source, target)
            for route, (source, target) in flows.ends.items()
            if {source, target} <= sheet.units.keys() and target in self.ring.get(source, ())
        }
        met = chain(((v, t[1]) for t in self.turns for v in self._others(t)), self.direct.values())
        self.pairs = Axis("pair", {(a, b): f"{a} before {b}" for a, b in map(sorted, met)})

    def _may_lack_room(self, name: str) -> bool:
        sheet = self.grid.sheet
        sure = [v for v in sheet.vessels_of[name] if v.required and not v.is_shared]
        room = sheet.room(name) + sum(v.size.least / v.size_factor[name] for v in sure)
        return sheet.is_piped(name) or room < self.flows.most[name]

    def _nodes(self, name: str) -> list[Stock]:
        sheet = self.grid.sheet
        if sheet.is_piped(name):
            return [(name, vessel.name) for vessel in sheet.vessels_of[name]]
        return [(name, None)]

    def _others(self, turn: Turn) -> list[str]:
        """The other items of the ring that handle the material."""
        (name, _), item = turn
        handle = {*self.givers[name], *self.takers[name]}
        return [other for other in self.ring[item] if other in handle and other != item]

    def _stocks(self, node: Stock) -> list[Stock]:
        sheet = self.grid.sheet
        return [s for s in sheet.stocks if self.flows.node(*s) == node and s[1] not in sheet.units]

    @cached_property
    def first(self) -> Block:
        return self.grid.variable("network_empties_first", self.pairs, binary=True)

    def _earlier(self, axis: Axis, pairs: Mapping[Any, tuple[str, str]]) -> Array:
        """For each row, 1 if the first item of its pair has its turn before the second."""
        as_listed = self.first.sum(axis, pairs.items())
        turned = self.first.sum(axis, ((row, (b, a)) for row, (a, b) in pairs.items()))
        return as_listed - turned + axis.data(lambda row: float(pairs[row][0] > pairs[row][1]))

    def require_an_order(self) -> None:
        """Three or more could otherwise each come before the next."""
        grid, pairs = self.grid, self.pairs
        items = Axis("item", (item for item, ring in self.ring.items() if len(ring) > 2))
        if not items:
            return
        rank = grid.variable("network_turn", items, 0, items.data(lambda i: len(self.ring[i]) - 1))
        ahead, behind = (rank.sum(pairs, ((p, p[n]) for p in pairs.labels)) for n in (0, 1))
        count = pairs.data(lambda pair: len(self.ring[pair[0]]))
        lead = behind - ahead - count * self.first.now
        grid.require("network_turn_before", lead >= 1 - count, mask=count > 2)
        grid.require("network_turn_after", lead <= -1, mask=count > 2)

    def _because(self, item: str) -> str:
        *others, last = self.ring[item]
        return f"{', '.join(others)} and {last} cannot swap their contents without room to put one"

    def require_empty_targets(self) -> None:
        if not self.direct or not self.flows.transfer:
            return
        flows = self.flows
        routes = Axis("route", {route: flows.routes.labels[route] for route in self.direct})
        moved = flows.transfer.sum(routes, ((route, route) for route in self.direct))
        emptied = self._earlier(routes, {route: (b, a) for route, (a, b) in self.direct.items()})
        most = flows.most_transferred.sel(route=routes.index)
        because = routes.words(lambda route: self._because(self.direct[route][0]))
        self.grid.require("network_into_empty_unit", moved <= most * emptied, because, most > 0)

    def _moved(self, axis: Axis, links: Sequence[tuple[object, Stock, str]], *, out: bool) -> Array:
        """What the linked units put into a place where material waits, or take from it."""
        flows = self.flows
        ports: list[Link] = [(row, (unit, name)) for row, (name, at), unit in links if not at]
        routes = [
            (row, route)
            for row, (name, at), unit in links
            for route, ends in flows.ends.items()
            if route[1] == name and ends == ((unit, at) if out else (at, unit))
        ]
        freely = flows.released(axis, ports) if out else flows.batches.taken(axis, ports)
        return freely + flows.transfer.sum(axis, routes)

    def _added_earlier(self, turns: Axis) -> Array:
        """What the units of the ring that have had their turn gave, less what they took."""
        grid, flows, units = self.grid, self.flows, self.grid.sheet.units
        axis = _axis("other", ((t, v) for t in self.turns for v in self._others(t) if v in units))
        if not axis:
            return 0
        links = [(key, key[0][0], key[1]) for key in axis.labels]
        net = self._moved(axis, links, out=True) - self._moved(axis, links, out=False)
        gives = axis.data(lambda k: max(flows.most_released(k[1], k[0][0][0]).values(), default=0))
        takes = axis.data(
            lambda k: max(flows.batches.most_moved(k[1], k[0][0][0], out=False).values(), default=0)
        )
        earlier = self._earlier(axis, {key: (key[1], key[0][1]) for key in axis.labels})
        added = grid.variable("network_added_earlier", axis, -takes, gives)
        grid.require("network_adds", added.now >= net - gives * (1 - earlier))
        grid.require("network_takes", added.now >= -takes * earlier, mask=takes > 0)
        return added.sum(turns, ((key[0], key) for key in axis.labels))

    def _passed_on(self, turns: Axis) -> Array:
        """From vessel to vessel, any part of a transfer may be done by now."""
        grid, flows, vessels = self.grid, self.flows, self.grid.sheet.vessels
        between = [route for route, ends in flows.ends.items() if set(ends) <= vessels.keys()]
        keys = {
            ((r[1], None), item): None
            for (name, _), item in self.turns
            for r in between
            if r[1] == name
        }
        axis = _axis("part", ((turn, r) for turn in keys for r in between if r[1] == turn[0][0]))
        if not axis:
            return 0
        part = grid.variable("network_passed_on", axis)
        whole = flows.transfer.sum(axis, ((key, key[1]) for key in axis.labels))
        grid.require("network_part_of_transfer", part.now <= whole)
        out, into = (
            [(((r[1], flows.ends[r][end]), turn[1]), (turn, r)) for turn, r in axis.labels]
            for end in (0, 1)
        )
        return part.sum(turns, out) - part.sum(turns, into)

    def _shared_room(self, turns: Axis) -> Array:
        """Before its own turn a shared vessel has room for its old material, then for its new."""
        grid, sheet, stores = self.grid, self.grid.sheet, self.stores
        keys = [(t, s) for t in self.turns for s in self._stocks(t[0]) if s in stores.axis.labels]
        if not (axis := _axis("other", keys)):
            return 0
        most = axis.data(lambda key: self.flows.most[key[1][0]])
        room = grid.variable("network_room_to_wait", axis, 0, most)
        grid.require(
            "network_room_is_built",
            room.now <= grid.exprs(axis, lambda k: capacity_for(grid, k[1])),
        )
        order = {(turn, stock): (str(stock[1]), turn[1]) for turn, stock in keys}
        earlier = self._earlier(axis, order)
        later = self._earlier(axis, {key: (b, a) for key, (a, b) in order.items()})
        own = [(key, key[1]) for key in keys]
        openings = {k: sheet.vessels[vessel].initial for k, (vessel, _) in order.items()}
        at_first = (
            (k, 0, 1) for k, held in openings.items() if held[k[1][0]] or not any(held.values())
        )
        old = stores.sum(axis, own, delay=1) + grid.table(axis, at_first)
        grid.require("network_room_for_old", room.now <= most * (old + earlier))
        grid.require("network_room_for_new", room.now <= most * (stores.sum(axis, own) + later))
        return room.sum(turns, ((key[0], key) for key in keys))

    def require_room(self) -> None:
        grid, flows, units = self.grid, self.flows, self.grid.sheet.units
        if not (turns := Axis("turn", {turn: _label(turn) for turn in self.turns})):
            return
        own = [(turn, *turn) for turn in self.turns if turn[1] in units]
        downstream = [
            (turn, turn[0], unit)
            for turn in self.turns
            for unit in self.takers[turn[0][0]]
            if unit in units and unit not in self.ring[turn[1]]
        ]
        before = flows.level_before(turns, [(t, s) for t in self.turns for s in self._stocks(t[0])])
        given = self._moved(turns, own, out=True) + self._added_earlier(turns)
        taken = self._moved(turns, own + downstream, out=False) + self._passed_on(turns)
        shipments = flows.delivered.axis.labels
        delivered = flows.delivered.sum(
            turns, ((t, key) for t in self.turns for key in shipments if (key[0], key[2]) == t[0])
        )

        def dedicated(turn: Turn) -> Expr:
            stocks = [s for s in self._stocks(turn[0]) if s not in self.stores.axis.labels]
            return total(capacity_for(grid, stock) for stock in stocks)

        room = grid.exprs(turns, dedicated) + self._shared_room(turns)
        because = turns.words(lambda turn: self._because(turn[1]))
        grid.require("network_room_to_swap", given + before <= taken + delivered + room, because)
