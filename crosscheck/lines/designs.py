"""Every way to build a line whose sizes come from catalogues."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, product
from typing import Any

from crosscheck.drawing import Data
from crosscheck.reference import price, priced_sizes


@dataclass(frozen=True, eq=False)
class Stage:
    """A stage as it is built. `keys` are the file's, and `sizes` has one size for each item."""

    keys: Data
    sizes: tuple[float, ...]
    in_phase: int
    out_of_phase: int
    units: int = 1
    """Units in series that work on one batch at once."""
    time_share: float = 1.0
    is_last: bool = True
    """Of the stages in series that do one operation."""

    @property
    def items(self) -> list[tuple[Data, float]]:
        return list(zip(items_of(self.keys), self.sizes, strict=True))

    @property
    def capital(self) -> float:
        copies = self.in_phase * self.out_of_phase
        if self.keys.get("existing"):
            copies -= _copies(self.keys, "in_phase")[0] * _copies(self.keys, "out_of_phase")[0]
        each = sum(item.get("count", 1) * _price(item, s) for item, s in self.items)
        return float(copies * self.units * each)


@dataclass(frozen=True, eq=False)
class Tank:
    keys: Data
    size: float

    @property
    def capital(self) -> float:
        return _price(self.keys, self.size)


Design = tuple[Stage | Tank, ...]


def section(plant: Data, plugin: str) -> Data:
    """A plugin's section; empty while it is off."""
    return plant[plugin] if plugin in plant.get("plugins", ()) else {}


def items_of(stage: Data) -> list[Data]:
    return list(stage.get("items", [stage]))


def designs(plant: Data) -> Iterator[Design]:
    series = {o["stage"]: o for o in section(plant, "series_duplication").get("operations", ())}
    places: list[list[Design]] = []
    for stage in plant["stages"]:
        places.append(list(_configurations(stage, series.get(stage["name"], {}))))
        for tank in section(plant, "storage").get("tanks", ()):
            if tank["after"] == stage["name"]:
                built: list[Design] = [(Tank(tank, size),) for size in _listed(tank["size"])]
                places.append(built if tank.get("required") else [(), *built])
    return (tuple(chain(*parts)) for parts in product(*places))


def _configurations(stage: Data, series: Data) -> Iterator[Design]:
    sizes = product(*(_listed(item["size"]) for item in items_of(stage)))
    ways = list(product(sizes, _copies(stage, "in_phase"), _copies(stage, "out_of_phase")))
    for length in range(1, series.get("in_series", 1) + 1):
        share = 1 / length if "time" in series.get("divide", ()) else 1
        if series.get("at_once"):
            yield from ((Stage(stage, *way, length, share),) for way in ways)
            continue
        for train in product(ways, repeat=length):
            if len(set(train)) == 1 or not series.get("identical"):
                numbered = enumerate(train, start=1)
                yield tuple(Stage(stage, *way, 1, share, n == length) for n, way in numbered)


def _copies(stage: Data, key: str) -> range:
    stated = stage.get(key, 1)
    if isinstance(stated, dict):
        return range(stated["min"], stated["max"] + 1)
    return range(stated if stage.get("existing") else 1, stated + 1)


def _listed(size: Any) -> list[float]:
    return size if isinstance(size, list) else [size]


def _price(item: Data, size: float) -> float:
    listed = isinstance(item.get("cost"), list)
    return dict(priced_sizes(item))[size] if listed else price(item.get("cost"), size)
