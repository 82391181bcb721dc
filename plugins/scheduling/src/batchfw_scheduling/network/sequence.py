"""Units whose state is followed from step to step: for change-overs, waiting and long batches.

One token flows through each unit's states. It is ready for a family of tasks, works on a batch,
may hold its output, and changes over to be ready again. So a change-over is always that between
two batches in a row, whatever the table says of the batches further apart.
"""

from __future__ import annotations

from collections.abc import Iterator

from batchfw.sdk import Expr, total
from batchfw_scheduling.network.batches import Batches
from batchfw_scheduling.network.flowsheet import Flowsheet
from batchfw_scheduling.network.grid import Axis, Grid, Term
from batchfw_scheduling.network.timing import ready_after

Family = tuple[str, str]
"""A unit, and the first of those of its tasks that have the same change-overs."""
Change = tuple[Family, Family]
_PROHIBITIVE = 1e7
"""Change-overs are whole anyway, but at such a cost a solver's rounding would be real money."""


def _families(sheet: Flowsheet, name: str) -> dict[tuple[str, str], Family]:
    unit, first = sheet.units[name], dict[object, str]()
    tasks = list(unit.tasks) if name in sheet.with_changeovers else []

    def family(task: str) -> Family:
        both_ways = tuple((unit.changeover(task, t), unit.changeover(t, task)) for t in tasks)
        return name, first.setdefault(both_ways, task)

    return {(name, task): family(task) for task in unit.tasks}


class Sequences:
    """Making it adds the variables and rows of the sequenced units."""

    def __init__(self, grid: Grid, batches: Batches) -> None:
        self.grid, self.batches, sheet = grid, batches, grid.sheet
        names = [name for name in sheet.units if name in batches.sequenced]
        self.family_of = {job: f for name in names for job, f in _families(sheet, name).items()}
        families = self.families = Axis(
            "family", {f: f"{f[1]} on {f[0]}" for f in self.family_of.values()}
        )
        changes = [(a, b) for a in families.labels for b in families.labels if a[0] == b[0]]
        self.changes = Axis("change", {(a, b): f"{a[1]} to {b[1]} on {a[0]}" for a, b in changes})
        self._arrivals = {change: dict(self._arrive(change)) for change in changes}
        possible = ((change, step, 1) for change in changes for step in self._arrivals[change])
        holders = {place for _, place in sheet.stocks}
        holds = families.data(lambda family: family[0] in holders)
        first_step = grid.table(families, ((family, 0, 1) for family in families.labels)) > 0

        self.begins = grid.variable("network_begins_ready", families, 0, 1, mask=first_step)
        self.ready = grid.variable("network_ready", families, 0, 1)
        self.holding = grid.variable("network_holding", families, mask=holds, binary=True)
        self.changing = grid.variable(
            "network_changeover",
            self.changes,
            0,
            1,
            mask=grid.table(self.changes, possible) > 0,
            binary=any(self.terms(change)[1] >= _PROHIBITIVE for change in changes),
        )
        if names and batches.all:
            self._conserve_tokens()
            for period in grid.periods:
                for name in names:
                    with grid.problem.at(period=period, unit=name):
                        self._hand_out_token(period, name)

    def terms(self, change: Change) -> tuple[float, float]:
        """Its time and its cost."""
        (unit, before), (_, after) = change
        return self.grid.sheet.units[unit].changeover(before, after)

    def _arrive(self, change: Change) -> Iterator[tuple[int, int]]:
        """The steps at which it can begin, and end. It may reach into the next run."""
        sheet, time = self.grid.sheet, self.terms(change)[0]
        for step in range(1, sheet.last + 1):
            end = ready_after(sheet, change[0][0], step, time)
            if end is not None and end <= (2 * sheet.last if sheet.repeated else sheet.last):
                yield step, end

    def _conserve_tokens(self) -> None:
        grid, families, last = self.grid, self.families, self.grid.sheet.last

        def batches(at_end: bool) -> Iterator[Term]:
            for b in self.batches.all:
                if family := self.family_of.get((b.mode.unit, b.mode.task)):
                    yield family, b.end if at_end else b.step, b.mode, b.step, 1.0

        arrivals = (
            (change[1], end if end <= last else end - last, change, step, 1.0)
            for change, ends in self._arrivals.items()
            for step, end in ends.items()
        )
        starting, ending = (self.batches.runs.gather(families, batches(e)) for e in (False, True))
        changed = self.changing.gather(families, arrivals)
        leaving = self.changing.sum(families, ((c[0], c) for c in self.changes.labels))
        ready, holding = self.ready, self.holding
        grid.require(
            "network_gets_ready", ready.now + starting == ready.before + self.begins.now + changed
        )
        # After its last batch, a unit's token may be dropped.
        grid.require("network_gets_empty", leaving + holding.now <= ending + holding.before)

    def _hand_out_token(self, period: str, name: str) -> None:
        problem, sheet = self.grid.problem, self.grid.sheet
        own = [family for family in self.families.labels if family[0] == name]
        tokens = [self.begins.total(period, family) for family in own]
        if sheet.repeated:  # a run begins as the one before it ended
            for family, token in zip(own, tokens, strict=True):
                left = self.ready.cells(period, family)[sheet.last]
                with problem.at(family=family[1]):
                    problem.require("network_repeats_state", token <= left)
            for change in (c for c in self.changes.labels if c[0][0] == name):
                tokens.append(self._into_next_run(period, change))
        problem.require(
            "network_one_token",
            total(tokens) <= problem.equipment[name].installed,
            because=self.batches.one_at_a_time(name),
        )

    def _into_next_run(self, period: str, change: Change) -> Expr:
        cells, last = self.changing.cells(period, change), self.grid.sheet.last
        return total(cells[step] for step, end in self._arrivals[change].items() if end > last)

    def entries(self, period: str, family: Family) -> Expr:
        """How often a unit comes to a family: from another, or from before the run."""
        changes = [c for c in self.changes.labels if c[1] == family != c[0]]
        return (
            self.begins.total(period, family)
            + self._into_next_run(period, (family, family))
            + total(self.changing.total(period, change) for change in changes)
        )

    def cost(self, period: str) -> Expr:
        costs = {change: self.terms(change)[1] for change in self.changes.labels}
        return total(cost * self.changing.total(period, c) for c, cost in costs.items() if cost)
