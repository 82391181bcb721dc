"""The batches that may start at each step, and the units that they share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import xarray as xr

from batchfw.sdk import Expr
from batchfw_scheduling.network.grid import Array, Axis, Grid, Link, Term
from batchfw_scheduling.network.limits import SPEEDUP, Limits
from batchfw_scheduling.network.timing import Batch, Mode

LONG_BATCH = 12
"""In steps. A row that lists every batch under way grows with it, so the unit is sequenced."""

_Moves = dict[tuple[str, str], list[tuple[int, Mode, int, float]]]
"""By unit and material: the step, the mode and first step of the batch, and its share."""


@dataclass(frozen=True, eq=False)
class Start:
    """A batch that may run, with its variables in one period."""

    batch: Batch
    runs: Expr
    amount: Expr


class Batches:
    """Making it adds the variables `network_runs` and `network_batch`, and their rows."""

    def __init__(self, grid: Grid, limits: Limits) -> None:
        self.grid, self.limits, sheet = grid, limits, grid.sheet
        quick = sheet.plant.uses_speedup(SPEEDUP)
        self.all = list(limits.running)
        for job, possible in limits.possible.items():
            # An empty batch needs no input, and may shorten a change-over.
            skips = quick and job.unit.name not in sheet.with_changeovers
            self.all += limits.fed[job] if skips else possible
        self.most = {
            mode: min(mode.most, limits.throughput[mode.task]) if quick else mode.most
            for mode in dict.fromkeys(batch.mode for batch in self.all)
        } | {batch.mode: batch.mode.most for batch in limits.running}
        self.jobs = Axis("job", {mode: self._label(mode) for mode in self.most})
        self.sequenced = (
            sheet.with_changeovers
            | {place for _, place in sheet.stocks if place in sheet.units}
            | {mode.unit for mode in self.most if mode.length > LONG_BATCH}
        )
        self._inputs: _Moves = defaultdict(list)
        self._outputs: _Moves = defaultdict(list)
        for batch in self.all:
            for events, side in ((batch.inputs(), self._inputs), (batch.outputs(), self._outputs)):
                for name, step, share in events:
                    side[batch.mode.unit, name].append((step, batch.mode, batch.step, share))

        under_way = self.jobs.data(lambda mode: mode.done > 0).astype(bool)
        firsts = [periods[0].name for periods in sheet.plant.structure.scenarios.values()]
        is_first = xr.DataArray(grid.periods.isin(firsts), [grid.periods])
        self._exists = grid.table(self.jobs, ((b.mode, b.step, 1) for b in self.all)) > 0
        self._exists = self._exists & (is_first | ~under_way)
        most = self.jobs.data(self.most.__getitem__)
        self.lengths_vary = any(mode.job.time_per_kg for mode in self.most)
        self.runs = grid.variable(
            "network_runs", self.jobs, 0, 1, mask=self._exists, binary=not self.lengths_vary
        )
        self.amount = grid.variable("network_batch", self.jobs, 0, most, mask=self._exists)
        self.starts = cache(self._starts)
        if self.all:
            self._limit_amounts(most, under_way)
            self._share_units()
        if self.lengths_vary:
            self._make_ends_whole()

    def _label(self, mode: Mode) -> str:
        label = f"{mode.task} on {mode.unit}"
        if mode.done:
            return f"{label}, under way"
        sheet = self.grid.sheet
        return f"{label}, {sheet.hours(sheet.time(mode.length))}" if mode.job.time_per_kg else label

    def _starts(self, period: str) -> list[Start]:
        cells = {m: (self.runs.cells(period, m), self.amount.cells(period, m)) for m in self.most}
        return [
            Start(batch, runs[batch.step], amounts[batch.step])
            for batch in self.all
            for runs, amounts in [cells[batch.mode]]
            if batch.step in runs
        ]

    def given(self, axis: Axis, links: Iterable[Link]) -> Array:
        """The outputs of the (unit, material) pairs that are linked to each row."""
        terms = ((row, *term) for row, port in links for term in self._outputs.get(port, ()))
        return self.amount.gather(axis, terms)

    def taken(self, axis: Axis, links: Iterable[Link]) -> Array:
        terms = ((row, *term) for row, port in links for term in self._inputs.get(port, ()))
        return self.amount.gather(axis, terms)

    def most_moved(self, unit: str, material: str, *, out: bool) -> dict[int, float]:
        """By step. A unit takes in, or gives out, for only one batch at a time."""
        most: dict[int, float] = {}
        for step, mode, _, share in (self._outputs if out else self._inputs)[unit, material]:
            most[step] = max(most.get(step, 0.0), share * self.most[mode])
        return most

    def _make_ends_whole(self) -> None:
        """Starts and ends settle the batches, and are far fewer than the batches of all lengths."""
        grid = self.grid
        grid = Grid(grid.problem, grid.sheet, grid.design, last=max(b.end for b in self.all))
        jobs = Axis("work", {mode.job: f"{mode.task} on {mode.unit}" for mode in self.most})
        for name, steps in (
            ("starts", [b.step for b in self.all]),
            ("ends", [b.end for b in self.all]),
        ):
            terms = [
                (b.mode.job, s, b.mode, b.step, 1.0) for b, s in zip(self.all, steps, strict=True)
            ]
            possible = grid.table(jobs, ((job, step, 1) for job, step, *_ in terms)) > 0
            whole = grid.variable(f"network_{name}", jobs, mask=possible, binary=True)
            grid.require(f"network_{name}_once", whole.now == self.runs.gather(jobs, terms, grid))
            place = xr.DataArray(grid.steps.to_numpy(), [grid.steps])
            grid.problem.prefer((1 + place / len(place)) * whole.now)

    def _limit_amounts(self, most: Array, under_way: Array) -> None:
        grid, jobs, sheet = self.grid, self.jobs, self.grid.sheet
        design, runs, amount = grid.design, self.runs.now, self.amount.now
        grid.require("network_batch_runs", amount <= most * runs)
        if (least := jobs.data(lambda mode: mode.least)).any():
            grid.require("network_batch_time", amount >= least * runs, mask=least > 0)
        if under_way.any():
            because = jobs.words(lambda mode: f"{mode.task} is under way on {mode.unit}")
            grid.require("network_under_way", runs == 1, because, self._exists & under_way)

        def fills(mode: Mode) -> str:
            job = mode.job
            words = f"{mode.task} fills at least {100 * job.min_fill:g} % of {mode.unit}"
            least = f", so at least {sheet.mass(job.smallest_batch)}"
            return words + least * (job.smallest_batch > 0)

        min_fill = jobs.data(lambda mode: 0.0 if mode.done else mode.job.min_fill)
        smallest = jobs.data(lambda mode: design.ends(mode.unit)[0])
        largest = jobs.data(lambda mode: design.ends(mode.unit)[1])
        if (mask := min_fill * smallest > 0).any():
            filled = amount >= min_fill * smallest * runs
            grid.require("network_least_fill", filled, jobs.words(fills), mask)
        if (mask := (min_fill > 0) & (smallest < largest)).any():
            size = grid.exprs(jobs, lambda mode: design.size(mode.unit))
            idle = grid.exprs(jobs, lambda mode: design.installed(mode.unit)) - runs
            filled = amount >= min_fill * (size - largest * idle)
            grid.require(
                "network_least_fill_of_size", filled, jobs.words(fills), mask & self._exists
            )

    def _share_units(self) -> None:
        grid, sheet, design = self.grid, self.grid.sheet, self.grid.design
        units = Axis("unit", list(sheet.units))

        def rivals(weight: dict[Mode, float]) -> Iterator[Term]:
            for batch in self.all:
                mode = batch.mode
                steps = range(
                    batch.step, batch.step + 1 if mode.unit in self.sequenced else batch.end
                )
                yield from ((mode.unit, step, mode, batch.step, weight[mode]) for step in steps)

        running = self.runs.gather(units, rivals(dict.fromkeys(self.most, 1.0)))
        idle = grid.exprs(units, design.installed) - running
        # At a step when no batch can start, the rows would add nothing.
        starts = grid.table(units, ((batch.mode.unit, batch.step, 1) for batch in self.all)) > 0
        because = units.words(self.one_at_a_time)
        plain = units.data(lambda name: name not in self.sequenced)
        grid.require("network_one_batch", idle >= 0, because, starts & plain)

        smallest = units.data(lambda name: design.ends(name)[0])
        if (sized := smallest < units.data(lambda name: design.ends(name)[1])).any():
            # One row for all the rivals is tighter than one each.
            filled = self.amount.gather(units, rivals({m: 1 / m.job.max_fill for m in self.most}))
            size = grid.exprs(units, design.size)
            grid.require(
                "network_unit_size", filled + smallest * idle <= size, because, starts & sized
            )

    def one_at_a_time(self, name: str) -> str:
        sheet, unit = self.grid.sheet, self.grid.sheet.units[name]
        return (
            f"{name} does one batch at a time, of at most {sheet.mass(unit.size.most)}, "
            f"within the horizon of {sheet.hours(sheet.horizon)}"
            + ", with its change-overs" * (name in sheet.with_changeovers)
            + ", and not while it is down" * bool(unit.down)
        )
