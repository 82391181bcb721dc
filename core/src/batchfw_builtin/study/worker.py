"""A process that solves scenarios: one line of JSON in, one line out."""

from __future__ import annotations

import json
import os
import queue
import sys
import threading
import traceback
from contextlib import suppress

from batchfw import BatchfwError, build, load, solve
from batchfw_builtin.study.job import Settings, versions

IDLE_SECONDS = 60
"""A Dask worker is not told when a study is killed, so its processes must end by themselves."""


def answer(plant_file: str, settings: Settings) -> dict[str, str]:
    """The "result" as JSON, or else an "error"."""
    try:
        for name, here in versions(tuple(settings.plugins)).items():
            if here != (wanted := settings.versions.get(name)):
                raise BatchfwError(f"the worker has {name} {here}, not {wanted}; install the same")
        plant = load(plant_file, plugins=settings.plugins, overrides=settings.overrides)
        subject = plant if "search" in plant.kind.features else build(plant)
        result = solve(
            subject, solver=settings.solver, gap=settings.gap, time_limit=settings.time_limit
        )
        return {"result": result.to_json()}
    except Exception as error:
        if os.environ.get("BATCHFW_DEBUG"):
            traceback.print_exc()
        message = str(error) if isinstance(error, BatchfwError) else f"a fault: {error!r}"
        return {"error": message.replace(os.path.dirname(plant_file) + os.sep, "")}


def main() -> None:
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)  # what solvers and plugins print must not spoil a reply
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen(handle: int) -> None:
        for line in os.fdopen(handle, encoding="utf-8"):
            requests.put(line)
        os._exit(0)  # the study is gone: do not finish a solve that nobody waits for

    threading.Thread(target=listen, args=(os.dup(0),), daemon=True).start()
    with suppress(queue.Empty, BrokenPipeError):
        while True:
            plant_file, settings = json.loads(requests.get(timeout=IDLE_SECONDS))
            reply = answer(plant_file, Settings(**settings))
            sys.stdout.flush()
            print(json.dumps(reply), file=replies, flush=True)
    os._exit(0)


if __name__ == "__main__":
    main()
