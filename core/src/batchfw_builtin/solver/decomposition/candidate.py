"""One design, and what is known of the best plant that has it."""

from __future__ import annotations

import math
import threading
from dataclasses import replace

import numpy as np

from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.assembly import Assembly
from batchfw_builtin.solver.decomposition.block import Block
from batchfw_builtin.solver.decomposition.master import Master
from batchfw_builtin.solver.linear import Floats, Linear, Mask
from batchfw_builtin.solver.nlp import FixedNlp
from batchfw_builtin.solver.outer_approximation import OuterApproximation
from batchfw_builtin.solver.presolve import presolve
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.subprogram import split

_LEEWAY = 1.002
"""The master's point meets its curves only roughly, so its rates may be a little too good."""
_SMALL = 1500
"""Columns up to which a design is worth a search with nothing held, though an answer is known."""


class Candidate:
    """`exact` is the program with the design fixed. `trial` is a restriction of it, for answers.

    Without a master there is one candidate, the whole program, and the two are the same.
    """

    def __init__(
        self,
        program: Program,
        monitor: Monitor,
        known: dict[bytes, Block],
        master: Master | None = None,
        point: Floats | None = None,
    ) -> None:
        self._program, self._monitor, self._known = program, monitor, known
        self._master, self.point = master, point
        self.estimate = math.inf
        """What the master makes of it."""
        self.floor = math.inf if master else -math.inf
        """The lowest bound of a node of the master's tree that was closed on this design."""
        self.tried = False
        self.first_cost = math.inf
        """That of its first answer, before any was improved."""
        self.trial: Assembly | None = None
        self.exact: Assembly | None = None
        self._refuted = False
        self._lock = threading.Lock()

    @property
    def bound(self) -> float:
        if self._refuted:
            return math.inf
        return max(self.floor, self.exact.bound) if self.exact else self.floor

    @property
    def opened(self) -> bool:
        return self._refuted or self.exact is not None

    @property
    def cost(self) -> float:
        return min((a.cost for a in (self.trial, self.exact) if a), default=math.inf)

    def _with_design(self) -> Linear:
        linear = self._program.linear
        if self._master is None or self.point is None:
            return linear
        design = self._program.mask(self._program.design)
        return linear.fixed(design, np.round(self._master.design.lift(self.point)))

    def _assemble(self, linear: Linear, held: bool = True) -> Assembly | None:
        whole = self._program.linear
        # Presolve has made bounds of some rows that the master never saw.
        if ((linear.lower < whole.lower) | (linear.upper > whole.upper))[whole.integer].any():
            return None
        reduced = presolve(replace(self._program, linear=linear), on_curves=held)
        return Assembly(reduced, self._monitor, self._known) if reduced else None

    def open(self) -> Assembly | None:
        """The exact program, or None if it plainly has no solution."""
        with self._lock:
            if self.exact is None and not self._refuted:
                self.exact = self._assemble(self._with_design(), held=False)
                self._refuted = self.exact is None
        if self.exact and self.trial and (best := self.trial.best):
            self.exact.offer(best.point)
        return self.exact

    def try_out(self, clock: Monitor, like: Floats | None) -> None:
        """Look for a first answer with this design."""
        self._try_at_masters_point(clock, like)
        quick = self._program.linear.width <= _SMALL or like is None
        if quick and math.isinf(self.cost) and not clock.should_stop and (exact := self.open()):
            exact.construct(clock)
        self.first_cost = self.cost

    def try_whole(self, point: Floats, clock: Monitor, like: Floats | None) -> None:
        """At a point of the master whose operating choices are whole too."""
        assert self._master is not None
        if (solved := self._solved_at(point, self._master.relaxed)) is not None:
            self._hold(solved, clock, like, is_whole=True)
        self.first_cost = min(self.first_cost, self.cost)

    @property
    def first_gap(self) -> float:
        """How far its first answer fell short of the master's estimate; 0 if that is not known."""
        gap = self.first_cost - self.estimate
        return gap if 0 < gap < math.inf else 0.0

    def _try_at_masters_point(self, clock: Monitor, like: Floats | None) -> None:
        """Hold sizes and batches where the master has them, which mostly leaves linear parts."""
        assert self._master is not None and self.point is not None
        if (solved := self._solved_at(self.point, False)) is not None:
            self._hold(solved, clock, like)
        if math.isinf(self.cost) and (whole := self._made_whole(clock)) is not None:
            self._hold(self._master.design.lift(whole), clock, like, is_whole=True)

    def _solved_at(self, point: Floats, whole: Mask | bool) -> Floats | None:
        """The master's NLP at the point's integers and rates, as a point of the program."""
        assert self._master is not None
        master, rates = self._master.design, self._master.rates
        linear = master.program.linear
        upper = linear.upper.copy()
        upper[rates] = np.minimum(upper[rates], point[rates] * _LEEWAY + 1e-9)
        capped = replace(linear, upper=upper, integer=linear.integer | whole)
        nlp = FixedNlp(replace(master.program, linear=capped), point, self._monitor)
        solved = nlp.solve(1e-5)
        return None if solved is None else master.lift(nlp.tidy(solved).point)

    def _made_whole(self, clock: Monitor) -> Floats | None:
        """The master's point with whole operating choices too, at rates as low as those allow."""
        assert self._master is not None and self.point is not None
        master, rates = self._master.design, self._master.rates
        linear, point = master.program.linear, self.point[: len(master.columns)]
        integer = linear.integer | self._master.relaxed
        if clock.should_stop or not self._master.relaxed.any():
            return None
        # As if a plant that is 1 % slower were 1 % worse.
        rates = rates[point[rates] > 0]
        weight = (abs(self.estimate) + 1) / max(len(rates), 1)
        cost = linear.cost + (weight * master.program.preference if len(rates) else 0.0)
        cost[rates] += weight / point[rates]
        linear = replace(linear.fixed(linear.integer, np.round(point)), integer=integer, cost=cost)
        if (reduced := presolve(replace(master.program, linear=linear))) is None:
            return None
        whole = reduced.linear.lower.copy()
        for part in split(reduced):  # mostly one for each product
            search = OuterApproximation(part.program, self._monitor)
            search.explore(clock, search.domain)
            if search.best is None:
                return None
            whole[part.columns] = search.best.point
        return whole

    def _hold(
        self, point: Floats, clock: Monitor, like: Floats | None, *, is_whole: bool = False
    ) -> None:
        assert self._master is not None
        master, program = self._master.design, self._program
        point = point.clip(program.linear.lower, program.linear.upper)
        details = program.mask(program.detail)
        hints = program.suggestions and program.suggestions.select(
            program.suggestions.touch(details)
        )
        held = program.mask(master.columns[master.program.curves.argument])
        if is_whole:
            own = program.mask(np.delete(master.columns, self._master.shared[0]))
            point = np.where(program.linear.integer, np.round(point), point)
            held |= own & program.linear.integer
            # The master meets only one side of these curves.
            held &= ~program.mask(program.curves.argument[~program.curves.convex])
        if hints:
            held |= program.mask(hints.matrix.indices) & ~details & np.isfinite(point)
        linear = self._with_design().fixed(held, point)
        trial = (hints and self._assemble(linear.with_rows(hints))) or self._assemble(linear)
        if trial is None:
            return
        trial.start(clock, np.nan_to_num(point), like)
        trial.construct(clock)
        with self._lock:
            if self.trial is None or trial.cost <= self.trial.cost:
                self.trial = trial
