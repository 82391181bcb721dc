"""Solving jobs on an existing Dask cluster."""

from __future__ import annotations

import itertools
import logging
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

        if not client.nthreads():
            say(f"The scheduler at {address} has no workers yet; waiting for one.")
        study, waiting, running = uuid.uuid4().hex, iter(jobs), as_completed(loop=client.loop)
        keys: dict[Any, str] = {}

        def submit(count: int | None) -> None:
            for key in itertools.islice(waiting, count):
                future = client.submit(_solve, study, jobs[key], key=f"batchfw-{study}{key}")
                keys[future] = key
                running.add(future)

        try:
            submit(at_once)
            for future in running:
                yield keys.pop(future), _reply(future)
                submit(1)
        finally:
            if client.status == "running":
                with suppress(Exception):
                    client.cancel(list(keys))
                    client.run(_stop, study, on_error="ignore", callback_timeout=CONNECT_SECONDS)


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
                "check that it is running, and give its address as tcp://HOST:PORT"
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
