"""The regimes of one product in one tank: a first partition, and its refinement at an answer."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from batchfw.sdk import Expr, Solution
from batchfw_storage.passage import Passage
from batchfw_storage.ratios import Ratios, up_to
from batchfw_storage.regimes import SAME_VOLUME, Regime, Sizing, Span

REGIMES_WANTED = 300
"""The first cuts are thinned to keep a partition near this size."""
FIRST_DRIFTS = range(1, 7)
"""In common measures."""
NEIGHBOURS = 6
"""So many regimes of the nearest ratios are cut too, or the next answer would only move there."""
PADDING = 1e-7
"""A range's own ends may lie on a jump, so they must be inside the partition."""


class Partition:
    def __init__(self, passage: Passage, sizing: Sizing) -> None:
        self._passage, self._sizing = passage, sizing
        tank, log_in = passage.tank, passage.inflow.log_batch
        self.log_ratio = log_in - passage.outflow.log_batch
        self.drift_time = passage.inflow.drift + passage.outflow.drift
        self.logs: dict[str, Expr] = {}
        """The log of each quantity that regimes bound."""
        self._ranges: dict[str, Span] = {}
        if any(side.throttles for side in passage.sides):
            self._ranges = {side.name: side.busy_range for side in passage.sides}
            self.logs = {side.name: side.log_busy for side in passage.sides if side.busy_range[1]}
        elif math.isfinite(tank.slower_pump):
            self._ranges["rate"], self.logs["rate"] = passage.rate_range, passage.log_rate
        if tank.opening_stock:
            self.logs["stock"] = math.log(tank.opening_stock) - log_in
        if self.drift_time:
            self.logs["drift"] = math.log(self.drift_time) + passage.log_rate - log_in
        low, high = map(math.exp, passage.problem.bounds(self.log_ratio))
        limit = tank.max_batch_ratio or math.inf
        self._ratio_range = max(low, 1 / limit), min(high, limit)

    def of_ratios(self) -> list[Regime]:
        """For cycle times that may take any value."""
        regimes = [
            self._whole(r) for r in up_to(self._passage.tank.max_ratio_term) if self._allows(r)
        ]
        regimes = [part for regime in regimes for part in self._cut_drift(regime)]
        return self._cut_stock(regimes)

    def of_steps(self, pairs: Iterable[tuple[int, int]], step: float) -> list[Regime]:
        """For pairs of cycle times, each of which settles the ratio and the drift."""
        regimes, stock = [], self._passage.tank.opening_stock
        for into, out in pairs:
            terms = into // math.gcd(into, out), out // math.gcd(into, out)
            if self._allows(ratios := Ratios(terms, terms)):
                ranges, cycle = dict(self._ranges), into * step
                if stock:
                    slow, fast = self._passage.rate_range
                    ranges["stock"] = _padded(stock / fast / cycle, stock / slow / cycle)
                if self.drift_time:
                    ranges["drift"] = self.drift_time / cycle, self.drift_time / cycle
                regimes.append(Regime(ratios, ranges, (into, out)))
        return self._cut_stock(regimes)

    def _allows(self, ratios: Ratios) -> bool:
        return ratios.meets(*self._ratio_range)

    def _whole(self, ratios: Ratios, ranges: dict[str, Span] | None = None) -> Regime:
        ranges = dict(self._ranges if ranges is None else ranges)
        for name in ("stock", "drift"):
            if ratios.is_single and name in self.logs:
                ranges[name] = _padded(
                    *map(math.exp, self._passage.problem.bounds(self.logs[name]))
                )
        return Regime(ratios, ranges)

    def _cut_drift(self, regime: Regime) -> list[Regime]:
        if "drift" not in regime.ranges:
            return [regime]
        return regime.cut("drift", [whole / regime.ratios.terms[0] for whole in FIRST_DRIFTS])

    def _cut_stock(self, regimes: list[Regime]) -> list[Regime]:
        parts, each = [], REGIMES_WANTED // max(len(regimes), 1)
        for regime in regimes:
            if each and "stock" in regime.ranges:
                jumps = list(self._sizing.stock_jumps(regime))
                parts += regime.cut("stock", jumps[:: -max(math.ceil(len(jumps) / each), 1)])
            else:
                parts.append(regime)
        return parts

    def refined(self, regimes: list[Regime], picked: Regime, solution: Solution) -> list[Regime]:
        """Split the picked regime, if the relaxation's tank is not safe throughout it."""
        at = {name: math.exp(solution.value(log)) for name, log in self.logs.items()}
        ratio = math.exp(solution.value(self.log_ratio))
        if self._is_safe(picked, solution):
            return regimes

        def spread(regime: Regime) -> float:
            least, safe = self._sizing.bracket(regime)
            return (safe.inflow - least.inflow) * ratio + safe.outflow - least.outflow

        def pinned(names: Iterable[str]) -> Regime:
            points = {name: (_clip(at[name], picked.ranges[name]),) * 2 for name in names}
            return replace(picked, ranges={**picked.ranges, **points})

        # Split along whatever leaves the widest bracket when all else is known.
        names = [name for name in picked.ranges if name in at]
        of_ratio = spread(pinned(names))
        blame = {name: spread(pinned(set(names) - {name})) - of_ratio for name in names}
        for name in sorted([*names, "ratio"], key=lambda name: -blame.get(name, of_ratio)):
            if name == "ratio":
                finer = [r for r in picked.ratios.towards(ratio) if self._allows(r)]
                parts = [picked] if picked.ratios.is_single else self._listed(picked, finer, at)
                split = [part for r in regimes for part in (parts if r is picked else [r])]
            else:
                alike = [r for r in regimes if r is picked or (_holds(r, at) and spread(r))]
                alike.sort(key=lambda r: (r is not picked, _distance(r, picked)))
                chosen = {id(r) for r in alike[: NEIGHBOURS + 1] if name in r.ranges}
                split = [
                    part
                    for r in regimes
                    for part in (self._around(r, name, at[name]) if id(r) in chosen else [r])
                ]
            if split != regimes:
                return split
        return regimes

    def _listed(self, interval: Regime, finer: list[Ratios], at: dict[str, float]) -> list[Regime]:
        regimes = [self._whole(ratios, dict(interval.ranges)) for ratios in finer]
        for name in ("drift", "stock"):
            regimes = [
                part
                for r in regimes
                for part in (self._around(r, name, at[name]) if name in r.ranges else [r])
            ]
        return regimes

    def _around(self, regime: Regime, name: str, value: float) -> list[Regime]:
        if name == "stock":
            jumps = sorted(self._sizing.stock_jumps(regime), key=lambda jump: abs(jump - value))
            if len(parts := regime.cut(name, jumps[:3])) > 1:
                return parts
        return regime.around(name, value)

    def _is_safe(self, regime: Regime, solution: Solution) -> bool:
        passage, (least, safe) = self._passage, self._sizing.bracket(regime)
        logs = (
            passage.inflow.log_batch,
            passage.outflow.log_batch,
            passage.log_rate,
            passage.log_size,
        )
        into, out, rate, size = (math.exp(solution.value(log)) for log in logs)
        extra = passage.tank.opening_stock if regime.ratios.is_single else rate * self.drift_time
        needed = safe.inflow * into + safe.outflow * out + extra
        return least == safe or needed <= size + SAME_VOLUME * (into + out)


def _padded(low: float, high: float) -> Span:
    return low * (1 - PADDING), high * (1 + PADDING)


def _clip(value: float, span: Span) -> float:
    return min(max(value, span[0]), span[1])


def _holds(regime: Regime, at: dict[str, float]) -> bool:
    spans = [(at[name], span) for name, span in regime.ranges.items() if name in at]
    return all(math.isclose(value, _clip(value, span), rel_tol=1e-6) for value, span in spans)


def _distance(one: Regime, other: Regime) -> float:
    (a, b), (c, d) = (regime.steps or regime.ratios.terms for regime in (one, other))
    return (
        abs(math.log(a / c)) + abs(math.log(b / d)) if one.steps else abs(math.log(a * d / b / c))
    )
