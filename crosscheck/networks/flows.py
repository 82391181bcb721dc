"""Where each material goes in one run of a network, and what that earns."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import product

from crosscheck.drawing import Data
from crosscheck.networks.batches import Batches
from crosscheck.networks.equipment import MOST_MASS, Equipment
from crosscheck.reference import Sum, entry, span

ROOM = "room"
"""The store that a material's `max_stock` gives."""


class Flows:
    """Of two units, one has the first turn at each time, and cannot then give to the other.

    A shared vessel meets only one material at any time, which is less than the manual allows.
    """

    def __init__(self, plant: Data, equipment: Equipment, batches: Batches) -> None:
        self.plant, self.equipment, self.batches = plant, equipment, batches
        self.program, self.times = equipment.program, range(plant["horizon"] + 1)
        self.gained: dict[str, Sum] = {}
        """By material: what is delivered, and what the stock grows by."""
        self._first: dict[tuple[str, int], int] = {}
        self._meets: dict[tuple[str, int], Sum] = defaultdict(list)
        self._loads: dict[tuple[tuple[str, str], int], Sum] = defaultdict(list)
        for time in self.times:
            turns = {(unit, time): self.program.switch() for unit in equipment.units}
            self.program.require([(first, 1) for first in turns.values()], 1, 1)
            self._first |= turns
        for name, keys in plant["scheduling"]["network"]["materials"].items():
            self._add_material(name, keys)
        for terms in self._meets.values():
            self.program.require(terms, high=1)
        for (ends, _), terms in self._loads.items():
            pipe = equipment.pipes[ends]
            most = min(pipe.keys.get("capacity", math.inf), MOST_MASS)
            self.program.require([*terms, (pipe.built, -most)], high=0)

    def _add_material(self, name: str, keys: Data) -> None:
        program, weight, vessels = self.program, self.batches.weight, self.equipment.vessels
        room = entry(keys.get("max_stock"))
        stores = [store for store, vessel in vessels.items() if name in vessel.materials]
        stores += [ROOM] if room or not self.equipment.pipes else []
        received = self._shipments(keys.get("receipts", ()), weight * keys.get("cost", 0), stores)
        sent = self._shipments(keys.get("deliveries", ()), -weight * keys.get("price", 0), stores)
        levels = {store: self._levels(store, keys) for store in stores}
        for time in self.times:
            fills = {s: [(levels[s][time], 1.0), *_negative(sent[s, time])] for s in stores}
            balances = {
                s: [*fills[s], *received[s, time], (levels[s][time + 1], -1)] for s in stores
            }
            self._transfer(name, keys, time, balances, fills)
            stock = [(levels[store][time + 1], 1.0) for store in stores]
            stock += self.batches.waiting[name, time]
            for variable, _ in stock if time < self.times[-1] else ():
                program.charge(variable, weight * keys.get("holding_cost", 0))
            if life := keys.get("shelf_life"):
                fresh = range(time - life + (time < self.times[-1]), time + 1)
                young = [term for t in fresh for term in self.batches.made[name, t]]
                young += [
                    term for store, t in product(stores, fresh) for term in received[store, t]
                ]
                young += [(levels[store][0], 1.0) for store in stores if 0 in fresh]
                program.require(stock + _negative(young), high=0)
        growth = [(levels[s][end], sign) for s in stores for end, sign in ((-1, 1.0), (0, -1.0))]
        self.gained[name] = growth + [term for terms in sent.values() for term in terms]
        self._close(name, keys, [(levels[store][-1], 1.0) for store in stores], growth)

    def _close(self, name: str, keys: Data, final: Sum, growth: Sum) -> None:
        program, weight = self.program, self.batches.weight
        program.require(final, *span(keys.get("final")))
        used_up = program.variable(weight * keys.get("cost", 0))
        program.require([(used_up, 1), *growth], low=0)
        if "multiperiod" not in self.plant["plugins"]:
            for variable, _ in final:
                program.charge(variable, -keys.get("price", 0))
            return
        tasks = self.plant["scheduling"]["network"]["tasks"]
        is_feed = "cost" in keys or not any(name in task["outputs"] for task in tasks)
        leaves = name in self.plant["products"] or not any(name in task["inputs"] for task in tasks)
        program.require(growth, -math.inf if is_feed else 0, math.inf if leaves else 0)
        for variable, sign in growth:
            program.charge(variable, -sign * weight * keys.get("price", 0))

    def _shipments(
        self, listed: list[Data], price: float, stores: list[str]
    ) -> dict[tuple[str, int], Sum]:
        """By store and time."""
        parts: dict[tuple[str, int], Sum] = defaultdict(list)
        for shipment in listed:
            due, own = shipment["at"], []
            times = self.times[due:] if "late_cost" in shipment else [due]
            for store, time in product(stores, times):
                late = self.batches.weight * shipment.get("late_cost", 0) * (time - due)
                own.append((self.program.variable(price + late), 1.0))
                parts[store, time].append(own[-1])
                if store != ROOM:
                    self._meet(store, own[-1:])
            self.program.require(own, *span(shipment["amount"]))
        return parts

    def _levels(self, store: str, keys: Data) -> list[int]:
        """At the start, and after the transfers of each time."""
        program = self.program
        levels = [program.variable() for _ in range(len(self.times) + 1)]
        if store == ROOM:
            program.require([(levels[0], 1)], *span(keys.get("initial", 0)))
        else:
            vessel = self.equipment.vessels[store]
            program.require([(levels[0], 1), (vessel.built, -vessel.keys.get("initial", 0))], 0, 0)
        for level in levels:
            self._fits(store, keys, [(level, 1)])
        return levels

    def _fits(self, store: str, material: Data, masses: Sum, when: int | None = None) -> None:
        excuse, slack = ([], 0.0) if when is None else ([(when, 2 * MOST_MASS)], 2 * MOST_MASS)
        if store == ROOM:
            self.program.require(masses + excuse, high=entry(material.get("max_stock")) + slack)
        else:
            size = self.equipment.vessels[store].size, -1 / material.get("size_factor", 1)
            self.program.require([*masses, size, *excuse], high=slack)

    def _meet(self, vessel: str, masses: Sum) -> None:
        self.program.require([*masses, (self.equipment.vessels[vessel].built, -MOST_MASS)], high=0)

    def _transfer(
        self, name: str, keys: Data, time: int, balances: dict[str, Sum], fills: dict[str, Sum]
    ) -> None:
        """`fills` is what is in each store at the first turn, before anything is given."""
        program, units, pipes = self.program, self.equipment.units, self.equipment.pipes
        out = {u: list(t) for u in units if (t := self.batches.gives.get((u, name, time)))}
        into = {u: _negative(t) for u in units if (t := self.batches.takes.get((u, name, time)))}
        touching: dict[str, Sum] = {store: list(fills[store][:1]) for store in balances}
        for source, target in product([*out, *balances], [*into, *balances]):
            free = not pipes or source == target or ROOM in (source, target)
            if (source == target and source in balances) or not (free or (source, target) in pipes):
                continue
            moved = program.variable()
            (out | balances)[source].append((moved, -1))
            (into | balances)[target].append((moved, 1))
            if not free:
                self._loads[(source, target), time].append((moved, 1))
            if target in balances:
                touching[target].append((moved, 1))
            if source in units and target in balances:
                self._fits(target, keys, [*fills[target], (moved, 1)], self._first[source, time])
            elif source in units and source != target:
                program.require(
                    [(moved, 1), (self._first[source, time], MOST_MASS)], high=MOST_MASS
                )
        for terms in (*out.values(), *into.values(), *balances.values()):
            program.require(terms, 0, 0)
        for store in balances.keys() - {ROOM}:
            self._meet(store, touching[store])
            if len(self.equipment.vessels[store].materials) > 1:
                self._meets[store, time].append((on := program.switch(), 1))
                program.require([*touching[store], (on, -MOST_MASS)], high=0)


def _negative(terms: Sum) -> Sum:
    return [(variable, -coefficient) for variable, coefficient in terms]
