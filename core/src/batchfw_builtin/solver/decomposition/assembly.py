"""A program as the sum of the parts that it falls into."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from batchfw.host import Guess, Part
from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.block import Block
from batchfw_builtin.solver.linear import Floats, Ints
from batchfw_builtin.solver.nlp import Incumbent
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.subprogram import fixed_cost, split

_FIRST_GUESS = 1.0
"""Seconds that a plugin's own search has for its first guess."""


class Assembly:
    """`known` holds the parts met so far: two designs often leave the same layout or plan."""

    def __init__(self, program: Program, monitor: Monitor, known: dict[bytes, Block]) -> None:
        self._program, linear = program, program.linear
        self._base = np.where(linear.lower == linear.upper, linear.lower, np.nan)
        self._constant = fixed_cost(linear)
        self.blocks: dict[Block, Ints] = {
            known.setdefault(part.fingerprint(), Block(part.program, monitor)): part.columns
            for part in split(program)
        }
        for block in self.blocks if len(self.blocks) > 1 else ():
            block.estimate()
        for block in self.blocks:
            others = (b.bound for b in self.blocks if b is not block)
            block.set_offset(self._constant + sum(filter(math.isfinite, others)))

    @property
    def cost(self) -> float:
        return self._constant + sum(block.cost for block in self.blocks)

    @property
    def bound(self) -> float:
        return self.bound_without(None)

    def bound_without(self, block: Block | None) -> float:
        bounds = [other.bound for other in self.blocks if other is not block]
        return math.inf if math.inf in bounds else self._constant + sum(bounds)

    def cost_without(self, block: Block) -> float:
        return self._constant + sum(other.cost for other in self.blocks if other is not block)

    @property
    def best(self) -> Incumbent | None:
        point, cost = self._base.copy(), self._constant
        for block, columns in self.blocks.items():
            if (best := block.best) is None:
                return None
            point[columns], cost = best.point, cost + best.cost
        return Incumbent(point, cost)

    def offer(self, point: Floats) -> None:
        for block, columns in self.blocks.items():
            block.offer(point[columns])

    def start(self, clock: Monitor, near: Floats, like: Floats | None = None) -> None:
        """Take up the plugins' searches and suggestions. `near` gives them the design."""
        design = self._program.solution(np.where(np.isnan(self._base), near, self._base))
        fresh: dict[Block, list[Iterator[Guess | None]]] = {}
        for heuristic in self._program.heuristics if self.blocks else ():
            search, guess = iter(heuristic(design)), None
            patience = Part(clock, clock.gap, _FIRST_GUESS)
            for guess in search:
                if guess is not None or patience.should_stop:
                    break
            pairs = list(guess or ())
            block = self._owner(pairs)
            fresh.setdefault(block, []).append(search)
            block.try_guess(pairs, clock)
        for block, columns in self.blocks.items():
            # A search that is under way for a part with no design left in it need not start again.
            if not block.searches or block.name == "design":
                block.searches = fresh.get(block, [])
            block.start(clock, None if like is None else like[columns])

    def construct(self, clock: Monitor) -> None:
        """Find an answer for each part, until one has none."""
        for block in self.blocks:
            with block.improving:
                block.construct(clock)
            if block.best is None:
                break

    def _owner(self, guess: Guess) -> Block:
        columns = self._program.column[[v for expr, _ in guess for v in expr.terms]]
        return max(
            self.blocks, key=lambda b: (np.isin(self.blocks[b], columns).sum(), len(self.blocks[b]))
        )
