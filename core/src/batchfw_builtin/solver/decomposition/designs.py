"""The search over designs: a tree on the master, which hands over each promising one."""

from __future__ import annotations

import math
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from batchfw.host import Part
from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.benders import Benders
from batchfw_builtin.solver.decomposition.floors import Floors
from batchfw_builtin.solver.decomposition.master import Master
from batchfw_builtin.solver.decomposition.plan import DeratedPlanLp, PlanLp, Tangent
from batchfw_builtin.solver.linear import Extension, Floats, Linear, Rows
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.nlp import CuttingPlaneLp, Incumbent
from batchfw_builtin.solver.outer_approximation import OuterApproximation, just_above
from batchfw_builtin.solver.program import widened
from batchfw_builtin.solver.relaxation import Relaxation
from batchfw_builtin.solver.scaling import Scaling
from batchfw_builtin.solver.tightening import propagated
from batchfw_builtin.solver.tree import Tree

_GAP = 2e-3
"""The master only ranks the designs, so its rates need be no more exact than this."""
_WHOLE_GAP = 5e-3
_STEP, _REACH = 1.3, 1.7
"""How much slower than the last a first guess may be: a fractional one, and a whole one."""
_MARGIN = 1.15
"""Times each rate, for a design with time to spare."""
_MOST_STEPS, _MOST_GUESSES, _MOST_RUNNERS_UP = 60, 4, 12
_APPRAISALS = (1, 3, 9, 27, 81)
"""The meetings with a design at which its plan is solved."""
_NODES_BEFORE_FLOOR, _LONGEST_FLOOR = 150, 12.0
_COLUMNS_PER_LP = 20
"""The larger the plant, the dearer a design's own proof, and the longer the master works on it."""


class Designs:
    """`on_design(point, value, final)` is as for `Tree`."""

    def __init__(
        self, master: Master, monitor: Monitor, on_design: Callable[[Floats, float, bool], None]
    ) -> None:
        self._master, self._on_design = master, on_design
        self._monitor = Part(monitor, max(monitor.gap, _GAP), math.inf)
        program = master.design.program
        self._program = replace(
            program, linear=propagated(program, program.linear, also=master.shared[0])
        )
        self._plan = PlanLp(master, monitor) if master.plan else None
        self._met = Counter[bytes]()
        self._seeds: list[Tangent] = []
        self._nearby: tuple[Linear, list[Tangent]] | None = None
        """The designs within reach of the first guess, and the plan's tangents among them."""
        self._search: OuterApproximation | None = None
        self._tree: Tree | None = None
        self._benders: Benders | None = None
        self._runners_up: Iterator[bool] = iter(())
        self._guessing = threading.Lock()
        self._floor_due: float = _NODES_BEFORE_FLOOR

    def _with_plan(self) -> Linear:
        """The design, and last a column for the plan's cost."""
        more = Extension(self._program.linear)
        more.column(-math.inf, math.inf)
        linear = more.finish()
        linear.cost[-1] = 1.0
        return linear

    def guess(self) -> None:
        clock = Part(self._monitor, self._monitor.gap, self._monitor.remaining / 2)
        if self._plan:
            self._descend(self._plan, clock)
            return
        search = self._search = OuterApproximation(self._program, self._monitor)
        if self._program.suggestions:
            search.explore(clock, search.domain.with_rows(self._program.suggestions))
        search.explore(clock, search.domain)
        if search.best:
            self._on_design(search.best.point, search.best.cost, False)

    def _fastest(self) -> Floats | None:
        """The lowest rates that go together, whatever they cost."""
        program, rates = self._program, self._master.rates
        linear, aim = program.linear, np.zeros(program.linear.width)
        aim[rates] = 1 / np.where(linear.lower > 0, linear.lower, linear.upper)[rates]
        lp = CuttingPlaneLp(replace(linear, cost=aim), program.curves, linear.lower, self._monitor)
        return lp.converge(1e-3)

    def _descend(self, plan: PlanLp, clock: Monitor) -> None:
        """Slow down from the fastest plant, on tangents to the plan's cost. Those are no bounds."""
        shared, rates = self._master.shared[0], self._master.rates
        point = self._fastest()
        if point is None or (first := plan.solve(point[shared])) is None:
            return
        linear, tangents = self._with_plan(), [first]
        linear = linear.with_rows(self._row(plan, first, linear.width))
        lp = CuttingPlaneLp(linear, self._program.curves, np.append(point, 0), clock)
        most = point[rates]
        for _ in range(_MOST_STEPS):
            most = np.maximum(most, self._slower(point, _STEP))
            lp.limit(rates, linear.lower[rates], most)
            if (found := lp.converge(1e-3)) is None or (new := plan.solve(found[shared])) is None:
                break
            point, held = found, (found[rates] > most * (1 - 1e-6)) & (most < linear.upper[rates])
            tangents.append(new)
            lp.add(self._row(plan, new, linear.width))
            if not held.any() and new.cost < found[-1] + 5 * _GAP * abs(linear.cost @ found):
                break
        self._seeds, upper = tangents[-1:], linear.upper.copy()
        upper[rates] = self._slower(point, _REACH)
        self._nearby = replace(linear, upper=upper), tangents
        self._round(plan, *self._nearby, clock)

    def _slower(self, point: Floats, factor: float) -> Floats:
        linear, rates = self._program.linear, self._master.rates
        # A rate of 0 has no scale of its own.
        step = np.where(linear.lower[rates] > 0, 0.0, (factor - 1) / 3 * linear.upper[rates])
        slower = point[rates] * factor + step * (point[rates] < step)
        return np.asarray(np.minimum(slower, linear.upper[rates]))

    def _round(self, plan: PlanLp, linear: Linear, tangents: list[Tangent], clock: Monitor) -> None:
        for point, settled in self._guesses(plan, linear, tangents, clock):
            self._hand_over(point, tangents[-1])
            self._seeds.append(tangents[-1])
            if settled:
                self._runners_up = self._next_best(linear, tangents, point)

    def _guesses(
        self, plan: PlanLp, linear: Linear, tangents: list[Tangent], clock: Monitor
    ) -> Iterator[tuple[Floats, bool]]:
        """Kelley's cutting planes: each design, and whether the tangents had its plan right."""
        for _ in range(_MOST_GUESSES):
            if (best := self._best_on_tangents(plan, linear, tangents, clock)) is None:
                return
            settled = tangents[-1].cost < best.point[-1] + 2 * _GAP * abs(best.cost)
            yield best.point, settled
            if settled:
                return

    def _best_on_tangents(
        self, plan: PlanLp, linear: Linear, tangents: list[Tangent], clock: Monitor
    ) -> Incumbent | None:
        """Adds the tangent at it."""
        rows = (self._row(plan, tangent, linear.width) for tangent in tangents)
        search = OuterApproximation(widened(self._program, linear.with_rows(*rows)), self._monitor)
        search.explore(clock, search.domain)
        if not search.program.has_few_integers:  # a MILP solver saw only the first tangents
            search.gap = _WHOLE_GAP
            search.prove(Part(clock, clock.gap, clock.remaining / 4), lambda *_: False)
        best, shared = search.best, self._master.shared[0]
        if best is None or (new := plan.solve(best.point[shared])) is None:
            return None
        tangents.append(new)
        return best

    def _hand_over(self, point: Floats, plan: Tangent) -> None:
        self._on_design(point, float(self._program.linear.cost @ point[:-1]) + plan.cost, False)

    def guess_with_margin(self, near: Floats) -> Floats | None:
        """Hand over the best design for a line that is slower than the master thinks.

        The master flatters a design the more, the less time it has to spare.
        """
        if self._plan is None:
            return None
        monitor, shared = self._monitor, self._master.shared[0]
        plan, fastest = DeratedPlanLp(self._master, monitor, _MARGIN), self._fastest()
        starts = (plan.solve(point[shared]) for point in (near, fastest) if point is not None)
        tangents = list(filter(None, starts))
        clock = Part(monitor, monitor.gap, monitor.remaining / 10)
        guesses = list(self._guesses(plan, self._with_plan(), tangents, clock)) if tangents else []
        best = guesses[-1][0] if guesses else None
        if best is None or (true := PlanLp(self._master, monitor).solve(best[shared])) is None:
            return None
        self._hand_over(best, true)
        return best

    def guess_whole(self) -> Iterator[Floats]:
        """Hand over the best designs whose operating choices are whole too.

        With those fractional, a small tank seems to allow all that a large one does.
        """
        relaxed, monitor = self._master.relaxed, self._monitor
        if self._nearby is None or not relaxed.any():
            return
        plan, (linear, tangents) = PlanLp(self._master, monitor), self._nearby
        linear = replace(linear, integer=linear.integer | np.append(relaxed, False))
        clock, tangents = Part(monitor, monitor.gap, monitor.remaining / 2), list(tangents)
        for point, _ in self._guesses(plan, linear, tangents, clock):
            self._hand_over(point, tangents[-1])
            yield point

    def _next_best(self, linear: Linear, tangents: list[Tangent], point: Floats) -> Iterator[bool]:
        """By no-good cuts. It has an LP of its own, as the tree may be at work on the other."""
        plan = PlanLp(self._master, self._monitor)
        binaries = np.flatnonzero(linear.integer & (linear.lower == 0) & (linear.upper == 1))
        for _ in range(_MOST_RUNNERS_UP):
            on = point[binaries] > 0.5
            entries = np.where(on, -1.0, 1.0), binaries, [0, len(binaries)]
            row = sparse.csr_array(entries, shape=(1, linear.width))
            linear = linear.with_rows(Rows(row, np.array([1.0 - on.sum()]), np.array([np.inf])))
            clock = Part(self._monitor, self._monitor.gap, self._monitor.remaining / 10)
            if (best := self._best_on_tangents(plan, linear, tangents, clock)) is None:
                return
            self._hand_over(point := best.point, tangents[-1])
            yield True

    def guess_again(self) -> bool:
        """Hand over a runner-up to the first guess, long before the tree would reach it."""
        if not self._guessing.acquire(blocking=False):
            return False
        try:
            return next(self._runners_up, False)
        finally:
            self._guessing.release()

    def _row(self, plan: PlanLp, tangent: Tangent, width: int) -> Rows:
        slopes, shared = plan.gradient(tangent), self._master.shared[0]
        entries = np.append(-slopes, 1.0), np.append(shared, width - 1), [0, len(shared) + 1]
        least = np.array([tangent.cost - slopes @ tangent.at])
        return Rows(sparse.csr_array(entries, shape=(1, width)), least, np.array([np.inf]))

    @property
    def frontier(self) -> float:
        """No design that is still to be handed over costs less."""
        return self._tree.frontier if self._tree else -math.inf

    @property
    def bound(self) -> float:
        """The same, but also for the nodes that were closed."""
        return self._tree.bound if self._tree else -math.inf

    def step(self, upper: float, leader: Floats | None) -> None:
        """`upper` is the cost of the best real plant, and `leader` has its design."""
        cutoff = just_above(self._program, upper)
        self._tree = self._tree or self._plant_tree(cutoff)
        self._tree.cutoff = cutoff
        if leader is not None and self._tree.visited >= self._floor_due:
            self._floor_due = math.inf
            self._add_floor(leader, abs(upper))
        self._tree.step()

    def _add_floor(self, design: Floats, size: float) -> None:
        """Many designs run no faster than the best, and one floor lifts all their nodes at once."""
        program, shared = self._program, self._master.shared[0]
        if self._benders:
            fixed = program.linear.fixed(
                program.linear.integer, np.round(design[: program.linear.width])
            )
            seconds = min(self._monitor.remaining / 6, _LONGEST_FLOOR)
            self._benders.add_floor_at(
                propagated(program, fixed, also=shared).lower[shared], size, seconds
            )

    def _on_node(self, point: Floats, value: float, final: bool) -> None:
        """Over wide ranges of the rates a node's bound flatters its design, so plan for it anew."""
        assert self._plan is not None
        key = np.round(point[:-1][self._program.linear.integer]).astype(np.int32).tobytes()
        self._met[key] += 1
        if final:
            self._on_design(point, value, True)
        elif self._met[key] in _APPRAISALS and (
            plan := self._plan.solve(point[self._master.shared[0]])
        ):
            self._hand_over(point, plan)

    def _plant_tree(self, cutoff: float) -> Tree:
        monitor, program, plan = self._monitor, self._program, self._plan
        patience = 1 + len(self._master.design.base) // _COLUMNS_PER_LP
        if plan is None:
            search = self._search or OuterApproximation(program, monitor)
            search.limit, search.best = cutoff, None
            search.tighten(monitor)
            linear = search.relaxation.with_tangents(search.domain)
            return Tree(program, linear, monitor, monitor.gap, self._on_design, patience=patience)
        linear = program.linear
        # The cut at the lowest rates is a floor under the plan's cost everywhere.
        seeds = [*self._seeds, *filter(None, [plan.solve(linear.lower[self._master.shared[0]])])]
        fastest = self._fastest()
        floors = Floors(
            plan, (linear.lower if fastest is None else fastest)[self._master.shared[0]]
        )
        program = widened(program, self._with_plan())
        linear = Relaxation(program).with_tangents(program.linear)

        def cuts(linear: Linear, lp: Lp, scaling: Scaling) -> Benders:
            self._benders = Benders(
                plan, self._master, seeds, floors, monitor.gap, linear, lp, scaling
            )
            return self._benders

        if seeds:  # a row that limits nothing, but tells the scaling how large the plan's cost is
            size = max(abs(seed.cost) for seed in seeds) + 1
            columns = [np.array([linear.width - 1]), np.array([program.one])]
            scale = Rows.at_least_zero(columns, [np.ones(1), np.array([size])], linear.width)
            linear = linear.with_rows(replace(scale, lower=np.array([-np.inf])))
        return Tree(program, linear, monitor, monitor.gap, self._on_node, cuts, patience=patience)
