"""Whether the units of a replayed schedule can be emptied one after another at each step."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache

import numpy as np

from batchfw_scheduling.network.read import capacity_of
from batchfw_scheduling.network.replay import Replay
from batchfw_scheduling.network.replay_stocks import Movements
from batchfw_scheduling.network.rings import rings

_ROUNDING = 1e-6


def check_turns(replay: Replay, materials: Iterable[Movements]) -> None:
    sheet = replay.sheet
    tight = [m for m in materials if math.isfinite(sheet.room(m.name))]
    shared = [name for name, v in sheet.vessels.items() if v.is_shared and name in replay.sizes]
    gives = {m.name: {str(unit): m.released(str(unit)) for unit in list(m.made)} for m in tight}
    for step in range(sheet.last + 1) if tight else ():
        givers, takers = {}, {}
        for m in tight:
            trace, vessels = _ROUNDING * m.scale, [name for name in shared if name in m.places]
            givers[m.name] = vessels + [
                u for u, mass in gives[m.name].items() if mass[step] > trace
            ]
            takers[m.name] = vessels + [str(u) for u, mass in m.used.items() if mass[step] > trace]
        both = set().union(*givers.values()) & set().union(*takers.values())
        for ring in rings(givers, takers) if len(both) > 1 else ():
            handled = [m for m in tight if set(givers[m.name]) & set(ring)]
            replay.audit.require(
                _Moment(replay, step, ring, handled).has_an_order(),
                f"{', '.join(ring)} swap contents {replay.at(step)}, with no room to put any",
            )


class _Moment:
    """Units outside the ring have their turn first if they take, and last if they give."""

    def __init__(
        self, replay: Replay, step: int, ring: list[str], materials: list[Movements]
    ) -> None:
        self.replay, self.step, self.ring, self.materials = replay, step, frozenset(ring), materials

    def has_an_order(self) -> bool:
        @cache
        def can_finish(done: frozenset[str]) -> bool:
            return done == self.ring or any(
                all(self._has_room(m, done, item) for m in self.materials)
                and can_finish(done | {item})
                for item in sorted(self.ring - done)
            )

        return can_finish(frozenset())

    def _room(self, m: Movements, place: str | None, done: frozenset[str], item: str) -> float:
        """A shared vessel has its old material up to its turn, and its new one from then on."""
        sheet, levels = self.replay.sheet, self.replay.timetable
        if place in self.ring:
            for other in set(sheet.vessels[place].materials) - {m.name}:
                trace = _ROUNDING * self.replay.scale(other)
                was = levels.level_before((other, place))[self.step] > trace
                will_be = levels.levels[other, place][self.step] > trace
                if (was and place not in done) or (will_be and place in done | {item}):
                    return 0.0
        return capacity_of(sheet, (m.name, place), self.replay.sizes)

    def _has_room(self, m: Movements, done: frozenset[str], item: str) -> bool:
        """Just after `item` is emptied."""
        step, units, trace = self.step, self.replay.sheet.units, 10 * _ROUNDING * m.scale
        emptied = done | {item}
        may_take = emptied | (units.keys() - self.ring)
        stores = [place for place in m.places if place not in units]
        spare = {p: self._room(m, p, done, item) - m.before[p][step] for p in stores}
        if not m.piped:
            given = sum(m.released(unit)[step] for unit in emptied if unit in units)
            taken = sum(mass[step] for unit, mass in m.used.items() if unit in may_take)
            return bool(given - taken - m.delivered[None][step] <= sum(spare.values()) + trace)
        between = {}
        for (source, target), mass in m.routes.items():
            if source in spare and target in spare:
                between[source, target] = mass[step]
            elif source in spare:
                spare[source] += mass[step] * (target in may_take)
            elif source in emptied and target in spare:
                spare[target] -= mass[step]
            elif source in emptied and target not in may_take and mass[step] > trace:
                return False
        room = {place: left + m.delivered[place][step] + trace for place, left in spare.items()}
        return min(room.values(), default=0) >= 0 or _can_pass_on(room, between)


def _can_pass_on(room: dict[str | None, float], between: dict[tuple[str, str], float]) -> bool:
    """Whether parts of the transfers between vessels make up for a lack of room in some."""
    from scipy.optimize import linprog

    if not any(between.values()):
        return False
    gains = [
        [(place == target) - (place == source) for source, target in between] for place in room
    ]
    bounds = [(0, mass) for mass in between.values()]
    return bool(linprog(np.zeros(len(between)), gains, list(room.values()), bounds=bounds).success)
