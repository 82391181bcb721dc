"""Long-lived worker processes. One that dies or hangs costs only the plant that it had."""

from __future__ import annotations

import faulthandler
import multiprocessing
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool

from crosscheck.judging import Verdict
from crosscheck.trial import SOLVERS, Case, Trial, run

SPARE_SECONDS = 300
"""What a plant may take beyond the time limits of its three solves, before it counts as hung."""


def run_all(cases: Iterable[Case], time_limit: float, workers: int) -> Iterator[Trial]:
    """The trials, as they end."""
    waiting = iter(cases)
    busy: dict[Future[Trial], tuple[Case, ProcessPoolExecutor]] = {}

    def feed(worker: ProcessPoolExecutor) -> None:
        if case := next(waiting, None):
            busy[worker.submit(_watched, case, time_limit)] = case, worker
        else:
            worker.shutdown()

    for _ in range(workers):
        feed(_new_worker())
    while busy:
        for future in wait(busy, return_when=FIRST_COMPLETED).done:
            case, worker = busy.pop(future)
            try:
                yield future.result()
            except BrokenProcessPool:
                died = Verdict("crash", "its process died or hung, on one solver or the other")
                yield Trial(case, verdicts=dict.fromkeys(SOLVERS, died))
                worker = _new_worker()
            feed(worker)


def _new_worker() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _silence)


def _silence() -> None:
    """The HiGHS within SciPy prints lines of its own."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _watched(case: Case, time_limit: float) -> Trial:
    faulthandler.dump_traceback_later(3 * time_limit + SPARE_SECONDS, exit=True)
    try:
        return run(case, time_limit)
    finally:
        faulthandler.cancel_dump_traceback_later()
