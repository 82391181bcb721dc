"""What both threads know: the candidate designs, the incumbent and the bound."""

from __future__ import annotations

import math
import threading

import numpy as np

from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.block import Block
from batchfw_builtin.solver.decomposition.candidate import Candidate
from batchfw_builtin.solver.decomposition.designs import Designs
from batchfw_builtin.solver.decomposition.master import Master
from batchfw_builtin.solver.linear import Floats
from batchfw_builtin.solver.nlp import Incumbent
from batchfw_builtin.solver.outer_approximation import contradicts
from batchfw_builtin.solver.program import Program


class Pool:
    def __init__(self, program: Program, master: Master | None, monitor: Monitor) -> None:
        self.program, self._master, self._monitor = program, master, monitor
        self._known: dict[bytes, Block] = {}
        self._by_design: dict[bytes, Candidate] = {}
        self._lock = threading.Lock()
        self.best: Incumbent | None = None
        self.whole = self.leader = Candidate(program, monitor, self._known)
        """`leader` is the candidate that the incumbent belongs to."""
        self.designs = Designs(master, monitor, self._add) if master else None

    def candidate_at(self, point: Floats) -> Candidate:
        """For a point of the master."""
        assert self._master is not None
        key = np.round(point[list(self._master.design.program.design)]).astype(np.int32).tobytes()
        if key not in self._by_design:
            new = Candidate(self.program, self._monitor, self._known, self._master, point)
            # Both threads hand over designs, and neither may replace the other's with its floor.
            self._by_design.setdefault(key, new)
        return self._by_design[key]

    def _add(self, point: Floats, value: float, final: bool) -> None:
        candidate = self.candidate_at(point)
        if final:
            candidate.floor = min(candidate.floor, value)
        if value < candidate.estimate:
            candidate.estimate, candidate.point = value, point

    @property
    def candidates(self) -> list[Candidate]:
        return list(self._by_design.values()) if self.designs else [self.whole]

    @property
    def upper(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def bound(self) -> float:
        return max(self.whole.bound, self.bound_without(None))

    @property
    def contradicted(self) -> bool:
        """Whether an answer lies below what was proved of its part, its design or the whole."""
        if self.best is None:
            return False
        of_design = min(self.leader.floor, self.designs.bound) if self.designs else -math.inf
        proofs = (c.exact for c in (self.whole, *self.candidates) if c.exact)
        return contradicts(self.program, max(self.bound, of_design), self.upper) or any(
            block.contradicted for exact in proofs for block in exact.blocks
        )

    def bound_without(self, candidate: Candidate | None) -> float:
        if candidate is self.whole:
            return math.inf
        others = [other.bound for other in self.candidates if other is not candidate]
        return min([self.designs.bound if self.designs else math.inf, *others])

    def closes(self, bound: float) -> bool:
        return self.program.closes(self.upper, bound, self._monitor.gap)

    def note(self, candidate: Candidate) -> None:
        """Take the candidate's best answer, if it is the best of all."""
        with self._lock:
            for assembly in (candidate.trial, candidate.exact):
                if assembly and assembly.cost < self.upper and (best := assembly.best):
                    self.best, self.leader = best, candidate
                    if assembly is candidate.trial and candidate.exact:
                        candidate.exact.offer(best.point)

    def gap_parts(self) -> dict[str, float]:
        """The gap of the incumbent's design is shared among its parts; the rest is the design's."""
        leader, upper = self.leader, self.upper
        if (assembly := leader.exact or leader.trial) is None or math.isinf(upper - self.bound):
            return {}
        least = leader.estimate if math.isinf(leader.bound) else leader.bound
        own = upper - min(max(least, self.bound), upper)
        parts = {"design": upper - self.bound - own}
        gaps = {b: b.cost - b.bound for b in assembly.blocks if 0 < b.cost - b.bound < math.inf}
        for block, gap in gaps.items():
            parts[block.name] = parts.get(block.name, 0.0) + own * gap / sum(gaps.values())
        parts["design"] += 0.0 if gaps else own
        return {name: float(gap) for name, gap in parts.items() if gap > 0}
