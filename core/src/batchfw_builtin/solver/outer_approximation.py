"""Outer approximation: solve a linear relaxation, solve the NLP at its integers, refine, repeat."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from batchfw.host import SMALLEST_GAP, MilpAnswer, MilpRequest, relative_gap
from batchfw.sdk import InputError, Monitor
from batchfw_builtin.solver.envelopes import Envelopes
from batchfw_builtin.solver.lagrangian import LagrangianCuts
from batchfw_builtin.solver.linear import Floats, Linear
from batchfw_builtin.solver.lp import Lp
from batchfw_builtin.solver.milp import solve_for_proof, solve_milp
from batchfw_builtin.solver.nlp import FixedNlp, Incumbent
from batchfw_builtin.solver.perspective import Perspective, in_perspective
from batchfw_builtin.solver.program import Program, widened
from batchfw_builtin.solver.relaxation import Relaxation
from batchfw_builtin.solver.scaling import Scaling
from batchfw_builtin.solver.tightening import TIME_SHARE, propagated, tightened
from batchfw_builtin.solver.totals import counts, with_totals
from batchfw_builtin.solver.tree import RateCuts, Tree

OnBound = Callable[[float, float], bool]
_CONTRADICTION = 1e-5
"""A bound this share above a known solution is a solver's error, not rounding."""
_AROUND = (0.01, 0.03, 0.08, 0.16)
"""Distances from an incumbent, in logarithms, at which tangents are added."""
_FEW_TANGENTS = 2.0
"""Their spacing at the root of a convex tree. It adds those that it needs, and others slow it."""
_NEARBY = 1.3
_EXPLORING_NODES = 200
_MOST_FOCUS = 2
_RESTART = 0.3
"""An answer that is better by this share of the gap narrows enough to be worth a new tree."""


def contradicts(program: Program, bound: float, cost: float) -> bool:
    return bound > cost + _CONTRADICTION * abs(cost) + 5e-7 + program.tolerance / 2


def just_above(program: Program, cost: float) -> float:
    """A cutoff for a known cost: a search that then fails to find it shows itself wrong."""
    return cost + 2 * _CONTRADICTION * abs(cost) + 1e-6 + program.tolerance


class OuterApproximation:
    """`domain` is the program with narrower bounds. It keeps all that may beat `upper`."""

    def __init__(self, program: Program, monitor: Monitor, numeric_focus: int = 0) -> None:
        self.program, self.monitor, self.numeric_focus = program, monitor, numeric_focus
        self.gap = max(monitor.gap, SMALLEST_GAP)
        self.best: Incumbent | None = None
        self.limit = math.inf
        """Nothing that costs more is wanted. It may only fall."""
        self.exhausted = False
        """Another round would only repeat the last."""
        self.bound_only = False
        """Its answers are of no use to the caller."""
        self._rounds, self._tightened_at = 0, math.inf
        self._hurried = False
        """Time ran out on the last tightening, so its tree is not worth resuming."""
        self.reopen()

    def reopen(self) -> None:
        """Forget all that was proved."""
        program, cuts = self.program, None
        self.bound = -math.inf
        self._paused: Tree | None = None
        """A proof that ran out of time, and goes on in the next round."""
        linear = program.linear
        plain = program.is_linear and self.numeric_focus
        self.domain = linear if plain else propagated(program, linear)
        self._perspective = None if self.numeric_focus else in_perspective(program)
        """Searched first, as it mostly settles the matter."""
        in_plans = len(program.bilinears) and program.design and not program.detail
        in_plans = in_plans and not program.has_prohibitive_price
        if in_plans and not self.numeric_focus and program.uses_speedup("price-cuts"):
            cuts = LagrangianCuts(program, self.domain, self.monitor)
        self.relaxation = Relaxation(program, cuts)
        self.relaxation.incumbent = self.best.point if self.best else None

    @property
    def upper(self) -> float:
        return min(self.best.cost if self.best else math.inf, self.limit)

    @property
    def cutoff(self) -> float:
        return just_above(self.program, self.upper)

    @property
    def open_gap(self) -> float:
        return relative_gap(self.upper, self.bound) if math.isfinite(self.upper) else math.inf

    @property
    def proved(self) -> bool:
        return self.program.closes(self.upper, self.bound, self.gap)

    @property
    def _uses_tree(self) -> bool:
        program = self.program
        suits = program.has_few_integers and program.curves.convex.all() and not program.is_linear
        # Counts of batches times their cycles need more rounds than any MILP solver can afford.
        counted = len(program.bilinears) and counts(program, program.linear).any()
        usable = self.monitor.solver == "highs" or (counted and self._rounds > 1)
        usable = usable and not self.numeric_focus
        return bool(suits and usable and program.uses_speedup("design-tree"))

    def offer(self, found: Incumbent) -> bool:
        """True if it is the new incumbent. Another thread may call this."""
        if self.best and found.cost >= self.best.cost - 1e-10 * abs(self.best.cost):
            return False
        self.best = found
        return True

    def evaluate(self, point: Floats) -> bool:
        """Solve the NLP at the point's integers, and refine there. True if anything changed."""
        nlp, relaxation = FixedNlp(self.program, point, self.monitor), self.relaxation
        if (found := nlp.solve(self.gap / 100, self.upper)) is None:
            return sum(relaxation.add_tangents(visited) for visited in nlp.lp.visited[-8:]) > 0
        if not self.offer(found):
            return relaxation.add_tangents(found.point, around=_AROUND[1::2])
        return True

    def _settle(self, point: Floats) -> None:
        """Make an answer of a point in perspective, which is nearly one already."""
        if found := FixedNlp(self.program, point, self.monitor).settle(self.gap / 100):
            self.offer(found)
        else:
            self.evaluate(point)

    def explore(self, clock: Monitor, part: Linear) -> None:
        """Look for an answer in a part of the domain, whose bound says nothing of the whole."""
        request = MilpRequest(
            max(self.gap, 1e-3),
            clock.remaining,
            lambda *_: clock.should_stop,
            node_limit=_EXPLORING_NODES,
        )
        if clock.should_stop:
            return
        if self._perspective and (convex := in_perspective(replace(self.program, linear=part))):
            _search(self._convex_tree(convex, request), request)
            return
        if self._uses_tree:
            _search(self._plant_tree(part, request), request)
            return
        answer = solve_milp(self.monitor.backend, self.relaxation.build(part), request)
        for point in answer.points[:1]:
            self.evaluate(point)

    def explore_near_a_local_optimum(self, clock: Monitor) -> None:
        """Over wide ranges the relaxation of a product is too weak to point at good designs."""
        program, domain = self.program, self.domain
        if not len(program.bilinears) or self._perspective:
            return
        scaling = Scaling(self.relaxation.build(domain))
        if (start := Lp(scaling.linear, clock, 1e-7).solve()) is None:
            return
        start *= scaling.units
        smooth = replace(program, linear=replace(domain, integer=np.zeros_like(domain.integer)))
        if (local := FixedNlp(smooth, start, clock).solve(1e-3, rough=True)) is None:
            return
        point, rates = local.point, np.unique(program.bilinears.rate)
        self.relaxation.add_lagrangian_cuts(point)
        self.relaxation.add_tangents(point, around=(0.05, 0.15))
        lower, upper = domain.lower.copy(), domain.upper.copy()
        lower[rates] = (point[rates] / _NEARBY).clip(lower[rates], upper[rates])
        upper[rates] = (point[rates] * _NEARBY).clip(lower[rates], upper[rates])
        self.explore(clock, propagated(program, replace(domain, lower=lower, upper=upper)))

    def prove(self, clock: Monitor, on_bound: OnBound) -> None:
        """Go on until `clock` stops, or `on_bound(best, bound)` says to. It can be resumed."""
        while not (self.proved or self.exhausted or clock.should_stop):
            changed = self._round(clock, on_bound)
            if on_bound(self.upper, self.bound):
                return
            self.exhausted = not (changed or clock.should_stop or self._try_harder())

    def tighten(self, clock: Monitor) -> None:
        if self.best and self.relaxation.incumbent is not self.best.point:
            self.relaxation.incumbent = self.best.point
            self.relaxation.add_tangents(self.best.point, around=_AROUND)
        if math.isinf(self.upper) or self.numeric_focus:
            return
        if self.program.is_linear:
            self.domain = propagated(
                self.program, self.domain, self.domain.cost_at_most(self.cutoff)
            )
        elif self.program.uses_speedup("tightening"):
            thorough = not self.program.has_few_integers
            # A tree narrows the ranges again at each node.
            rounds = 10 if thorough else 2 if self._uses_tree else 4
            narrow = partial(tightened, thorough=thorough, rounds=rounds)
            self.domain = narrow(self.program, self.relaxation, self.domain, self.cutoff, clock)

    def _round(self, clock: Monitor, on_bound: OnBound) -> bool:
        """One relaxation and its NLPs. False if the next would only repeat it."""
        program, relaxation = self.program, self.relaxation
        best_before, gap_before = self.best, self.open_gap
        answer, changed = self._solve_relaxation(clock, on_bound)
        if answer.status == "unbounded":
            raise InputError("the profit has no limit; cap the demand, the supply or the sizes")
        for rank, point in enumerate(answer.points[:3]):
            if rank and self.best and (clock.should_stop or program.is_linear):
                break
            changed |= relaxation.refine(point, self.gap / 100)
            changed |= self.evaluate(point)
        if self.best and contradicts(program, max(answer.bound, self.bound), self.best.cost):
            # A solution lies below the bound, so nothing proved so far can be trusted.
            again = self.numeric_focus < _MOST_FOCUS
            self.numeric_focus = min(self.numeric_focus + 1, _MOST_FOCUS)
            self.reopen()
            return again
        self.bound = min(max(self.bound, answer.bound), self.upper)
        if self.open_gap > 0.8 * gap_before and self._rounds > 2:
            relaxation.piecewise_products = True
        return changed or self.best is not best_before or self.open_gap < 0.9 * gap_before

    def _solve_relaxation(self, clock: Monitor, on_bound: OnBound) -> tuple[MilpAnswer, bool]:
        """And whether the next round will differ in any case."""
        if convex := self._perspective:
            request = self._request(clock, on_bound)
            answer = self._resume(self._paused or self._convex_tree(convex, request), request)
            self._perspective = convex if self._paused else None
            return answer, True
        self._rounds += 1
        if self._hurried or self._tightened_at - self.upper > _RESTART * (self.upper - self.bound):
            self._paused = None
        if self._paused is None:
            self._tightened_at, left = self.upper, (1 - TIME_SHARE) * clock.remaining
            self.tighten(clock)
            self._hurried = clock.remaining <= left
        request = self._request(clock, on_bound)
        if self._uses_tree:
            answer = self._resume(self._paused or self._plant_tree(self.domain, request), request)
        else:
            relaxed = self.relaxation.build(self.domain)
            answer = solve_for_proof(self.monitor.backend, relaxed, request)
        return answer, request.node_limit is not None

    def _resume(self, tree: Tree, request: MilpRequest) -> MilpAnswer:
        answer = _search(tree, request)
        self._paused = None if tree.finished else tree
        return answer

    def _request(self, clock: Monitor, on_bound: OnBound) -> MilpRequest:
        program, handed = self.program, None

        def on_progress(objective: float, bound: float) -> bool:
            best = min(self.upper, objective) if program.is_linear else self.upper
            met = program.closes(self.upper, bound, self.gap / 2) and self.best is not at_start
            return on_bound(best, min(max(bound, self.bound), best)) or met or clock.should_stop

        def incumbent() -> Floats | None:
            nonlocal handed
            before, handed = handed, self.best
            return handed.point if handed and handed is not before and program.is_linear else None

        # A relaxation that will be refined again is not worth solving to the last digit.
        gap, node_limit, at_start = self.gap / 2, None, self.best
        if not (program.is_linear or self._uses_tree or self._perspective):
            if math.isinf(self.upper):
                gap, node_limit = max(gap, 0.005), 500 if self._rounds == 1 else None
            elif not program.is_convex:
                gap = max(gap, min(self.open_gap, 0.1) / 30)
        heuristics = math.isinf(self.upper) or program.is_convex
        return MilpRequest(
            gap,
            clock.remaining,
            on_progress,
            self.cutoff,
            self.numeric_focus,
            node_limit,
            heuristics,
            incumbent,
            self.bound_only and program.has_few_integers and math.isfinite(self.upper),
        )

    def _try_harder(self) -> bool:
        """After a round that changed nothing. False if there is nothing left to try."""
        if not (self.relaxation.piecewise_products or self._uses_tree):
            self.relaxation.piecewise_products = True
        elif self.numeric_focus < _MOST_FOCUS:
            self.numeric_focus, self._paused = self.numeric_focus + 1, None
        else:
            return False
        return True

    def _plant_tree(self, domain: Linear, request: MilpRequest) -> Tree:
        linear = with_totals(self.program, domain)
        program = widened(self.program, linear)
        cuts = partial(Envelopes, self.program.bilinears, self.relaxation.lagrangian)
        linear = self.relaxation.with_tangents(linear, _FEW_TANGENTS if program.is_convex else None)
        return self._tree(
            program, linear, lambda point: point[: domain.width], self._appraise, request, cuts
        )

    def _appraise(self, point: Floats) -> None:
        before = self.best
        self.evaluate(point)
        if self.best and self.best is not before:
            self.relaxation.add_lagrangian_cuts(self.best.point, apart=0.003)

    def _convex_tree(self, convex: Perspective, request: MilpRequest) -> Tree:
        program = convex.program
        linear = Relaxation(program).with_tangents(program.linear, _FEW_TANGENTS)
        return self._tree(program, linear, convex.lift, self._settle, request)

    def _tree(
        self,
        program: Program,
        linear: Linear,
        lift: Callable[[Floats], Floats],
        complete: Callable[[Floats], None],
        request: MilpRequest,
        cuts: Callable[[Linear, Lp, Scaling], RateCuts] | None = None,
    ) -> Tree:
        """On a relaxation. `lift` makes a point the program's own, and `complete` an answer."""
        solved_at: dict[bytes, int] = {}

        def setting(point: Floats) -> bytes:
            return np.round(point[self.domain.integer]).astype(np.int32).tobytes()

        def on_integers(point: Floats, _: float, final: bool) -> None:
            """Solve an NLP when it is new, and again only when the search has doubled since."""
            point = lift(point)
            key, before = setting(point), self.best
            if final or tree.visited > 2 * solved_at.get(key, -10) + 10:
                solved_at[key] = tree.visited
                complete(point)
            # The cutoff lies above a known answer only until the tree has come upon it again.
            if (best := self.best) and (best is not before or setting(best.point) == key):
                tree.cutoff = min(tree.cutoff, best.cost)

        tree = Tree(program, linear, self.monitor, request.gap, on_integers, cuts)
        return tree


def _search(tree: Tree, request: MilpRequest) -> MilpAnswer:
    tree.cutoff = min(tree.cutoff, request.cutoff)
    while not tree.finished:
        if request.on_progress(math.inf, tree.bound) or tree.visited == request.node_limit:
            return MilpAnswer("stopped", tree.bound)
        tree.step()
    return MilpAnswer("finished", tree.bound)
