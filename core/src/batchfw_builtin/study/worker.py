"""A process that solves scenarios: one line of JSON in, one line out."""

from __future__ import annotations

import json
import os
import queue
import sys
import threading
import traceback
from contextlib import suppress
from importlib import import_module

from batchfw import BatchfwError, load, solve
from batchfw_builtin.commands.options import import_solver
from batchfw_builtin.study.job import Settings, shareable, versions

IDLE_SECONDS = 60
"""A Dask worker is not told when a study is killed, so its processes must end by themselves."""


def answer(plant_file: str, settings: Settings) -> dict[str, str]:
    """The "result" as JSON, or else an "error"."""
    try:
        for name, here in versions(tuple(settings.plugins)).items():
            if here != (wanted := settings.versions.get(name)):
                raise BatchfwError(f"the worker has {name} {here}, not {wanted}; install the same")
        plant = load(plant_file, plugins=settings.plugins, overrides=settings.overrides)
        plant.notices[:] = settings.notices
        import_solver(plant, settings.solver)
        result = solve(
            plant, solver=settings.solver, gap=settings.gap, time_limit=settings.time_limit
        )
        return {"result": result.to_json()}
    except Exception as error:
        if os.environ.get("BATCHFW_DEBUG"):
            traceback.print_exc()
        message = shareable(error) if isinstance(error, BatchfwError) else f"a fault: {error!r}"
        return {"error": message.replace(os.path.dirname(plant_file) + os.sep, "")}


def main() -> None:
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)  # what solvers and plugins print must not spoil a reply
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen(handle: int) -> None:
        for line in os.fdopen(handle, encoding="utf-8"):
            requests.put(line)
        os._exit(0)  # the study is gone: do not finish a solve that nobody waits for

    # On Windows a library such as numpy hangs on loading while a thread waits on standard input.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    import_module("numpy")
    threading.Thread(target=listen, args=(pipe,), daemon=True).start()
    with suppress(queue.Empty, BrokenPipeError):
        while True:
            plant_file, settings = json.loads(requests.get(timeout=IDLE_SECONDS))
            reply = answer(plant_file, Settings(**settings))
            sys.stdout.flush()
            print(json.dumps(reply), file=replies, flush=True)
    os._exit(0)


if __name__ == "__main__":
    main()
