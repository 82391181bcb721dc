"""The clock, Ctrl-C and progress of one solve."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from batchfw._milp import Solver


@dataclass(frozen=True)
class Progress:
    """The best priced answer and the proved bound so far, in the result's own sense."""

    seconds: float
    objective: float | None
    bound: float | None


class Monitor:
    """What a method needs to know about this solve: `solver`, `gap`, and when to stop."""

    def __init__(
        self,
        solver: str,
        gap: float,
        time_limit: float,
        listener: Callable[[Progress], None] | None = None,
    ) -> None:
        self.solver, self.gap, self.time_limit = solver, gap, time_limit
        self.interrupted = False
        self._listener = listener
        self._started = time.monotonic()
        self._sign = 1.0
        self._solvers: dict[str, Solver] = {}
        self._failure: Exception | None = None

    @property
    def backend(self) -> Solver:
        """The MILP solver that `solver` names."""
        return self._solvers[self.solver]

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        return self.time_limit - self.elapsed

    @property
    def should_stop(self) -> bool:
        return self.interrupted or self.remaining <= 0

    def report(self, objective: float | None, bound: float | None) -> None:
        if self._listener:
            known = [
                None if value is None or abs(value) > 1e19 else self._sign * value
                for value in (objective, bound)
            ]
            try:
                self._listener(Progress(self.elapsed, *known))
            except Exception as error:  # a solver's callback would swallow it
                self._listener, self._failure, self.interrupted = None, error, True

    def _raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    @contextmanager
    def _catching_interrupts(self) -> Iterator[None]:
        """The first Ctrl-C asks the solve to wind up. A second one aborts it."""
        if threading.current_thread() is not threading.main_thread():
            yield
            self._raise_failure()
            return

        def on_interrupt(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        previous = signal.signal(signal.SIGINT, on_interrupt)
        try:
            yield
            self._raise_failure()
        finally:
            signal.signal(signal.SIGINT, signal.SIG_DFL if previous is None else previous)


class Part(Monitor):
    """For a silent solve within another, which it never outlasts."""

    def __init__(self, whole: Monitor, gap: float, seconds: float) -> None:
        super().__init__(whole.solver, gap, max(min(seconds, whole.remaining), 1e-3))
        self._whole, self._solvers = whole, whole._solvers

    @property
    def should_stop(self) -> bool:
        stopped = self._whole.should_stop
        self.interrupted |= self._whole.interrupted
        return stopped or super().should_stop
