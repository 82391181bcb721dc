"""Looking for better plants: trying new designs, and improving the parts of the best ones."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from batchfw.host import MilpRequest
from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.assembly import Assembly
from batchfw_builtin.solver.decomposition.block import Block
from batchfw_builtin.solver.decomposition.candidate import Candidate
from batchfw_builtin.solver.decomposition.pool import Pool
from batchfw_builtin.solver.linear import Floats
from batchfw_builtin.solver.milp import solve_milp
from batchfw_builtin.solver.relaxation import Relaxation
from batchfw_builtin.solver.tightening import propagated

_HOPE = 0.15
"""The share of its gap that a part is expected to close."""
_PATIENCE = 0.8
"""Each fruitless turn makes a part this much less promising."""
_POLISH_RATE = 2000
"""Columns a second, until a polish has been timed."""
_POLISH_PAUSE = 6
"""Between two polishes, in times the length of one."""
_WORTH_A_TURN = 0.002
"""The share of the gap that a turn must promise, to come before work on the bound."""
_FAR_SHORT = 0.05
"""Of the master's estimate for the first design."""
_LEADERS_SHARE = 0.6
"""Of the time, for the best design so far."""

Turn = tuple[float, Candidate, Callable[[], None]]
"""The cost that it is hoped to reach, the design, and the work."""


class Answers:
    def __init__(self, pool: Pool, clock: Monitor) -> None:
        self._pool, self._clock = pool, clock
        self._seconds = {True: 0.0, False: 0.0}
        self._searched_for: bytes | None = None
        self._lock, self._polishing = threading.Lock(), threading.Lock()
        self._first: Candidate | None = None
        self._margin_tried, self._whole_tried = threading.Lock(), threading.Lock()
        self._polished, self._polish_seconds, self._polished_at = math.inf, 0.0, 0.0

    def begin(self, alone: Callable[[], bool]) -> None:
        pool = self._pool
        if pool.designs:
            pool.designs.guess()
            if alone():
                self.step()
        elif whole := pool.whole.open():
            whole.start(self._clock, self._first_design())
            pool.note(pool.whole)

    def _first_design(self) -> Floats:
        """For the plugins' own searches: the best design while all else may be fractional."""
        program, clock = self._pool.program, self._clock
        points, design = [program.linear.lower.clip(-1e9)], program.mask(program.design)
        if program.heuristics and (design & program.free_integers).any():
            domain = replace(propagated(program, program.linear), integer=design)
            request = MilpRequest(1e-2, clock.remaining / 6, lambda *_: clock.should_stop)
            points[:0] = solve_milp(
                clock.backend, Relaxation(program).build(domain), request
            ).points
        return points[0][: program.linear.width]

    def try_out(self, candidate: Candidate) -> None:
        with self._lock:
            tried, candidate.tried = candidate.tried, True
        if not tried:
            best = self._pool.best
            candidate.try_out(self._clock, best.point if best else None)
            self._pool.note(candidate)
            self._first = self._first or candidate

    def step(self, *, choosy: bool = False) -> bool:
        """Take the most promising turn. False if there is none, or none that could matter much."""
        pool = self._pool
        self._follow_the_design()
        if self._try_whole() or self._try_with_margin() or self._polish():
            return True
        turns = sorted(self._turns(), key=lambda turn: turn[0])
        if choosy and math.isfinite(gap := pool.upper - pool.bound):
            turns = [turn for turn in turns if turn[0] < pool.upper - _WORTH_A_TURN * gap]
        leads = self._seconds[True] <= _LEADERS_SHARE * sum(self._seconds.values())
        due = [turn for turn in turns if (turn[1] is pool.leader) == leads]
        if choosy and turns and not (leads or due) and pool.designs and pool.designs.guess_again():
            return True
        turns = due or turns
        if not turns:
            return False
        (_, candidate, work), started = turns[0], self._clock.elapsed
        is_leader = candidate is pool.leader
        work()
        pool.note(candidate)
        self._seconds[is_leader] += self._clock.elapsed - started
        return True

    def _try_whole(self) -> bool:
        """Once, after the first design."""
        pool = self._pool
        if not (pool.designs and self._first and self._whole_tried.acquire(blocking=False)):
            return False
        for point in pool.designs.guess_whole():
            candidate, best = pool.candidate_at(point), pool.best
            candidate.try_whole(point, self._clock, best.point if best else None)
            pool.note(candidate)
            candidate.tried |= candidate.cost < math.inf
        return True

    def _try_with_margin(self) -> bool:
        """Once, if the first design has no answer, or one far short of the master's estimate."""
        pool = self._pool
        first = self._first
        if pool.designs is None or first is None or first.point is None:
            return False
        if first.first_cost - first.estimate < _FAR_SHORT * abs(first.estimate):
            return False
        if not self._margin_tried.acquire(blocking=False):
            return False
        if (point := pool.designs.guess_with_margin(first.point)) is not None:
            self.try_out(pool.candidate_at(point))
        return True

    def _polish(self) -> bool:
        """Free what the best design's trial holds. That is slow, so it is done now and then."""
        leader, clock = self._pool.leader, self._clock
        trial, started = leader.trial, clock.elapsed
        if trial is None or trial.cost >= self._polished or not self._polishing.acquire(False):
            return False
        try:
            seconds = self._polish_seconds or self._pool.program.linear.width / _POLISH_RATE
            last_chance = seconds < clock.remaining < 2 * seconds
            if started < self._polished_at + _POLISH_PAUSE * seconds and not last_chance:
                return False
            self._polished = trial.cost
            if (exact := leader.open()) and (best := trial.best):
                for block in exact.blocks.keys() - trial.blocks.keys():
                    block.polish(best.point[exact.blocks[block]], clock)
            self._pool.note(leader)
            self._polish_seconds, self._polished_at = clock.elapsed - started, clock.elapsed
            return True
        finally:
            self._polishing.release()

    def _follow_the_design(self) -> None:
        """Where a solver chooses the design, the plugins' searches start again for each new one."""
        pool, program = self._pool, self._pool.program
        if pool.designs or not (pool.best and pool.whole.exact and program.heuristics):
            return
        design = np.round(pool.best.point[list(program.design)]).tobytes()
        if design and design != self._searched_for:
            self._searched_for = design
            pool.whole.exact.start(self._clock, pool.best.point)
            pool.note(pool.whole)

    def _turns(self) -> Iterator[Turn]:
        pool, candidates = self._pool, self._pool.candidates
        misses = [c.cost - c.estimate for c in candidates if c.cost < math.inf]
        # One or two designs say little of how much the master flatters the others.
        flattery = min(misses, default=0.0) * len(misses) / (len(misses) + 1)
        for candidate in candidates:
            if pool.designs and not candidate.tried:
                hoped = candidate.estimate + (1 - _HOPE) * flattery
                if not pool.closes(hoped) and not (
                    candidate.exact and pool.closes(candidate.bound)
                ):
                    yield hoped, candidate, partial(self.try_out, candidate)
            elif (assembly := candidate.trial if pool.designs else candidate.exact) is not None:
                for block in assembly.blocks:
                    if (reach := self._hope(candidate, assembly, block)) is not None:
                        yield reach, candidate, partial(self._improve, block)

    def _hope(self, candidate: Candidate, assembly: Assembly, block: Block) -> float | None:
        pool = self._pool
        if not block.can_improve or block.improving.locked():
            return None
        if math.isinf(assembly.cost):
            return candidate.estimate if math.isinf(block.cost) else None
        gap = min(block.cost - block.bound, abs(assembly.cost))
        gain = max(_HOPE * gap, min(self._still_to_gain(candidate), gap))
        hoped = assembly.cost - gain * _PATIENCE**block.stalls
        if candidate is pool.leader:
            proved = pool.program.closes(assembly.cost, assembly.cost - gap, self._clock.gap / 4)
            return None if proved else hoped
        return None if pool.closes(hoped) else hoped

    def _still_to_gain(self, candidate: Candidate) -> float:
        """If its first answer improves as the leader's has, in shares of their gaps."""
        leader = self._pool.leader
        if not (leader.first_gap and candidate.first_gap):
            return 0.0
        share = min((leader.first_cost - leader.cost) / leader.first_gap, 1.0)
        return share * candidate.first_gap - (candidate.first_cost - candidate.cost)

    def _improve(self, block: Block) -> None:
        with block.improving:
            if block.can_improve:
                block.improve(self._clock)
