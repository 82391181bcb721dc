"""A few batches of varying length, each in a slot with its own start and length.

That is a far smaller model than the grid. It knows only the units and the order of making and
using, so it is a relaxation: its bound holds for the plant, and its answer is a first guess.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations, pairwise, product

from batchfw.sdk import Expr, total
from batchfw_scheduling.network import counts
from batchfw_scheduling.network.flows import Flows
from batchfw_scheduling.network.flowsheet import Flowsheet, Job
from batchfw_scheduling.network.grid import Grid
from batchfw_scheduling.network.limits import Limits
from batchfw_scheduling.network.search.small_milp import SmallMilp
from batchfw_scheduling.network.timing import Mode

_MOST_SLOTS = 30
_GAP, _SECONDS = 1e-6, 20.0
_MARGIN = 1e-6
"""For the tolerances of the small solve."""


@dataclass(frozen=True, eq=False)
class _Slot:
    mode: Mode
    """Any of its job's. Outputs are as far from the end in all."""
    runs: Expr
    start: Expr
    end: Expr
    amount: Expr

    def ready(self, material: str) -> Expr:
        return self.end - (self.mode.length - self.mode.outputs[material]) * self.runs


def bound_by_slots(grid: Grid, flows: Flows) -> None:
    batches = flows.batches
    problem, sheet, limits = grid.problem, grid.sheet, batches.limits
    if (
        sheet.repeated
        or limits.running
        or sheet.network.objective == "makespan"
        or any(task.may_pause for task in sheet.tasks.values())
        or not any(material.price > 0 for material in sheet.materials.values())
        or not 0 < sum(limits.most_batches.values()) <= _MOST_SLOTS
    ):
        return
    model = SmallMilp()
    slots = [slot for job in sheet.jobs.values() for slot in _add_slots(model, sheet, limits, job)]
    for a, b in combinations(slots, 2):
        if a.mode.unit == b.mode.unit and a.mode is not b.mode:
            first, far = (
                model.variable(0, 1, whole=True),
                2 * sheet.last + a.mode.length + b.mode.length,
            )
            model.require(a.end <= b.start + far * (1 - first), b.end <= a.start + far * first)
    for name in sheet.materials:
        _hand_over(model, sheet, limits, slots, name)
    found, bound = model.minimise(
        -total(_worth(sheet, s.mode.job, s.runs, s.amount) for s in slots), _GAP, _SECONDS
    )
    if found is None or not math.isfinite(bound):
        return
    starts = batches.starts(grid.periods[0])
    worth = _stock_gained(flows) - total(_cost(s.batch.mode.job, s.runs, s.amount) for s in starts)
    problem.require("network_most_worth", worth <= -bound + _MARGIN * max(abs(bound), 1.0))
    problem.assume(counts.SPEEDUP, ["network_runs"], rows=["network_most_worth"])
    chosen = {
        (slot.mode.job, *(math.floor(found.value(time) + 1e-4) for time in (slot.start, slot.end)))
        for slot in slots
        if found.is_on(slot.runs)
    }
    on = [s.runs for s in starts if (s.batch.mode.job, s.batch.start, s.batch.end) in chosen]
    guess = [*((runs, 1.0) for runs in on), (total(s.runs for s in starts) - total(on), 0.0)]
    problem.add_heuristic(lambda _: [guess])


def _worth(sheet: Flowsheet, job: Job, runs: Expr, amount: Expr) -> Expr:
    gained = sum(sheet.materials[m].price * share for m, share in job.task.net_shares.items())
    return gained * amount - _cost(job, runs, amount)


def _cost(job: Job, runs: Expr, amount: Expr) -> Expr:
    return job.cost_per_kg * amount + job.cost_per_batch * runs


def _stock_gained(flows: Flows) -> Expr:
    """At its prices. Put in the objective's own variables, the bound needs no LP to be seen."""
    sheet, (period,) = flows.grid.sheet, flows.grid.periods
    gains = [
        (s[0], flows.level.cells(period, s)[sheet.last] - flows.opening(s)) for s in sheet.stocks
    ]
    for block, sign in ((flows.delivered, 1), (flows.received, -1)):
        gains += [(key[0], sign * block.total(period, key)) for key in block.axis.labels]
    return total(sheet.materials[name].price * gain for name, gain in gains)


def _add_slots(model: SmallMilp, sheet: Flowsheet, limits: Limits, job: Job) -> list[_Slot]:
    slots: list[_Slot] = []
    largest = min(job.largest_batch, limits.throughput[job.task.name])
    for _ in range(limits.most_batches[job]):
        mode = limits.fed[job][0].mode
        clean_out = mode.length - max(mode.outputs.values(), default=mode.length)
        runs, amount = model.variable(0, 1, whole=True), model.variable(0, largest)
        start = model.variable(0, sheet.last + clean_out)
        end = start + model.variable(0, sheet.last + clean_out, whole=True)
        model.require(end <= sheet.last + clean_out)
        work = (job.time * runs + job.time_per_kg * amount) / sheet.step
        model.require(amount <= largest * runs, amount >= job.smallest_batch * runs)
        model.require(end - start >= work, end - start <= work + runs * bool(job.time_per_kg))
        if slots:
            model.require(start >= slots[-1].end, runs <= slots[-1].runs)
        slots.append(_Slot(mode, runs, start, end, amount))
    return slots


def _hand_over(
    model: SmallMilp, sheet: Flowsheet, limits: Limits, slots: list[_Slot], name: str
) -> None:
    """A batch takes only what was supplied, or what the batches that are ready have made."""
    makers = [slot for slot in slots if name in slot.mode.outputs]
    users = [slot for slot in slots if name in slot.mode.inputs]
    supplied = {user: model.variable(0, limits.supplied[name]) for user in users}
    pairs = list(product(makers, users))
    is_ready = {pair: model.variable(0, 1, whole=True) for pair in pairs}
    handed = {pair: model.variable(0, math.inf) for pair in pairs}
    for maker, user in pairs:
        most = min(maker.mode.job.largest_batch, limits.throughput[maker.mode.task])
        late, ready = maker.ready(name) - user.start - user.mode.inputs[name], is_ready[maker, user]
        model.require(
            handed[maker, user] <= maker.mode.job.task.outputs[name].share * most * ready,
            late <= (sheet.last + maker.mode.length) * (1 - ready),
            ready <= maker.runs,
        )
    for first, then in ((a, b) for a, b in pairwise(slots) if a.mode is b.mode):
        model.require(*(is_ready[then, u] <= is_ready[first, u] for u in users if first in makers))
        model.require(*(is_ready[m, first] <= is_ready[m, then] for m in makers if first in users))
    for maker in makers:
        given = maker.mode.job.task.outputs[name].share * maker.amount
        model.require(total(handed[maker, user] for user in users) <= given)
    for user in users:
        taken = user.mode.job.task.inputs[name].share * user.amount
        model.require(supplied[user] + total(handed[maker, user] for maker in makers) == taken)
        if not limits.supplied[name]:
            model.require(user.runs <= total(is_ready[maker, user] for maker in makers))
    model.require(total(supplied.values()) <= limits.supplied[name])
