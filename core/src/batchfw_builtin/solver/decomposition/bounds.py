"""Raising the bound: always where it is lowest, in the master's tree or in a design's parts."""

from __future__ import annotations

import math
from collections.abc import Callable

from batchfw.host import Part
from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.assembly import Assembly
from batchfw_builtin.solver.decomposition.block import Block
from batchfw_builtin.solver.decomposition.candidate import Candidate
from batchfw_builtin.solver.decomposition.pool import Pool

Report = Callable[[float, float], None]
_FIRST_SLICE = 2.0
"""Seconds for a part's proof. Each later slice is twice all that it has had."""
_MANY_REFUTED = 30
"""After this many designs, one search of the whole may well see what is wrong with them all."""


class Bounds:
    def __init__(self, pool: Pool, clock: Monitor, try_out: Callable[[Candidate], None]) -> None:
        self._pool, self._clock, self._try_out = pool, clock, try_out
        self._next_look_at_whole = _MANY_REFUTED
        self.in_tree = False
        self.owed = 0.0
        """Seconds spent on proofs that did not finish."""

    def step(self, report: Report | None) -> bool:
        """False if there is nothing to do. Only the caller with a `report` works on the tree."""
        pool = self._pool
        self.in_tree &= report is None
        live = [c for c in pool.candidates if not pool.closes(c.bound) and c.bound < math.inf]
        live.sort(key=lambda candidate: candidate.bound)
        frontier = pool.designs.frontier if pool.designs and report else math.inf
        if report and sum(c.opened for c in pool.candidates) >= self._next_look_at_whole:
            self._next_look_at_whole *= 3
            return self._work_on(pool.whole, report, self._clock.elapsed / 2) or True
        for candidate in live:
            if frontier < candidate.bound:
                break
            if self._work_on(candidate, report, None):
                return True
        if pool.designs is None or report is None:
            return False
        if pool.closes(frontier) or frontier == math.inf:
            # If no design is being worked on either, only the whole program can close the gap.
            busy = any(b.proving.locked() for c in live if c.exact for b in c.exact.blocks)
            return not busy and self._work_on(pool.whole, report, None)
        self.in_tree = True
        pool.designs.step(pool.upper, pool.leader.point)
        return True

    def _work_on(self, candidate: Candidate, report: Report | None, seconds: float | None) -> bool:
        pool = self._pool
        if pool.best is None and candidate is not pool.whole and not candidate.tried:
            self._try_out(candidate)
        if not candidate.opened:
            candidate.open()
            pool.note(candidate)
            if seconds is None:
                return True
        if (exact := candidate.exact) is None:
            return False
        pool.note(candidate)  # work on another design may have improved a part that they share
        blocks = [block for block in exact.blocks if self._is_open(exact, block)]
        alone = len(blocks) == 1 and pool.closes(pool.bound_without(candidate))
        alone |= len(blocks) == 1 and pool.designs is None
        for block in sorted(blocks, key=lambda block: block.seconds):
            if block.proving.acquire(blocking=False):
                try:
                    allowed = math.inf if alone else max(_FIRST_SLICE, 2 * block.seconds)
                    self._prove(candidate, exact, block, seconds or allowed, report)
                finally:
                    block.proving.release()
                return True
        return False

    def _slack(self, exact: Assembly) -> float | None:
        """Each part's share of the gap that is allowed."""
        pool = self._pool
        if pool.best is None:
            return None
        allowed = max(self._clock.gap * abs(pool.upper), pool.program.tolerance)
        return 0.95 * allowed / len(exact.blocks)

    def _is_open(self, exact: Assembly, block: Block) -> bool:
        if block.exhausted or block.bound == math.inf:
            return False
        if (slack := self._slack(exact)) is None:  # first let every part find an answer
            return block.best is None
        return block.cost - block.bound > slack

    def _prove(
        self,
        candidate: Candidate,
        exact: Assembly,
        block: Block,
        seconds: float,
        report: Report | None,
    ) -> None:
        pool, clock = self._pool, Part(self._clock, self._clock.gap, seconds)
        rest, others = exact.bound_without(block), pool.bound_without(candidate)
        known, had_answer = pool.bound, pool.best is not None

        def tell(cost: float, bound: float) -> bool:
            pool.note(candidate)
            own = max(candidate.floor, rest + bound if math.isfinite(rest) else -math.inf)
            if report:
                best = min(pool.upper, exact.cost_without(block) + cost)
                report(best, min(max(known, min(own, others)), best))
            if pool.closes(own) and own < math.inf:
                block.bound = max(block.bound, min(bound, block.cost))
                return True
            # With a first answer, the other parts are next.
            return not had_answer and block.best is not None and len(exact.blocks) > 1

        block.prove(clock, pool.upper - rest, self._slack(exact), tell)
        block.seconds += clock.elapsed
        self.owed += clock.elapsed if clock.should_stop else 0.0
        pool.note(candidate)
