"""One connected part of a program: its answers, and its proof."""

from __future__ import annotations

import math
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from batchfw.host import Guess, Part
from batchfw.sdk import InputError, Monitor
from batchfw_builtin.solver.decomposition.master import at_best_rates, without
from batchfw_builtin.solver.decomposition.windows import Windows
from batchfw_builtin.solver.linear import Floats, Linear
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.nlp import FixedNlp, Incumbent
from batchfw_builtin.solver.outer_approximation import OuterApproximation, contradicts
from batchfw_builtin.solver.perspective import has_perspective
from batchfw_builtin.solver.presolve import presolve
from batchfw_builtin.solver.program import FEW_INTEGERS, Program
from batchfw_builtin.solver.relaxation import Relaxation
from batchfw_builtin.solver.scaling import Scaling
from batchfw_builtin.solver.subprogram import Subprogram, compact
from batchfw_builtin.solver.tightening import propagated

OnProgress = Callable[[float, float], bool]
_EXPLORING = 3.0
_LISTENING = 0.3
"""Seconds that a plugin's own search runs before its best guess is completed."""
_BEFORE_COMPLETING = 0.85
"""Of the time, for the proof of an outline whose answer is still to be completed."""


class Block:
    """Costs here are the part's own. Its searches add an offset, so that gaps are the whole's."""

    def __init__(self, program: Program, monitor: Monitor, *, bound_only: bool = False) -> None:
        self._own, self._monitor, self._bound_only = program, monitor, bound_only
        self.offset: float | None = None
        self.best: Incumbent | None = None
        self.bound = -math.inf
        self.searches: list[Iterator[Guess | None]] = []
        self.stalls = 0
        """Turns of `improve` since the last that found anything."""
        self.seconds = 0.0
        """Spent on the proof."""
        self.exhausted = False
        self.contradicted = False
        """An answer has turned up below its bound."""
        self.proving, self.improving = threading.Lock(), threading.Lock()
        self._turns = 0
        self._proof: OuterApproximation | None = None
        self._lock = threading.Lock()

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def name(self) -> str:
        """A plugin's variables begin with its name, or that of its job."""
        program = self._own
        if (program.free_integers & program.mask(program.design)).any():
            return "design"
        if "production" in program.names:
            return "plan"
        prefixes = Counter(name.split("_")[0] for name in program.names[program.free_integers])
        return next((str(prefix) for prefix, _ in prefixes.most_common(1)), "design")

    @cached_property
    def _program(self) -> Program:
        cost = self._own.linear.cost.copy()
        cost[self._own.one] += self.offset or 0.0
        return replace(self._own, linear=replace(self._own.linear, cost=cost))

    @cached_property
    def _with_cuts(self) -> Program:
        """With the plugins' valid inequalities for its design, or for the best so far."""
        program, linear = self._program, self._program.linear
        if self.best is None and self.name == "design":
            return program
        design = program.solution(self.best.point if self.best else linear.lower.clip(-1e9))
        for separator in program.separators:
            for cut in separator(design):
                rows = program.equal_to_zero([cut.expr if cut.sign == ">=" else -cut.expr])
                if rows is None or self._monitor.should_stop:  # or they are for another part
                    break
                linear = linear.with_rows(replace(rows, upper=np.full(1, np.inf)))
        return replace(program, linear=linear)

    @cached_property
    def _windows(self) -> Windows:
        return Windows(self._program)

    @cached_property
    def _outline(self) -> Block | None:
        if self._outlined is None:
            return None
        on_grid = bool((self._own.steps >= 0).any())
        return Block(self._outlined.program, self._monitor, bound_only=not on_grid)

    @cached_property
    def _outlined(self) -> Subprogram | None:
        """Without its details, a large part gives nearly the same bound for far less work."""
        program = self._own
        if not program.detail or program.free_integers.sum() <= FEW_INTEGERS:
            return None
        outline = without(program, program.mask(program.detail))
        reduced = presolve(at_best_rates(outline))
        return compact(reduced) if reduced else None

    def estimate(self) -> None:
        """A first bound, from the LP."""
        if self.bound > -math.inf:
            return
        program = self._outline._own if self._outline else self._own
        scaled = Scaling(Relaxation(program).build(propagated(program, program.linear))).linear
        lp = Lp(scaled, self._monitor, 1e-7)
        if lp.solve() is not None:
            self.bound = max(self.bound, lp.dual_bound() / scaled.cost_scale)

    def set_offset(self, offset: float) -> None:
        """Only the first counts, as a proof that is under way has it in its costs."""
        with self._lock:
            if self.offset is None:
                self.offset = offset

    def offer(self, point: Floats) -> bool:
        """Take a solution, if it is better."""
        cost = float(self._own.linear.cost @ point)
        with self._lock:
            if cost >= self.cost - 1e-10 * abs(cost):
                return False
            self.best, offset = Incumbent(point, cost), self.offset or 0.0
            self.contradicted |= all(
                contradicts(self._own, self.bound + shift, cost + shift) for shift in (0.0, offset)
            )
            if self._proof:
                self._proof.offer(Incumbent(point, cost + offset))
        return True

    def complete(self, point: Floats | None) -> bool:
        """Solve the NLP at the point's integers. True if that is the best answer yet."""
        if point is None:
            return False
        linear = self._program.linear
        fixed = replace(self._program, linear=linear.fixed(linear.integer, np.round(point)))
        if (reduced := presolve(fixed)) is None:
            return False
        rest = compact(reduced)
        found = FixedNlp(rest.program, point[rest.columns], self._monitor).solve(1e-6)
        return found is not None and self.offer(rest.lift(found.point))

    def polish(self, point: Floats, clock: Monitor) -> None:
        """Keep the point's binaries, and choose the rest again."""
        linear = self._program.linear
        self._explore(
            linear.fixed(linear.integer & (linear.upper - linear.lower < 1.5), point), clock
        )

    def try_guess(self, guess: Guess, clock: Monitor) -> bool:
        rows = self._program.equal_to_zero([expr - value for expr, value in guess])
        return rows is not None and self._explore(self._program.linear.with_rows(rows), clock)

    def _explore(self, linear: Linear, clock: Monitor) -> bool:
        if (reduced := presolve(replace(self._program, linear=linear))) is None:
            return False
        rest = compact(reduced)
        search = OuterApproximation(rest.program, self._monitor)
        clock = Part(clock, clock.gap, max(_EXPLORING, clock.remaining / 10))
        if rest.program.free_integers.any():
            search.explore(clock, search.domain)
        else:
            search.evaluate(np.zeros(rest.program.linear.width))
        is_local = rest.program.has_few_integers and not rest.program.curves.convex.all()
        if is_local and not (search.best or self.best):
            # On curves that are not convex, a local search needs a finer relaxation to start from.
            search.prove(clock, lambda *_: search.best is not None)
        return search.best is not None and self.offer(rest.lift(search.best.point))

    def start(self, clock: Monitor, like: Floats | None) -> None:
        """Look for a first answer from what is suggested, or is known for another design."""
        if self.best is None and self._own.suggestions and not has_perspective(self._own):
            self._explore(self._program.linear.with_rows(self._own.suggestions), clock)
        if self.best is None and like is not None and not self._windows.spent:
            self.complete(self._windows.adopt(like, clock))

    def construct(self, clock: Monitor) -> None:
        """Look harder for a first answer."""
        if self.best is None and not self._windows.spent:
            self.complete(self._windows.construct(clock))
        if self.best is None:
            self._explore(self._program.linear, clock)

    @property
    def _has_windows(self) -> bool:
        return not self._windows.spent and (self.best is not None or not self._windows.constructed)

    @property
    def can_improve(self) -> bool:
        return bool(self.searches) or self._has_windows

    def improve(self, clock: Monitor) -> None:
        self._turns += 1
        if self.searches and (self._turns % 2 or self.best is None or not self._has_windows):
            better = self._listen(clock)
        elif self.best and self._windows.constructed:
            better = self.complete(self._windows.improve(self.best.point, clock))
        else:
            better = self.complete(self._windows.construct(clock))
        self.stalls = 0 if better else self.stalls + 1

    def _listen(self, clock: Monitor) -> bool:
        search, best = self.searches.pop(0), None
        turn = Part(clock, clock.gap, _LISTENING)
        for guess in search:
            best = best if guess is None else list(guess)
            if turn.should_stop:
                self.searches.append(search)
                break
        return best is not None and self.try_guess(best, clock)

    def _prove_outline(
        self, outline: Block, clock: Monitor, limit: float, tell: OnProgress
    ) -> None:
        """On a time grid the details seldom bind, so its answers are worth completing too."""
        on_grid, known = (self._own.steps >= 0).any(), outline.best
        if on_grid:
            clock = Part(clock, clock.gap, _BEFORE_COMPLETING * clock.remaining)

        def on_progress(cost: float, bound: float) -> bool:
            is_first = on_grid and cost < math.inf and known is None and self.best is None
            clock.interrupted |= bool(is_first)
            return tell(self.cost, bound) or bool(is_first)

        try:
            outline.prove(clock, min(limit, self.cost), None, on_progress)
        except InputError:  # it is unbounded, but the details may limit the part itself
            outline.exhausted = True
            return
        self.bound = max(self.bound, min(outline.bound, self.cost))
        outline.exhausted |= not clock.should_stop
        found = outline.best
        if on_grid and self._outlined and found and found is not known and found.cost < self.cost:
            self.complete(self._windows.adopt(self._outlined.lift(found.point), self._monitor))

    def prove(self, clock: Monitor, limit: float, slack: float | None, tell: OnProgress) -> None:
        """Raise the bound to within `slack` of `limit` or of the part's own cost.

        `tell(cost, bound)` hears how that goes, and returns True to stop it.
        """
        outline, offset = self._outline, self.offset or 0.0
        if self.bound == -math.inf and (self._own.steps >= 0).any():
            self.estimate()  # on a long grid, a MILP solver's presolve takes far longer than the LP
            if tell(self.cost, self.bound):
                return
        if outline and not outline.exhausted:
            outline.offset = offset
            self._prove_outline(outline, clock, limit, tell)
            return
        proof = self._proof
        if proof is None or min(limit, self.cost) + offset > proof.limit:
            proof = OuterApproximation(self._with_cuts, self._monitor)
            proof.bound_only = self._bound_only
            with self._lock:
                self._proof = proof
                if self.best:
                    proof.offer(Incumbent(self.best.point, self.cost + offset))
            if math.isinf(min(limit, self.cost)) and self._own.uses_speedup("first-guess"):
                proof.explore_near_a_local_optimum(Part(clock, clock.gap, clock.remaining / 3))
        if limit < self.cost:
            proof.limit = limit + offset
        if slack is not None and math.isfinite(proof.upper):
            proof.gap = min(slack / max(abs(proof.upper), 1e-9), 1.0)

        def on_progress(best: float, bound: float) -> bool:
            if found := proof.best:
                self.offer(found.point)
            return tell(best - offset if best < proof.limit else self.cost, bound - offset)

        before, relaxation = (self.bound, self.cost), proof.relaxation
        proof.prove(clock, on_progress)
        if proof.relaxation is not relaxation:  # it started again, so what it told us is void too
            self.bound = -math.inf
        on_progress(math.inf, proof.bound)
        self.bound = min(max(self.bound, proof.bound - offset), self.cost)
        stuck = proof.proved and before == (self.bound, self.cost)
        self.exhausted = proof.exhausted or stuck
