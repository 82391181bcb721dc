"""Where each material is at each step: stocks, shipments and transfers.

A piped material balances in each unit and vessel. Any other balances over the whole plant.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator

from batchfw.sdk import Expr, total
from batchfw_scheduling.network.batches import Batches
from batchfw_scheduling.network.flowsheet import Stock
from batchfw_scheduling.network.grid import Array, Axis, Block, Grid, Link
from batchfw_scheduling.network.limits import SPEEDUP

Route = tuple[str, str]
"""A connection, and a material that it may carry."""


def stock_axis(name: str, stocks: Iterable[Stock]) -> Axis:
    return Axis(name, {(m, place): f"{m} in {place}" if place else m for m, place in stocks})


class Flows:
    """Making it adds the variables and the balances."""

    def __init__(self, grid: Grid, batches: Batches) -> None:
        self.grid, self.batches, sheet = grid, batches, grid.sheet
        self.most = {name: batches.limits.available(name) for name in sheet.materials}
        stocks = self.stocks = stock_axis("stock", sheet.stocks)
        most = stocks.data(lambda stock: self.most[stock[0]])
        self.level = grid.variable("network_level", stocks, 0, most)
        self.received = self._add_shipments("received", "receipt")
        self.delivered = self._add_shipments("delivered", "delivery")
        self.ends = {
            (label, name): (c.source, c.target)
            for label, c in sheet.connections.items()
            for name in sheet.carried_by(c)
        }
        self.routes = Axis("route", {(via, name): f"{name} by {via}" for via, name in self.ends})
        cells = (cell for route in self.ends for cell in self._most_transferred(route))
        self.most_transferred = most = grid.table(self.routes, cells)
        self.transfer = grid.variable("network_transfer", self.routes, 0, most, mask=most > 0)
        if batches.all or stocks:
            self._balance()
        if self.transfer:
            self._limit_transfers()

    def node(self, material: str, place: str | None) -> Stock:
        """Where its balance is kept."""
        return material, place if self.grid.sheet.is_piped(material) else None

    def opening(self, stock: Stock) -> Expr:
        built = self.grid.design.installed(stock[1]) if stock[1] else Expr(1)
        return self.grid.sheet.stocks[stock] * built

    def level_before(self, axis: Axis, links: list[Link]) -> Array:
        """The linked stocks before the transfers of each step."""
        openings: dict[Hashable, list[Expr]] = {row: [] for row in axis.labels}
        for row, stock in links:
            openings[row].append(self.opening(stock))
        opening = self.grid.exprs(axis, lambda row: total(openings[row]))
        first_step = self.grid.table(axis, ((row, 0, 1) for row in axis.labels))
        return self.level.sum(axis, links, delay=1) + opening * first_step

    def released(self, axis: Axis, links: list[Link]) -> Array:
        """What leaves the linked (unit, material) pairs: their output, once it has done waiting."""
        given = self.batches.given(axis, links)
        held = [(row, (name, unit)) for row, (unit, name) in links]
        if not any(stock in self.stocks.labels for _, stock in held):
            return given
        return given + self.level.sum(axis, held, delay=1) - self.level.sum(axis, held)

    def most_released(self, unit: str, material: str) -> dict[int, float]:
        most = self.batches.most_moved(unit, material, out=True)
        if most and (material, unit) in self.stocks.labels:
            return dict.fromkeys(range(min(most), self.grid.sheet.last + 1), max(most.values()))
        return most

    def shipped(self, block: Block, axis: Axis) -> Array:
        """Receipts or deliveries, by the node that they pass through."""
        return block.sum(
            axis, (((name, place), (name, n, place)) for name, n, place in block.axis.labels)
        )

    def _add_shipments(self, verb: str, wanted: str) -> Block:
        sheet = self.grid.sheet
        listed = {
            (name, number, place): sheet.shipping_steps(shipment)
            for (name, kind, number), shipment in sheet.shipments.items()
            if kind == wanted
            for place in (
                [v.name for v in sheet.vessels_of[name]] if sheet.is_piped(name) else [None]
            )
        }
        axis = Axis(
            "shipment", {(m, n, v): f"{m} {n}" + (f" by {v}" if v else "") for m, n, v in listed}
        )
        when = self.grid.table(axis, ((k, s, 1) for k, steps in listed.items() for s in steps))
        most = axis.data(lambda key: self.most[key[0]])
        return self.grid.variable(f"network_{verb}", axis, 0, most, mask=when > 0)

    def _most_transferred(self, route: Route) -> Iterator[tuple[Route, int, float]]:
        sheet, name, (source, target) = self.grid.sheet, route[1], self.ends[route]
        most = dict.fromkeys(range(sheet.last + 1), self.most[name])
        for end in (
            self.most_released(source, name) if source in sheet.units else most,
            self.batches.most_moved(target, name, out=False) if target in sheet.units else most,
        ):
            most = {step: min(mass, end[step]) for step, mass in most.items() if step in end}
        return ((route, step, mass) for step, mass in most.items())

    def _balance(self) -> None:
        grid, sheet = self.grid, self.grid.sheet
        ports = [
            (u, m) for u in sheet.units for m in dict.fromkeys(sheet.gives(u) + sheet.takes(u))
        ]
        at_units: list[Link] = [(self.node(name, unit), (unit, name)) for unit, name in ports]
        in_stock: list[Link] = [(self.node(*stock), stock) for stock in sheet.stocks]
        nodes = stock_axis("place", (node for node, _ in (*at_units, *in_stock)))
        away: list[Link] = [((r[1], source), r) for r, (source, _) in self.ends.items()]
        towards: list[Link] = [((r[1], target), r) for r, (_, target) in self.ends.items()]

        level, before = self.level.sum(nodes, in_stock), self.level_before(nodes, in_stock)
        made, used = self.batches.given(nodes, at_units), self.batches.taken(nodes, at_units)
        sent, arrived = self.transfer.sum(nodes, away), self.transfer.sum(nodes, towards)
        received, delivered = (
            self.shipped(self.received, nodes),
            self.shipped(self.delivered, nodes),
        )
        grid.require(
            "network_balance",
            level + used + sent + delivered == before + made + arrived + received,
        )
        # Nothing passes straight through a unit.
        relays = nodes.data(lambda n: n[1] in sheet.units and n[0] in sheet.takes(n[1]))
        if self.transfer and relays.any():
            grid.require("network_own_output", sent <= self.released(nodes, at_units), mask=relays)

    def _limit_transfers(self) -> None:
        grid, sheet, problem = self.grid, self.grid.sheet, self.grid.problem
        used = grid.exprs(self.routes, lambda route: problem.connections[route[0]].used)
        grid.require("network_needs_connection", self.transfer.now <= self.most_transferred * used)

        capacities = {
            name: c.capacity
            for name, c in sheet.connections.items()
            if c.capacity is not None
            and c.capacity < sum(self.most[m] for m in sheet.carried_by(c))
        }
        if narrow := Axis("connection", capacities.keys()):
            moved = self.transfer.sum(narrow, ((route[0], route) for route in self.ends))
            capacity = grid.exprs(narrow, lambda n: capacities[n] * problem.connections[n].used)
            because = narrow.words(
                lambda n: f"{n} moves at most {sheet.mass(capacities[n])} at a time"
            )
            grid.require("network_capacity", moved <= capacity, because)

        for period in grid.periods:
            for route, ends in self.ends.items():
                moved, most = (
                    self.transfer.total(period, route),
                    self.batches.limits.moved(route[1], *ends),
                )
                problem.prefer(moved)
                if math.isfinite(most) and sheet.plant.uses_speedup(SPEEDUP):
                    with problem.at(period=period, route=self.routes.labels[route]):
                        built = problem.connections[route[0]].used
                        problem.require("network_all_transfers", moved <= most * built)
