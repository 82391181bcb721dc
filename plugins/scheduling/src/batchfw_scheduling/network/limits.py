"""What no schedule of a network can exceed. The model's bounds and explanations come from here."""

from __future__ import annotations

import math
from collections import defaultdict, deque

from batchfw_scheduling.network.flowsheet import Flowsheet, Job

_ROUNDS = 30


class Limits:
    """For one run of the schedule, with every candidate built at its largest size."""

    def __init__(self, sheet: Flowsheet) -> None:
        self._sheet = sheet
        self.supplied = {
            name: material.initial
            + sum(vessel.initial for vessel in sheet.vessels_of[name])
            + sum(receipt.amount.most for receipt in material.receipts)
            for name, material in sheet.materials.items()
        }
        self.first_output = dict.fromkeys(sheet.materials, math.inf)
        """The earliest step at which a task can have made a material."""
        self.first_start = dict.fromkeys(sheet.tasks, math.inf)
        self._find_earliest()
        self.unit_room: dict[str, float] = defaultdict(float)
        """The most of a task that its units have time for."""
        self._jobs: dict[str, list[Job]] = {name: [] for name in sheet.units}
        for job in sheet.jobs:
            self._jobs[job.unit.name].append(job)
            self.unit_room[job.task.name] += self.most_batches(job) * job.largest_batch
        self.throughput = dict(self.unit_room)
        """The most of a task that both units and inputs allow."""
        self._limit_by_inputs()

    def first_stock(self, name: str) -> float:
        """The earliest step at which any of a material can exist."""
        sheet, material = self._sheet, self._sheet.materials[name]
        if material.initial or any(vessel.initial for vessel in sheet.vessels_of[name]):
            return 0
        arrivals = [sheet.steps(receipt.at) for receipt in material.receipts]
        return min([self.first_output[name], *arrivals])

    def _find_earliest(self) -> None:
        sheet, waiting = self._sheet, deque(self._sheet.tasks.values())
        while waiting:
            task = waiting.popleft()
            start = max(map(self.first_stock, task.inputs), default=0)
            self.first_start[task.name] = start
            for name in task.outputs:
                if (ready := start + sheet.steps(task.delay(name))) < self.first_output[name]:
                    self.first_output[name] = ready
                    waiting += sheet.users[name]

    def _limit_by_inputs(self) -> None:
        # Units alone give finite limits, and each round keeps them valid, so a recycle that
        # would never settle may simply be cut short.
        for _ in range(_ROUNDS):
            before = dict(self.throughput)
            available = {name: self.available(name) for name in self._sheet.materials}
            for name, task in self._sheet.tasks.items():
                fed = [available[material] / share for material, share in task.inputs.items()]
                self.throughput[name] = min([self.throughput[name], *fed])
            if self.throughput == before:
                return

    def starts(self, job: Job) -> range:
        """The steps at which a batch can have its inputs and end in time."""
        end = self._sheet.last - self._sheet.steps(job.task.duration) + 1
        return range(int(min(self.first_start[job.task.name], end)), end)

    def most_batches(self, job: Job) -> int:
        return len(self.starts(job)[:: self._sheet.steps(job.task.duration)])

    def job_throughput(self, job: Job) -> float:
        return min(self.most_batches(job) * job.largest_batch, self.throughput[job.task.name])

    def made(self, material: str) -> float:
        makers = self._sheet.makers[material]
        return sum(task.outputs[material].share * self.throughput[task.name] for task in makers)

    def available(self, material: str) -> float:
        """All that ever exists, so also the most in stock, and the most that tasks can take."""
        return self.supplied[material] + self.made(material)

    def moved(self, material: str, source: str, target: str) -> float:
        """The most that passes between two items. Between vessels it could go to and fro."""
        limits = []
        if source in self._jobs:
            makers = [job for job in self._jobs[source] if material in job.task.outputs]
            given = sum(j.task.outputs[material].share * self.job_throughput(j) for j in makers)
            limits.append(given)
        if target in self._jobs:
            users = [job for job in self._jobs[target] if material in job.task.inputs]
            taken = sum(job.task.inputs[material] * self.job_throughput(job) for job in users)
            limits += [taken, self.available(material)]
        return min(limits, default=math.inf)
