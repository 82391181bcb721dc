"""Two threads on one program: one raises the bound, the other looks for better plants."""

from __future__ import annotations

import math
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from batchfw.host import SMALLEST_GAP, Part
from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition.answers import Answers
from batchfw_builtin.solver.decomposition.bounds import Bounds
from batchfw_builtin.solver.decomposition.first_periods import failing_periods
from batchfw_builtin.solver.decomposition.master import Master
from batchfw_builtin.solver.decomposition.pool import Pool
from batchfw_builtin.solver.program import Program

_ALONE = 1.0
"""Seconds before the second thread starts. A quick solve is then the same on every run."""
_BEFORE_DOUBT = 3.0
"""Seconds without an answer, after which the first periods are tried alone."""
_PAUSE = 0.02
_SWITCH_INTERVAL = 3e-4
_intervals: list[float] = []
"""One for each search under way. Whichever ends last puts back what the first one found."""
_switch_lock = threading.Lock()


@contextmanager
def _switching_often() -> Iterator[None]:
    """A thread back from a short LP would otherwise wait 5 ms for the interpreter, each time."""
    with _switch_lock:
        _intervals.append(sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_INTERVAL)
    try:
        yield
    finally:
        with _switch_lock:
            sys.setswitchinterval(_intervals.pop())


class _UntilAnAnswer(Part):
    def __init__(self, whole: Monitor, pool: Pool) -> None:
        super().__init__(whole, whole.gap, math.inf)
        self._pool = pool

    @property
    def should_stop(self) -> bool:
        return self._pool.best is not None or super().should_stop


class Search:
    """Each thread turns to the other's work when it has none of its own."""

    def __init__(self, program: Program, master: Master | None, monitor: Monitor) -> None:
        self._monitor, gap = monitor, max(monitor.gap, SMALLEST_GAP)
        kept_back = min(1.0, monitor.time_limit / 20)  # for finishing the answer
        self._clock = Part(monitor, gap, monitor.remaining - kept_back)
        self.pool = Pool(program, master, self._clock)
        self._guesses = program.uses_speedup("first-guess")
        self._answers = Answers(self.pool, self._clock)
        try_out = self._answers.try_out if self._guesses else lambda _: None
        self._bounds = Bounds(self.pool, self._clock, try_out)
        self._ended, self._helping = threading.Event(), False
        self._doubt_due = _BEFORE_DOUBT if program.uses_speedup("decomposition") else math.inf
        self.failing_periods = 0
        """So many first periods are proved to have no solution."""

    def run(self) -> None:
        with _switching_often(), ThreadPoolExecutor(1) as threads:
            helper = threads.submit(self._help)
            try:
                if self._guesses:
                    self._answers.begin(lambda: self._clock.elapsed < _ALONE)
                while self._report() and not helper.done():
                    was_helped = self._helping  # work that ends meanwhile may leave more to do
                    if not self._take_turn():
                        if not (was_helped or self._helping):
                            break
                        self._ended.wait(_PAUSE)
            finally:
                self._clock.interrupted = True
                self._ended.set()
            helper.result()
        for candidate in self.pool.candidates:  # parts that designs share may add up to a new best
            self.pool.note(candidate)
        self._report()

    def _report(self) -> bool:
        """True if the search should go on."""
        pool, bound = self.pool, self.pool.bound
        self._monitor.report(pool.upper, min(bound, pool.upper))
        return not (self._clock.should_stop or pool.closes(bound))

    def _take_turn(self) -> bool:
        """A proof that ran out of time earns the search for answers as much again."""
        started = self._clock.elapsed
        if self._bounds.owed > 0 and self._look():
            self._bounds.owed -= self._clock.elapsed - started
            return True
        self._bounds.owed = 0.0
        return self._bounds.step(self._monitor.report) or self._look()

    def _look(self) -> bool:
        return self._guesses and self._answers.step()

    def _doubt(self) -> None:
        """Long without an answer, so see if there can be one."""
        self._doubt_due = math.inf
        if count := failing_periods(self.pool.program, _UntilAnAnswer(self._clock, self.pool)):
            self.failing_periods, self.pool.whole.floor = count, math.inf
            self._clock.interrupted = True

    def _help_once(self) -> bool:
        if self.pool.best is None and self._clock.elapsed > self._doubt_due:
            self._doubt()
            return True
        if self._guesses and self._answers.step(choosy=True):
            return True
        # Two threads in Python only slow each other, so small gains wait until the tree rests.
        return self._bounds.step(None) or (not self._bounds.in_tree and self._look())

    def _help(self) -> None:
        self._ended.wait(_ALONE)
        while not self._ended.is_set():
            self._helping = True
            if self._clock.should_stop or not self._help_once():
                self._helping = False
                self._ended.wait(_PAUSE)
