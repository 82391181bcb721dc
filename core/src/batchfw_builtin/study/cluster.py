"""Solving jobs on an existing Dask cluster."""

from __future__ import annotations

import itertools
import logging
import math
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from batchfw.sdk import InputError
from batchfw_builtin.study.job import Job
from batchfw_builtin.study.pool import Pool, Replies, Reply

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10
WORKER_SECONDS = 20
"""Long enough for a worker that crashed to be started again."""
POLL_SECONDS, LOOK_SECONDS = 0.05, 1.0
_OUR_PACKAGES = ["batchfw", "batchfw-core"]
_pools: dict[str, Pool] = {}
"""On a Dask worker: the processes of each study. A solve would block the worker's own."""


def _solve(study: str, job: Job) -> Reply:
    return _pools.setdefault(study, Pool()).solve(job)


def _stop(study: str) -> None:
    _pools.setdefault(study, Pool()).close()  # it stays, closed, to refuse a job that comes late


def solve_on_cluster(
    jobs: Mapping[str, Job], at_once: int | None, address: str, say: Callable[[str], None]
) -> Replies:
    with _connected(address) as client:
        from distributed import as_completed

        watch = _Watch(client, address, say)
        watch.look()
        study, waiting, running = uuid.uuid4().hex, iter(jobs), as_completed(loop=client.loop)
        keys: dict[Any, str] = {}

        def submit(count: int | None) -> None:
            for key in itertools.islice(waiting, count):
                future = client.submit(_solve, study, jobs[key], key=f"batchfw-{study}{key}")
                keys[future] = key
                running.add(future)

        try:
            submit(at_once)
            while keys:
                watch.look()
                if running.has_ready():
                    future = next(running)
                    key, reply = keys.pop(future), _reply(future)
                    future.release()  # or Dask would solve it again if its worker were lost
                    yield key, reply
                    submit(1)
                else:
                    time.sleep(POLL_SECONDS)
        finally:
            if client.status == "running":
                with suppress(Exception):
                    client.cancel(list(keys))
                    client.run(_stop, study, on_error="ignore", callback_timeout=CONNECT_SECONDS)


class _Watch:
    """Dask waits for ever on workers that are gone or cannot understand it, so look for those."""

    def __init__(self, client: Client, address: str, say: Callable[[str], None]) -> None:
        self._client, self._address, self._say = client, address, say
        self._workers: set[str] | None = None
        self._looked, self._give_up = -math.inf, math.inf

    def look(self) -> None:
        if (now := time.monotonic()) < self._looked + LOOK_SECONDS:
            return
        workers = set(self._ask("ncores"))
        if self._workers is None or workers - self._workers:
            self._compare_versions()
        if workers:
            self._give_up = math.inf
        elif self._workers is None:
            self._say(
                f"The scheduler at {self._address} has no workers yet; waiting for one. "
                f"It needs {_own_versions()}."
            )
        elif self._workers:
            self._say(f"The last worker was lost; waiting {WORKER_SECONDS} s for another.")
            self._give_up = now + WORKER_SECONDS
        elif now > self._give_up:
            raise InputError(f"the last worker of {self._address} was lost; start another")
        self._workers, self._looked = workers, now

    def _ask(self, question: str, **arguments: object) -> Any:
        if self._client.status != "running" or self._client.scheduler is None:
            raise ConnectionError
        call = getattr(self._client.scheduler, question)
        return self._client.sync(call, callback_timeout=3 * CONNECT_SECONDS, **arguments)

    def _compare_versions(self) -> None:
        _require_own_versions("the scheduler", self._ask("versions", packages=_OUR_PACKAGES))
        question = {"op": "versions", "packages": _OUR_PACKAGES}
        for name, reply in self._ask("broadcast", msg=question, on_error="ignore").items():
            _require_own_versions(f"the worker {name}", reply)


def _require_own_versions(node: str, report: Mapping[str, Any]) -> None:
    if (theirs := _versions(report)) != (ours := _own_versions()):
        raise InputError(f"{node} has {theirs}, and this machine has {ours}; install the same")


def _versions(report: Mapping[str, Any]) -> str:
    found = report["packages"]
    python = ".".join(str(found.get("python")).split(".")[:2])
    ours = next(filter(None, map(found.get, _OUR_PACKAGES)), None)
    batchfw = f"batchfw {ours}" if ours else "no batchfw"
    return f"Python {python}, distributed {found.get('distributed')} and {batchfw}"


def _own_versions() -> str:
    from distributed.versions import get_versions

    return _versions(get_versions(packages=_OUR_PACKAGES))


def _reply(future: Any) -> Reply:
    try:
        return dict(future.result())
    except (CancelledError, OSError):
        raise  # the scheduler's failure, not this job's
    except Exception as error:
        return {"error": f"the cluster could not run it: {type(error).__name__}: {error}"}


@contextmanager
def _connected(address: str) -> Iterator[Client]:
    try:
        from distributed import Client
    except ImportError:
        remedy = 'install it with: pip install "dask[distributed]"'
        raise InputError(f"--scheduler needs Dask, which is missing; {remedy}") from None
    level = logging.root.manager.disable
    logging.disable()  # Dask logs tracebacks for failures that are reported here
    try:
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"no Dask scheduler answers at '{address}' ({error}); "
                f"check that it is running with {_own_versions()}, "
                "and give its address as tcp://HOST:PORT"
            ) from None
        try:
            yield client
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise InputError(f"the Dask scheduler at {address} was lost; start it again") from None
        finally:
            with suppress(Exception):
                client.close()
    finally:
        logging.disable(level)
