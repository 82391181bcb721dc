"""The time that each campaign gains by starting before the one ahead of it has ended.

A gain is at most what every point of the line allows. It is taken off the period's hours, so no
campaign needs a variable for its start.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext

from batchfw.sdk import Expr, Period, PlantProblem, total
from batchfw_scheduling.campaigns.order import Order
from batchfw_scheduling.campaigns.overlap.claims import Claims, Point
from batchfw_scheduling.campaigns.overlap.most_gain import MostGain
from batchfw_scheduling.campaigns.spec import OVERLAP, Campaigns
from batchfw_scheduling.campaigns.way import Case

_LINE = ("", "whole line")
Idle = Mapping[Point, Expr]
"""At most how long each point has been free when a period begins."""


class Gains:
    def __init__(
        self, problem: PlantProblem, spec: Campaigns, claims: Mapping[Case, Claims], most: MostGain
    ) -> None:
        self._problem, self._spec, self._claims, self._most = problem, spec, claims, most
        own = list(claims.values())
        # With one unit at a stage, its exit says no more than its entry.
        self._points = [
            (name, side)
            for name, side in (own[0].ready if own else ())
            if side == "entry"
            or any(not (c.ready[name, side] - c.ready[name, "entry"]).is_always(0) for c in own)
        ]

    def add(self, periods: list[Period], orders: Mapping[str, Order]) -> None:
        """For periods that follow one another."""
        problem, spec = self._problem, self._spec
        repeats = spec.carry_over and spec.cyclic
        opening = self._idle(periods[0], "start") if repeats else {}
        idle: Idle = opening
        for period in periods:
            with problem.at(period=period.name):
                gained = self._gain(period, orders[period.name], idle)
                if repeats or (spec.carry_over and period is not periods[-1]):
                    most = min(period.hours, self._most.hours)
                    spare = problem.continuous("campaign_spare", 0, most, period=period.name)
                    idle = self._hand_on(period, orders[period.name], idle, spare)
                    gained -= spare
                problem.reserve_time(OVERLAP, period.name, -gained)
        for point, time in opening.items():
            problem.require("campaigns_repeat_in_time", time <= idle[point])

    def _gain(self, period: Period, order: Order, idle: Idle) -> Expr:
        problem, spec, gains, head_start = self._problem, self._spec, {}, Expr()
        for product in order.closes:
            case, own = (product, period.name), self._claims[product, period.name]
            gain = gains[product] = problem.continuous(
                "campaign_gain", 0, self._most.hours, product=product, period=period.name
            )
            opens = {a: on for (a, b), on in order.opens.items() if b == product}
            follows = {a: on for (a, b), on in order.follows.items() if b == product}
            first = total(opens.values())
            may_gain = first * bool(idle) + (problem.runs(*case) - first) * spec.overlap
            with problem.at(product=product):
                self._limit(gain, Expr(), 1 - may_gain)
                for before, on in follows.items() if spec.overlap else ():
                    left = self._claims[before, period.name].left
                    for point in self._points:
                        self._limit(gain, own.ready[point] + left[point], on)
                if not idle:
                    continue
                for point in self._points:
                    self._limit(gain, own.ready[point] + idle[point], first)
                if not spec.overlap:
                    self._limit(gain, idle[_LINE], first - opens.get(product, Expr()))
                # No batch leaves the line before its period begins.
                changeover = total(spec.time_between(a, product) * on for a, on in opens.items())
                self._limit(gain, own.passage + changeover, first)
                head_start += self._most.passage[case] * first + changeover
        gained = total(gains.values())
        for most in self._most.of_moves(order.later_moves):
            self._limit(gained, most + head_start)
        for most in self._most.of_moves(order.moves) if idle else ():
            self._limit(gained, most + idle[_LINE])
        return gained

    def _hand_on(self, period: Period, order: Order, before: Idle, spare: Expr) -> Idle:
        after = self._idle(period, "end")
        for point, time in after.items():
            self._limit(time, spare + before.get(point, 0.0), order.empty)
            if point == _LINE:
                self._limit(time, spare, 1 - order.empty)
                continue
            for product, closes in order.closes.items():
                self._limit(time, spare + self._claims[product, period.name].left[point], closes)
        return after

    def _idle(self, period: Period, end: str) -> dict[Point, Expr]:
        problem, times = self._problem, {}
        for name, side in (_LINE, *self._points):
            index = {"period": period.name, "end": end, "place": name, "side": side}
            with nullcontext() if (name, side) == _LINE else problem.detail():
                times[name, side] = problem.continuous(
                    "campaign_idle", 0, self._most.hours, **index
                )
        return times

    def _limit(self, time: Expr, most: Expr, when: Expr | None = None) -> None:
        """`most` is never negative, which `when=` could not tell from its variables' bounds."""
        off = Expr() if when is None else 1 - when
        self._problem.require("campaign_waits_for_units", time <= most + self._most.hours * off)
