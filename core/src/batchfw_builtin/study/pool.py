"""Solving jobs in child processes, so that a solver that crashes takes only its own job along."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from batchfw.host import NO_SPACE
from batchfw.sdk import InputError
from batchfw_builtin.study.job import Job

Reply = dict[str, str]
Replies = Generator[tuple[str, Reply], None, None]
"""Each job's key and reply, as it finishes. Closing it stops what is still running."""
ATTEMPTS = 2


class Pool:
    """Any number of threads may call `solve`; each gets a process to itself."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[subprocess.Popen[bytes]] = []
        self._busy: set[subprocess.Popen[bytes]] = set()
        self._closed = False

    def solve(self, job: Job) -> Reply:
        try:
            with tempfile.TemporaryDirectory(prefix="batchfw-") as root:
                request = json.dumps([str(job.unpack(Path(root))), asdict(job.settings)])
                for _ in range(ATTEMPTS):
                    reply = self._ask(request)
                    if isinstance(reply, dict):
                        return reply
                    how = f"signal {-reply}" if reply < 0 else f"exit status {reply}"
        except OSError as error:
            if error.errno in NO_SPACE:
                why = f"a scenario's files cannot be copied ({error.strerror})"
                raise InputError(f"{why}; free some space, or set TMPDIR") from None
            return {"error": str(error)}
        return {"error": f"its process died {ATTEMPTS} times ({how}); it may lack memory"}

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._busy:
                process.kill()
            while self._idle:
                _end(self._idle.pop())

    def _ask(self, request: str) -> Reply | int:
        """The reply, or the exit status of a process that died."""
        process, line = self._take(), b""
        assert process.stdin and process.stdout
        with suppress(OSError):
            process.stdin.write(request.encode() + b"\n")
            process.stdin.flush()
            # A start-up script of the environment may print before the worker takes over.
            line = next((text for text in process.stdout if text.startswith(b'{"')), b"")
        with self._lock:
            self._busy.remove(process)
            if not line.endswith(b"\n") or self._closed:
                return _end(process)
            self._idle.append(process)
        return dict(json.loads(line))

    def _take(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise OSError("the study was stopped")
            while self._idle and self._idle[-1].poll() is not None:
                _end(self._idle.pop())
            process = self._idle.pop() if self._idle else _start()
            self._busy.add(process)
            return process


def _start() -> subprocess.Popen[bytes]:
    """In a session of its own, so that Ctrl-C reaches only the study, which then ends it."""
    command = [sys.executable, "-P", "-m", "batchfw_builtin.study.worker"]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True)


def _end(process: subprocess.Popen[bytes]) -> int:
    process.kill()
    for stream in (process.stdin, process.stdout):
        with suppress(OSError):
            if stream:
                stream.close()
    return process.wait()


def solve_locally(jobs: Mapping[str, Job], at_once: int | None) -> Replies:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    pool, threads = Pool(), ThreadPoolExecutor(at_once or cores)
    try:
        keys = {threads.submit(pool.solve, job): key for key, job in jobs.items()}
        for future in as_completed(keys):
            yield keys[future], future.result()
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)
