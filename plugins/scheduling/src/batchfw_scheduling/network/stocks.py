"""What may wait where, and for how long."""

from __future__ import annotations

import math
from collections.abc import Iterator

from batchfw.sdk import Expr
from batchfw_scheduling.network.flows import Flows, stock_axis
from batchfw_scheduling.network.flowsheet import Stock
from batchfw_scheduling.network.grid import Axis, Block, Grid, Link, Term
from batchfw_scheduling.network.sequence import Sequences
from batchfw_scheduling.network.timing import fresh_arrivals


def capacity_for(grid: Grid, stock: Stock) -> Expr:
    """The mass that fits into a vessel, or into a material's own room."""
    name, place = stock
    if place is None:
        return Expr(grid.sheet.room(name))
    return grid.design.size(place) / grid.sheet.vessels[place].size_factor[name]


def limit_stocks(grid: Grid, flows: Flows) -> None:
    sheet, design = grid.sheet, grid.design

    def largest(stock: Stock) -> float:
        name, place = stock
        if place is None:
            return sheet.room(name)
        return sheet.vessels[place].size.most / sheet.vessels[place].size_factor[name]

    def because(stock: Stock) -> str | None:
        words = (
            f"{stock[1] or 'the stock'} holds at most {sheet.mass(largest(stock))} of {stock[0]}"
        )
        return words if math.isfinite(largest(stock)) else None

    limited = [
        s for s in sheet.stocks if s[1] in sheet.vessels or (not s[1] and largest(s) < math.inf)
    ]
    if not (stocks := stock_axis("stock", limited)):
        return
    level = flows.level.sum(stocks, zip(limited, limited, strict=True))
    capacity = grid.exprs(stocks, lambda stock: capacity_for(grid, stock))
    grid.require("network_holds", level <= capacity, stocks.words(because))

    # A size far above any stock would let a sliver of the vessel hold it all.
    def is_roomy(stock: Stock) -> bool:
        name, place = stock
        return bool(place and flows.most[name] < design.ends(place)[1])

    if (roomy := stocks.data(is_roomy)).any():
        built = grid.exprs(stocks, lambda s: design.installed(s[1]) if s[1] else Expr(1))
        most = stocks.data(lambda stock: flows.most[stock[0]])
        grid.require("network_holds_if_built", level <= most * built, mask=roomy)


def hold_in_units(grid: Grid, flows: Flows, sequences: Sequences) -> None:
    """Output that comes out at the end of a batch may stay. The unit is empty at the horizon."""
    sheet, batches = grid.sheet, flows.batches
    held = [(name, unit) for name, unit in sheet.stocks if unit in sheet.units]
    if not (stocks := stock_axis("stock", held)):
        return
    own = list(zip(held, held, strict=True))
    level, before = flows.level.sum(stocks, own), flows.level.sum(stocks, own, delay=1)
    finished = batches.amount.gather(
        stocks,
        (
            ((name, batch.mode.unit), step, batch.mode, batch.step, share)
            for batch in batches.all
            for name, step, share in batch.outputs()
            if step == batch.end and (name, batch.mode.unit) in stocks.labels
        ),
    )
    grid.require("network_keeps_own_output", level <= before + finished)
    states = ((stock, f) for stock in held for f in sequences.families.labels if f[0] == stock[1])
    cells = (
        ((name, unit), step, mass)
        for name, unit in held
        for step, mass in flows.most_released(str(unit), name).items()
        if step < sheet.last
    )
    holding = sequences.holding.sum(stocks, states)
    grid.require("network_stays_busy", level <= grid.table(stocks, cells) * holding)


def share_vessels(grid: Grid, flows: Flows) -> Block:
    """Returns which material each shared vessel is set to, after the transfers of each step."""
    sheet, design = grid.sheet, grid.design
    shared = [vessel for vessel in sheet.vessels.values() if vessel.is_shared]
    keys = [(name, vessel.name) for vessel in shared for name in vessel.materials]
    stocks = stock_axis("stock", keys)
    stores = grid.variable("network_stores", stocks, binary=True)
    if not shared:
        return stores
    vessels = Axis("vessel", (vessel.name for vessel in shared))
    built = grid.exprs(vessels, design.installed)
    because = vessels.words(lambda name: f"{name} holds one material at a time")
    grid.require(
        "network_one_material", stores.sum(vessels, ((k[1], k) for k in keys)) <= built, because
    )

    def fits(stock: tuple[str, str]) -> float:
        vessel = sheet.vessels[stock[1]]
        return min(flows.most[stock[0]], vessel.size.most / vessel.size_factor[stock[0]])

    level = flows.level.sum(stocks, zip(keys, keys, strict=True))
    grid.require("network_holds_its_material", level <= stocks.data(fits) * stores.now)
    towards = [((route[1], target), route) for route, (_, target) in flows.ends.items()]
    if flows.transfer or flows.received:
        filled = flows.transfer.sum(stocks, towards) + flows.shipped(flows.received, stocks)
        most = stocks.data(lambda stock: flows.most[stock[0]])
        grid.require("network_takes_its_material", filled <= most * stores.now)
    return stores


def limit_shelf_lives(grid: Grid, flows: Flows) -> None:
    """First in, first out, so all that is in stock has arrived within the shelf life.

    That holds for the whole plant, and for each unit or piped vessel by itself.
    """
    sheet, batches = grid.sheet, flows.batches
    perishable = [name for name, material in sheet.materials.items() if material.shelf_life]
    own = [(name, place) for name, place in sheet.stocks if name in perishable]
    apart = [(name, p) for name, p in own if p in sheet.units or sheet.is_piped(name)]
    if not (shelves := stock_axis("shelf", [*((name, None) for name, _ in own), *apart])):
        return

    def at(name: str, place: str | None) -> list[Stock]:
        """The shelves that count what is here."""
        return [(name, None)] * ((name, None) in shelves.labels) + [(name, place)] * (
            (name, place) in apart
        )

    in_stock: list[Link] = [(shelf, stock) for stock in own for shelf in at(*stock)]
    makers = [(s, (u, m)) for m in perishable for u in sheet.units for s in at(m, u)]
    receipts = [(s, key) for key in flows.received.axis.labels for s in at(key[0], key[2])]
    towards = [((r[1], to), r) for r, (_, to) in flows.ends.items() if to in sheet.vessels]
    first_step = grid.table(shelves, ((shelf, 0, 1) for shelf in shelves.labels))
    opening = flows.level_before(shelves, in_stock) * first_step
    if sheet.repeated:  # only what tops a feed up is new; the rest is left from the last run
        bought = shelves.data(lambda shelf: float(sheet.ending(shelf[0]) == "topped up"))
        left = ((shelf, 0, stock, sheet.last, 1.0) for shelf, stock in in_stock)
        opening = (opening - flows.level.gather(shelves, left)) * bought
    arrived = grid.variable("network_arrived", shelves)
    grid.require(
        "network_arrives",
        arrived.now
        == opening
        + batches.given(shelves, makers)
        + flows.received.sum(shelves, receipts)
        + flows.transfer.sum(shelves, towards),
    )

    def recent(shelf: Stock) -> Iterator[Term]:
        for step in range(sheet.last + 1):
            yield from ((shelf, step, shelf, s, 1.0) for s in fresh_arrivals(sheet, shelf[0], step))

    def because(shelf: Stock) -> str:
        name = shelf[0]
        return f"{name} keeps for only {sheet.hours(sheet.materials[name].shelf_life or 0.0)}"

    fresh = arrived.gather(shelves, (term for shelf in shelves.labels for term in recent(shelf)))
    grid.require(
        "network_shelf_life", flows.level.sum(shelves, in_stock) <= fresh, shelves.words(because)
    )
