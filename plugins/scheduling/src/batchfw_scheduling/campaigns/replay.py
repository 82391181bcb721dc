"""Replays one campaign's timetable, every batch on every unit and through every tank."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from batchfw.sdk import Audit, BufferSite, Factor, Plant, Result, Stage
from batchfw_scheduling.campaigns.entries import Entries, Floats, Row, grouped, levels
from batchfw_scheduling.campaigns.turns import Member, Turns

_SHARE = 3e-6
"""Allowed error in a mass or a duration, as a share of it. A batch size carries 1e-6."""
_INSTANT = 1e-10
"""Events closer than this share of the campaign's end are simultaneous."""

Node = Stage | BufferSite


class _BrokenError(Exception):
    """The timetable is too far gone for the later checks to mean anything."""


class Replay:
    def __init__(
        self,
        plant: Plant,
        result: Result,
        audit: Audit,
        campaign: Row,
        tank_batches: Mapping[tuple[Any, ...], Row],
        turns: Turns,
    ) -> None:
        self._result, self._audit, self._campaign = result, audit, campaign
        self._tank_batches, self._turns = tank_batches, turns
        self._pair: tuple[str, str] = campaign["product"], campaign["period"]
        self._what = self._pair[0] + (f" in {self._pair[1]}" if plant.structure.planned else "")
        self._instant = _INSTANT * max(abs(campaign["start"]), abs(campaign["end"]), 1e-9)
        self._held: dict[str, Entries] = {}
        """Each stage's whole batches, however many units share them."""
        self._flows: dict[tuple[str, str], Entries] = {}

    def run(self, route: list[Node], units: list[Row], transfers: list[Row]) -> None:
        by_stage, by_tank = grouped(units, "stage"), grouped(transfers, "tank")
        try:
            for node in route:
                if isinstance(node, Stage):
                    self._run_stage(node, by_stage.pop((node.name,), []))
                else:
                    self._run_tank(node, by_tank.pop((node.name,), []))
            self._insist(not by_stage and not by_tank, "is timetabled off its route")
            self._follow_batches(route)
        except _BrokenError as broken:
            self._audit.require(False, f"{self._what} {broken}")

    def _insist(self, holds: bool, failure: str) -> None:
        if not holds:
            raise _BrokenError(failure)

    def _never(self, wrong: Any, times: Floats, failure: str) -> None:
        if np.any(wrong):
            when = times[np.argmax(wrong)]
            self._audit.require(False, f"{failure}, with {self._what} at time {when:,.9g}")

    def _factor(self, factor: Factor) -> float:
        return factor.number(*self._pair, self._result)

    def _slack(self, entries: Entries) -> Floats:
        return _SHARE * (entries.end - entries.start) + self._instant

    def _one_at_a_time(self, entries: Entries, name: str) -> None:
        start, end, slack = entries.start, entries.end, self._slack(entries)
        sound = np.isfinite(start + end + entries.amount) & (end >= start) & (entries.amount > 0)
        self._insist(bool(sound.all()), f"has a batch in {name} with no amount or a wrong end")
        self._never(start[1:] < (end - slack)[:-1], start[1:], f"{name} does two things at once")
        outside = (start + slack < self._campaign["start"]) | (end - slack > self._campaign["end"])
        self._never(outside, start, f"{name} works outside the campaign")

    def _carries_all(self, entries: Entries, name: str) -> None:
        self._insist(len(entries) > 0, f"has no batches in {name}")
        what = f"the amount of {self._what} through {name}"
        self._audit.equal(float(entries.amount.sum()), self._campaign["amount"], what, scale=0)

    def _numbered(self, rows: list[Row], name: str) -> None:
        """A row's `batch` is its place in the order of starts."""
        starts, begins = Entries.of(rows).start, np.array([row["start"] for row in rows])
        numbers = np.array([row["batch"] for row in rows])
        earlier = starts.searchsorted(begins - self._instant)
        begun = starts.searchsorted(begins + self._instant, "right")
        wrong = (numbers <= earlier) | (numbers > begun) | (numbers % 1 != 0)
        self._never(wrong, begins, f"a batch in {name} has the wrong number")

    def _run_stage(self, stage: Stage, rows: list[Row]) -> None:
        turns, by_copy = self._turns.of(stage.name, *self._pair), grouped(rows, "copy")
        members = {member.copy: member for member in self._members(stage)}
        for (copy,), own in by_copy.items():
            failure = f"uses copy {copy} of {stage.name}, which is not built or stands idle"
            self._insist(copy in members, failure)
            self._one_at_a_time(entries := Entries.of(own), f"{stage.name} {copy}")
            for item, unit in zip(stage.parts, members[copy].items, strict=True):
                load = entries.amount * self._factor(item.size_factor)
                room = (unit.size or 0.0) * item.max_fill
                self._never(load > room * (1 + _SHARE), entries.start, f"{unit.name} is overfilled")
        # One member of each turn, whichever it is, tells of every batch.
        views = []
        for place in range(max(map(len, turns))):
            whole = [
                row | {"amount": row["amount"] / member.share}
                for member in (turn[min(place, len(turn) - 1)] for turn in turns)
                for row in by_copy.get((member.copy,), [])
            ]
            self._numbered(whole, stage.name)
            views.append(Entries.of(whole))
        first = self._held[stage.name] = views[0]
        for other in views[1:]:
            together = self._same(first, other) and np.allclose(
                first.amount, other.amount, _SHARE, 0
            )
            self._insist(together, f"is not shared evenly by the copies of {stage.name} in phase")
        self._carries_all(first, stage.name)
        if stage.kind == "semicontinuous":
            self._takes_its_time(stage, self._held[stage.name])

    def _members(self, stage: Stage) -> list[Member]:
        return [member for turn in self._turns.of(stage.name, *self._pair) for member in turn]

    def _rate_times(self, stage: Stage) -> list[float]:
        """The time per unit mass of a whole batch in each item, in its slowest turn."""
        members = self._members(stage)
        return [
            self._factor(item.duty) * max(m.share / (m.items[part].size or 0.0) for m in members)
            for part, item in enumerate(stage.parts)
        ]

    def _takes_its_time(self, stage: Stage, flow: Entries) -> None:
        needed = flow.amount * max(self._rate_times(stage))
        hurried = flow.end - flow.start + self._slack(flow) < needed
        self._never(hurried, flow.start, f"{stage.name} runs faster than it can")

    def _run_tank(self, site: BufferSite, rows: list[Row]) -> None:
        factor, by_flow = self._factor(site.size_factor), grouped(rows, "flow")
        for flow in ("in", "out"):
            own = by_flow.pop((flow,), [])
            entries = self._flows[site.name, flow] = Entries.of(own)
            self._one_at_a_time(entries, f"the flow {flow} of {site.name}")
            self._carries_all(entries, site.name)
            self._numbered(own, site.name)
            stated = np.allclose(
                Entries.of(own, "volume").amount, entries.amount * factor, _SHARE, 0
            )
            self._insist(stated, f"has transfers of the wrong volume in {site.name}")
        stock = site.opening_stock if factor else 0.0
        listed = sum(row["volume"] for row in by_flow.pop(("stock",), []))
        self._audit.equal(listed, stock, f"the opening stock of {site.name}")
        self._insist(not by_flow, f"has a flow of {site.name} that is neither in nor out")

        inflow, outflow = self._flows[site.name, "in"], self._flows[site.name, "out"]
        size = self._result.item(site.name).size or 0.0
        planned = self._tank_batches[(site.name, *self._pair)]
        batches = (planned["batch_in"] or 0.0) + (planned["batch_out"] or 0.0)
        slack = _SHARE * max(size, factor * batches)
        times, gained = levels(inflow, outflow, self._instant)
        self._never(stock + factor * gained < -slack, times, f"{site.name} runs dry")
        times, gained = levels(inflow, outflow, -self._instant)
        self._never(stock + factor * gained > size + slack, times, f"{site.name} runs over")

    def _same(self, one: Entries, other: Entries) -> bool:
        return (
            len(one) == len(other)
            and self._meet(one.start, other.start)
            and self._meet(one.end, other.end)
        )

    def _meet(self, one: Floats, other: Floats) -> bool:
        return bool(np.allclose(one, other, 0, self._instant))

    def _follow_batches(self, route: list[Node]) -> None:
        cuts = [n for n, node in enumerate(route) if isinstance(node, BufferSite)]
        sites = [None, *(node for node in route if isinstance(node, BufferSite)), None]
        counts = []
        for (after, before), (source, sink) in zip(
            pairwise([-1, *cuts, len(route)]), pairwise(sites), strict=True
        ):
            stages = [node for node in route[after + 1 : before] if isinstance(node, Stage)]
            passes = [self._held[stage.name] for stage in stages]
            passes += [self._flows[s.name, f] for s, f in ((source, "out"), (sink, "in")) if s]
            for one, other in pairwise(passes):
                whole = len(one) == len(other) and np.allclose(one.amount, other.amount, _SHARE, 0)
                self._insist(whole, "changes its batches where there is no tank")
            if any(stage.kind == "batch" for stage in stages):
                counts.append(len(passes[0]))
                self._hand_over(stages)
                self._meet_tank(source, "out", stages)
                self._meet_tank(sink, "in", stages[::-1])
                continue
            steady = all(self._same(one, other) for one, other in pairwise(passes))
            self._insist(steady, "is held up where there is no vessel")
            self._pump(source, "out")
            self._pump(sink, "in")
        stated = self._campaign["batches"]
        self._insist(stated == next(iter(counts), None), f"does not have {stated} batches")

    def _hand_over(self, stages: list[Stage]) -> None:
        """A batch leaves one unit as it enters the next, and is processed in between."""
        for position, stage in enumerate(stages):
            if stage.kind != "batch":
                continue
            held = self._held[stage.name]
            filled, emptying = held.start, held.end
            for feeder in _subtrain(stages[:position][::-1]):
                filled = np.maximum(filled, self._held[feeder.name].end)
            for drain in _subtrain(stages[position + 1 :]):
                emptying = np.minimum(emptying, self._held[drain.name].start)
            in_unit = held.amount * max(member.share for member in self._members(stage))
            needed = self._factor(stage.time) + held.amount * sum(self._rate_times(stage))
            needed += self._factor(stage.time_per_kg) * in_unit**stage.time_exponent
            hurried = emptying - filled + self._slack(held) < needed
            self._never(hurried, held.start, f"a batch leaves {stage.name} before it is done")
        for first, second in pairwise(stages):
            one, other = self._held[first.name], self._held[second.name]
            if first.kind == second.kind == "batch":
                joined = self._meet(one.end, other.start)
            elif first.kind == second.kind:
                joined = self._same(one, other)
            elif first.kind == "batch":
                joined = self._meet(one.end, other.end)
            else:
                joined = self._meet(one.start, other.start)
            self._insist(joined, f"does not pass straight from {first.name} to {second.name}")

    def _meet_tank(self, site: BufferSite | None, flow: str, stages: list[Stage]) -> None:
        """A transfer happens while the nearest of `stages` is there to take or give the batch."""
        if site is None:
            return
        moved, held = self._flows[site.name, flow], self._held[stages[0].name]
        earliest, latest = held.start, held.end
        if stages[0].kind == "batch":
            planned = self._tank_batches[(site.name, *self._pair)][f"batch_{flow}"]
            pumping = planned * self._pump(site, flow)
            if flow == "in":
                earliest = np.maximum(earliest, held.end - pumping)
            else:
                latest = np.minimum(latest, held.start + pumping)
        for stage in _subtrain(stages):
            self._takes_its_time(stage, moved)
        slack = self._slack(held)
        astray = (moved.start < earliest - slack) | (moved.end > latest + slack)
        self._never(astray, moved.start, f"{stages[0].name} is not ready for {site.name}")

    def _pump(self, site: BufferSite | None, flow: str) -> float:
        """Check the pump's rate, and return its time per unit mass."""
        if site is None or not (rate := site.fill_rate if flow == "in" else site.draw_rate):
            return 0.0
        moved, per_mass = self._flows[site.name, flow], self._factor(site.size_factor) / rate
        hurried = moved.end - moved.start + self._slack(moved) < moved.amount * per_mass
        self._never(hurried, moved.start, f"a pump of {site.name} runs faster than it can")
        return per_mass


def _subtrain(stages: list[Stage]) -> list[Stage]:
    """The semicontinuous stages before the first batch stage."""
    kinds = [stage.kind for stage in stages]
    return stages[: kinds.index("batch")] if "batch" in kinds else stages
