"""Each material of a replayed schedule, followed through its units and vessels."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from batchfw_scheduling.network.read import capacity_of
from batchfw_scheduling.network.replay import Replay
from batchfw_scheduling.network.timetable import Series
from batchfw_scheduling.network.timing import fresh_arrivals

ByPlace = dict[str | None, Series]


class Movements:
    """All that happens to one material. Each mapping goes by place, and gives 0 for others."""

    def __init__(self, replay: Replay, name: str) -> None:
        self.replay, self.name, sheet, table = replay, name, replay.sheet, replay.timetable
        self.piped, self.scale = sheet.is_piped(name), replay.scale(name)
        self.places = [place for material, place in table.levels if material == name]

        def tally(given: dict[str | None, Series] | dict[str, Series]) -> ByPlace:
            return defaultdict(table.zeros, given.items())

        self.after = tally({place: table.levels[name, place] for place in self.places})
        self.before = tally({place: table.level_before((name, place)) for place in self.places})
        self.made, self.used = tally(replay.made[name]), tally(replay.used[name])
        self.sent, self.arrived, self.received, self.delivered = (
            tally(ByPlace()) for _ in range(4)
        )
        self.routes: dict[tuple[str, str], Series] = defaultdict(table.zeros)
        for (via, material), mass in table.transfers.items():
            if material == name:
                connection = sheet.connections[via]
                self.sent[connection.source] += mass
                self.arrived[connection.target] += mass
                self.routes[connection.source, connection.target] += mass
        for (material, kind, _, vessel), mass in table.shipments.items():
            if material == name:
                (self.received if kind == "receipt" else self.delivered)[vessel] += mass

    def released(self, unit: str) -> Series:
        return self.made[unit] + self.before[unit] - self.after[unit]

    def whole(self, by_place: ByPlace) -> Series:
        return sum(by_place.values(), self.replay.timetable.zeros())

    def check(self) -> None:
        replay, sheet, audit, name = self.replay, self.replay.sheet, self.replay.audit, self.name
        for place in self.places:
            what, capacity = (
                f"{name} in {place or 'stock'}",
                capacity_of(sheet, (name, place), replay.sizes),
            )
            self._at_most(np.maximum(self.before[place], self.after[place]), capacity, what)
            self._at_most(-self.after[place], 0.0, f"shortfall of {what}")
            if place in sheet.units:
                self._check_waiting(str(place))
        if self.piped:
            for unit in sheet.units.keys() & {*self.made, *self.used, *self.sent, *self.arrived}:
                self._at_most(self.sent[unit], self.released(unit), f"{unit} sends on {name}")
                at_hand = self.released(unit) - self.sent[unit] + self.arrived[unit]
                replay.compare(
                    audit.equal, at_hand, self.used[unit], f"{unit} is left with {name}", self.scale
                )
            for v in (place for place in self.places if place in sheet.vessels):
                gain = self.arrived[v] - self.sent[v] + self.received[v] - self.delivered[v]
                self._check_balance(self.before[v][0], gain, self.after[v], str(v))
        else:
            gain = self.whole(self.made) - self.whole(self.used)
            gain += self.whole(self.received) - self.whole(self.delivered)
            self._check_balance(self.whole(self.before)[0], gain, self.whole(self.after), "stock")
        if sheet.materials[name].shelf_life:
            new = self.whole(self.made) + self.whole(self.received)
            self._check_age(self.whole(self.before)[0], new, self.whole(self.after), "stock")
            for p in (place for place in self.places if self.piped or place in sheet.units):
                new = self.made[p] if p in sheet.units else self.arrived[p] + self.received[p]
                self._check_age(self.before[p][0], new, self.after[p], str(p))

    def _at_most(self, values: Series, limits: Series | float, what: str) -> None:
        self.replay.compare(self.replay.audit.at_most, values, limits, what, self.scale)

    def _check_waiting(self, unit: str) -> None:
        finished = self.replay.timetable.zeros()
        for batch, amount in self.replay.timetable.batches:
            for name, step, share in batch.outputs():
                if (name, batch.mode.unit, step) == (self.name, unit, batch.end) and step < len(
                    finished
                ):
                    finished[step] += share * amount
        kept = self.before[unit] + finished
        kept[-1] = 0.0
        self._at_most(self.after[unit], kept, f"{self.name} that waits in {unit}")

    def _check_balance(self, opening: float, gain: Series, levels: Series, where: str) -> None:
        replay, sheet, audit = self.replay, self.replay.sheet, self.replay.audit
        stock = opening + gain.cumsum()
        replay.compare(audit.equal, levels, stock, f"{self.name} in {where}", self.scale)
        if sheet.repeated:
            what, ending = f"to repeat, stock of {self.name}", sheet.ending(self.name)
            if ending != "taken away":
                audit.at_most(
                    stock[-1], opening, f"{what} {replay.at(sheet.last)}", scale=self.scale
                )
            if ending != "topped up":
                audit.at_most(opening, stock[-1], f"{what} {replay.at(0)}", scale=self.scale)

    def _check_age(self, opening: float, arrivals: Series, levels: Series, where: str) -> None:
        sheet, arrivals = self.replay.sheet, arrivals.copy()
        if not sheet.repeated:
            arrivals[0] += opening
        elif sheet.ending(self.name) == "topped up":
            arrivals[0] += opening - levels[-1]
        fresh = [
            arrivals[list(fresh_arrivals(sheet, self.name, s))].sum() for s in range(len(levels))
        ]
        self._at_most(
            levels, np.array(fresh), f"{self.name} in {where} against what is within its shelf life"
        )


def check_shared_vessels(replay: Replay, materials: dict[str, Movements]) -> None:
    for vessel in replay.sheet.vessels.values():
        if vessel.is_shared and vessel.name in replay.sizes:
            own = [materials[name] for name in vessel.materials]
            inside = [
                m.after[vessel.name] + m.arrived[vessel.name] + m.received[vessel.name] for m in own
            ]
            shares = np.sort([mass / m.scale for mass, m in zip(inside, own, strict=True)], axis=0)
            replay.compare(
                replay.audit.at_most, shares[-2], 0.0, f"a second material in {vessel.name}", 1.0
            )
