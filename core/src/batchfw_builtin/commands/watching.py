"""What the terminal shows while a solve runs."""

from __future__ import annotations

import os
import select
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from batchfw import Progress
from batchfw.host import relative_gap
from batchfw_builtin.report.formatting import money, percent

if TYPE_CHECKING:
    from rich import progress

ABORT_SECONDS = 1.0
"""After a second Ctrl-C, for the solve to end by itself."""
_SHOW_CURSOR = "\x1b[?25h"


def clock(*columns: progress.ProgressColumn) -> progress.Progress:
    """A live line. On a narrow terminal its description wraps, and the time stays whole."""
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    time = progress.TimeElapsedColumn(Column(no_wrap=True, min_width=len("0:00:00")))
    words = progress.TextColumn("{task.description}", markup=False, table_column=Column(ratio=1))
    console = Console(stderr=True)
    return progress.Progress(*columns, time, words, console=console, transient=True, expand=True)


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.progress import SpinnerColumn

    with clock(SpinnerColumn()) as line:
        task = line.add_task("building the model", total=None)
        yield lambda progress: line.update(task, description=describe(progress))


def describe(progress: Progress) -> str:
    best, bound = progress.objective, progress.bound
    parts = ["no solution yet" if best is None else f"best {money(best)}"]
    if bound is not None:
        parts.append(f"bound {money(bound)}")
    if best is not None and bound is not None:
        parts.append(f"gap {percent(relative_gap(best, bound))}")
    return ", ".join(parts) + " (Ctrl-C keeps the best)"


@contextmanager
def answering_ctrl_c() -> Iterator[None]:
    """Python's own handler waits for a solver's call to return; its wake-up socket does not."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    previous = signal.set_wakeup_fd(writer.fileno())
    watcher = threading.Thread(target=_answer, args=(reader,), daemon=True)
    watcher.start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(previous)
        writer.close()
        watcher.join()
        reader.close()


def _answer(signals: socket.socket) -> None:
    presses = 0
    while received := signals.recv(1):
        if received[0] != signal.SIGINT:
            continue
        presses += 1
        if presses == 1:
            print(
                "Stopping, and keeping the best so far. Ctrl-C again aborts.",
                file=sys.stderr,
                flush=True,
            )
        elif presses > 2 or not select.select([signals], [], [], ABORT_SECONDS)[0]:
            print("interrupted" + _SHOW_CURSOR * sys.stderr.isatty(), file=sys.stderr, flush=True)
            os._exit(130)  # nothing is being written while the solve runs
