"""The `multiperiod` section: what can be sold, bought and kept in stock."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from crosscheck.drawing import Data
from crosscheck.reference import Program, Sum, entry


class Market:
    def __init__(self, plant: Data) -> None:
        self.keys, self.products = plant["multiperiod"], list(plant["products"])
        self.names = [period["name"] for period in self.keys["periods"]]
        self.hours = [period["hours"] for period in self.keys["periods"]]
        self.periods = range(len(self.names))
        growth, year = 1 + self.keys.get("discount_rate", 0), self.keys.get("hours_per_year", 1)
        self.weights = [growth ** (-end / year) for end in accumulate(self.hours)]

    def value(self, key: str, product: str, t: int, default: float = 0.0) -> float:
        return _in_period(self._of(product).get(key), t, default)

    def outlet(self, product: str, t: int) -> float:
        """The most that is ever worth making from this period on."""
        sales = sum(self.value("max_demand", product, later) for later in self.periods[t:])
        return sales + self.value("closing_stock", product, t)

    def trade(self, program: Program, made: Mapping[tuple[str, int], Sum]) -> None:
        """Sell or keep what is made, and buy what that takes."""
        for name in self.products:
            gains = []
            for t, weight in enumerate(self.weights):
                limits = self.value("min_demand", name, t), self.value("max_demand", name, t)
                sold = program.variable(-weight * self.value("price", name, t), *limits)
                program.require(made[name, t], high=self.value("max_production", name, t, math.inf))
                gains.append([*made[name, t], (sold, -1)])
            self._keep(program, self._of(name), gains)
        for material in self.keys.get("raw_materials", {}).values():
            gains = []
            for t, weight in enumerate(self.weights):
                supply = _in_period(material.get("max_supply"), t, math.inf)
                bought = program.variable(weight * _in_period(material["price"], t), 0, supply)
                uses = [(name, entry(material["use"], name)) for name in self.products]
                used = [(x, -use * mass) for name, use in uses for x, mass in made[name, t]]
                gains.append([(bought, 1), *used])
            self._keep(program, material, gains)

    def _of(self, product: str) -> Data:
        return {k: v.get(product) if isinstance(v, dict) else v for k, v in self.keys.items()}

    def _keep(self, program: Program, keys: Data, gains: Sequence[Sum]) -> None:
        # Each period pays for half of its opening stock and half of its closing stock.
        halves = [
            weight * hours * _in_period(keys.get("holding_cost"), t) / 2
            for t, (weight, hours) in enumerate(zip(self.weights, self.hours, strict=True))
        ]
        opening = keys.get("opening_stock") or 0
        charge = halves[0] * self.keys.get("charge_opening_stock", True)
        stock = program.variable(charge, opening, opening)
        for t, gain in enumerate(gains):
            kept = stock, 1 - _in_period(keys.get("loss"), t)
            most = _in_period(keys.get("max_stock"), t, math.inf)
            stock = program.variable(sum(halves[t : t + 2]), 0, most)
            program.require([kept, *gain, (stock, -1)], 0, 0)
        program.require([(stock, 1)], low=keys.get("closing_stock") or 0)


def _in_period(value: Any, t: int, default: float = 0.0) -> float:
    return entry(value[t] if isinstance(value, list) else value, default=default)
