"""Which units, vessels and connections a network builds, and at what size."""

from __future__ import annotations

from dataclasses import dataclass

from crosscheck.drawing import Data
from crosscheck.reference import Program, price, priced_sizes, span

MOST_MASS = 500.0
"""No batch or transfer is larger. That leaves nothing out, unless a size and a feed are huge."""
LARGEST_SIZE = 20 * MOST_MASS
"""Any larger size acts like this one, which no batch can fill to its `min_fill`."""


@dataclass(frozen=True)
class Item:
    """`built` and `size` are variables."""

    keys: Data
    built: int
    size: int

    @property
    def materials(self) -> list[str]:
        stores = self.keys["stores"]
        return stores if isinstance(stores, list) else [stores]

    @property
    def largest(self) -> float:
        sizes = self.keys.get("size")
        return float(min(max(sizes) if isinstance(sizes, list) else span(sizes)[1], LARGEST_SIZE))


class Equipment:
    def __init__(self, plant: Data, program: Program) -> None:
        self.program, self.charge = program, plant.get("capital_charge", 1)
        network = plant["scheduling"]["network"]
        vessels = [*network.get("vessels", ()), *plant.get("storage", {}).get("vessels", ())]
        self.units = {keys["name"]: self._item(keys) for keys in network["units"]}
        self.vessels = {keys["name"]: self._item(keys) for keys in vessels}
        self.pipes = {(k["from"], k["to"]): self._item(k) for k in network.get("connections", ())}

    def _item(self, keys: Data) -> Item:
        """A range of sizes has a cost that is linear in the size."""
        program, cost, sizes = self.program, keys.get("cost"), keys.get("size")
        built = program.variable(
            0, "cost" not in keys or keys.get("required", False), 1, whole=True
        )
        if isinstance(sizes, list):
            options = [
                (program.switch(self.charge * quote), size) for size, quote in priced_sizes(keys)
            ]
            size = program.variable()
            program.require([(built, -1), *((on, 1) for on, _ in options)], 0, 0)
            program.require([(size, -1), *((on, min(s, LARGEST_SIZE)) for on, s in options)], 0, 0)
            return Item(keys, built, size)
        least, most = span(sizes)
        size = program.variable(
            self.charge * (cost.get("coefficient", 0) if isinstance(cost, dict) else 0)
        )
        program.charge(built, self.charge * price(cost, 0))
        program.require([(size, 1), (built, -least)], low=0)
        program.require([(size, 1), (built, -min(most, LARGEST_SIZE))], high=0)
        return Item(keys, built, size)
