"""Random figures for plant files, and random edits to them."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from random import Random
from typing import Any

Data = dict[str, Any]
"""A plant file, or any mapping within it."""
Edits = Mapping[str, Callable[[Any], Any]]
"""By a path such as `stages.*.size`: the new value, given the old one. None stands for no value."""

NO_LIMIT = 1e9
NEVER = 1e12


class Draw(Random):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def figure(self, least: float, most: float) -> float:
        """With two significant digits, as an engineer would write it."""
        return float(f"{self.uniform(least, most):.2g}")

    def each(self, names: Iterable[str], least: float, most: float) -> Data:
        return {name: self.figure(least, most) for name in names}

    def some(self, probability: float, **keys: Any) -> Data:
        """Each of the keys, or not."""
        return {key: value for key, value in keys.items() if self.chance(probability)}

    def catalogue(self, sizes: list[float], least: int, most: int) -> list[float]:
        return sorted(self.sample(sizes, self.randint(least, most)))

    def edited(self, plant: Data, edits: Edits) -> Data:
        """A copy with one of the edits made in one place; an equal copy if none applies."""
        plant = copy.deepcopy(plant)
        for path in self.sample(list(edits), len(edits)):
            *way, key = path.split(".")
            changes = [
                (holder, new)
                for holder in _holders(plant, way)
                if (new := edits[path](holder.get(key))) not in (None, holder.get(key))
            ]
            if changes:
                holder, holder[key] = self.choice(changes)
                break
        return plant


def _holders(node: Any, way: list[str]) -> Iterator[Data]:
    if not way:
        yield from [node] if isinstance(node, dict) else []
    elif way[0] == "*":
        for child in node.values() if isinstance(node, dict) else node:
            yield from _holders(child, way[1:])
    elif isinstance(node, dict) and way[0] in node:
        yield from _holders(node[way[0]], way[1:])


def becomes(value: Any) -> Callable[[Any], Any]:
    return lambda _: value


def if_given(value: Any) -> Callable[[Any], Any]:
    return lambda old: None if old is None else value


def times(factor: float) -> Callable[[Any], Any]:
    """Scales a plain number."""
    return lambda old: old * factor if isinstance(old, int | float) else None


def offering(size: Callable[[float], float]) -> Callable[[Any], Any]:
    """Extends a catalogue or a range to a size, which is worked out from its largest."""

    def extend(old: Any) -> Any:
        if isinstance(old, list):
            return sorted({*old, size(max(old))})
        return old | {"max": max(old["max"], size(old["max"]))} if isinstance(old, dict) else None

    return extend
