"""What no schedule of a network can exceed. The model's bounds and explanations come from here."""

from __future__ import annotations

import math
from collections import defaultdict

from batchfw_scheduling.network.flowsheet import Flowsheet, Job
from batchfw_scheduling.network.timing import Batch, fits, lengths_of, mode_of, timed, under_way

SPEEDUP = "network-limits"
MOST_ROUNDS = 30
"""Each round keeps the limits valid, so a recycle that would never settle is simply cut short."""


class Limits:
    """For one run of the schedule, with every candidate built at its largest size."""

    def __init__(self, sheet: Flowsheet) -> None:
        self._sheet = sheet
        self.running = [b for entry in sheet.network.under_way if (b := under_way(sheet, entry))]
        self.possible = {job: self._possible(job) for job in sheet.jobs.values()}
        """The batches that fit the calendar and the horizon."""
        self.supplied = {
            name: material.initial
            + sum(vessel.initial[name] for vessel in sheet.vessels_of[name])
            + sum(receipt.amount.most for receipt in material.receipts)
            for name, material in sheet.materials.items()
        }
        self.coming = dict.fromkeys(sheet.materials, 0.0)
        """From the batches that are under way."""
        self.first_stock = {name: self._first_supply(name) for name in sheet.materials}
        """The earliest step at which any of a material can exist."""
        for batch in self.running:
            for name, step, share in batch.outputs():
                self.coming[name] += share * batch.mode.most
                self.first_stock[name] = min(self.first_stock[name], step)
        self._find_earliest()
        self.fed = {job: list(filter(self._is_fed, all)) for job, all in self.possible.items()}
        """The batches that can also have their inputs."""
        self.most_batches = {job: _most_in_a_row(batches) for job, batches in self.fed.items()}
        self.unit_room: dict[str, float] = defaultdict(float)
        """The most of a task that its units have time for."""
        for job, count in self.most_batches.items():
            self.unit_room[job.task.name] += count * job.largest_batch
        self.throughput = dict(self.unit_room)
        """The most of a task that both units and inputs allow."""
        self._limit_by_inputs()

    def _possible(self, job: Job) -> list[Batch]:
        sheet = self._sheet
        return [
            batch
            for mode in (mode_of(sheet, job, length) for length in lengths_of(sheet, job))
            for start in range(sheet.last - mode.productive + 1)
            if (batch := timed(sheet, mode, start)) and fits(sheet, batch)
        ]

    def _first_supply(self, name: str) -> float:
        sheet, material = self._sheet, self._sheet.materials[name]
        if material.initial or any(vessel.initial[name] for vessel in sheet.vessels_of[name]):
            return 0
        return min((sheet.steps(receipt.at) for receipt in material.receipts), default=math.inf)

    def _is_fed(self, batch: Batch) -> bool:
        """An input that enters after an output has left could be that output's own doing."""
        first_output = min(batch.mode.outputs.values(), default=math.inf)
        return all(
            batch.working[after] >= self.first_stock[name]
            for name, after in batch.mode.inputs.items()
            if after < first_output
        )

    def _find_earliest(self) -> None:
        jobs_using = defaultdict(list)
        for job in self.possible:
            for name in job.task.inputs:
                jobs_using[name].append(job)
        waiting = dict.fromkeys(self.possible)
        while waiting:
            del waiting[job := next(iter(waiting))]
            seen = None
            for batch in self.possible[job]:
                if batch.mode is seen or not self._is_fed(batch):
                    continue
                seen = batch.mode  # its later batches end no sooner
                for name, step, _ in batch.outputs():
                    if step < self.first_stock[name]:
                        self.first_stock[name] = step
                        waiting |= dict.fromkeys(jobs_using[name])

    def _limit_by_inputs(self) -> None:
        for _ in range(MOST_ROUNDS):
            before = dict(self.throughput)
            available = {name: self.available(name) for name in self._sheet.materials}
            for name, task in self._sheet.tasks.items():
                fed = [available[material] / entry.share for material, entry in task.inputs.items()]
                self.throughput[name] = min([self.throughput[name], *fed])
            if self.throughput == before:
                return

    def job_throughput(self, job: Job) -> float:
        return min(self.most_batches[job] * job.largest_batch, self.throughput[job.task.name])

    def made(self, material: str) -> float:
        makers = self._sheet.makers[material]
        made = sum(task.outputs[material].share * self.throughput[task.name] for task in makers)
        return made + self.coming[material]

    def available(self, material: str) -> float:
        """All that ever exists, so also the most in stock, and the most that tasks can take."""
        return self.supplied[material] + self.made(material)

    def ample_sizes(self) -> dict[str, float]:
        """Such a vessel holds all that exists. Such a unit takes any batch, but none fills it."""
        sheet = self._sheet
        sizes = {
            name: max(factor * self.available(m) for m, factor in vessel.size_factor.items())
            for name, vessel in sheet.vessels.items()
        }
        batches = [(job, self.throughput[job.task.name]) for job in sheet.jobs.values()]
        for job, mass in (*batches, *((b.mode.job, b.mode.most) for b in self.running)):
            size = 2 * mass / (job.min_fill or job.max_fill)
            sizes[job.unit.name] = max(sizes.get(job.unit.name, 0.0), size)
        if not sheet.plant.uses_speedup(SPEEDUP):
            sizes = {name: sizes[name] for name in sheet.vessels}
        return {name: size or 1.0 for name, size in sizes.items()}

    def moved(self, material: str, source: str, target: str) -> float:
        """The most that passes between two items. Between vessels it could go to and fro."""
        sheet, limits = self._sheet, []

        def work_of(unit: str) -> list[tuple[Job, float]]:
            jobs = [sheet.jobs[unit, task] for task in sheet.units[unit].tasks]
            running = [(b.mode.job, b.mode.most) for b in self.running if b.mode.unit == unit]
            return [(job, self.job_throughput(job)) for job in jobs] + running

        if source in sheet.units:
            given = [(job.task.outputs.get(material), mass) for job, mass in work_of(source)]
            limits.append(sum(output.share * mass for output, mass in given if output))
        if target in sheet.units:
            taken = [(job.task.inputs.get(material), mass) for job, mass in work_of(target)]
            limits.append(sum(entry.share * mass for entry, mass in taken if entry))
            limits.append(self.available(material))
        return min(limits, default=math.inf)


def _most_in_a_row(batches: list[Batch]) -> int:
    count = free = 0
    for batch in sorted(batches, key=lambda batch: batch.end):
        if batch.start >= free:
            count, free = count + 1, batch.end
    return count
