"""A Dask scheduler, or given a scheduler's address a worker, that keeps to 127.0.0.1."""

import asyncio
import logging
import sys

HOST = "127.0.0.1"


def keep_to_loopback(event, arguments):
    is_network = event in ("socket.bind", "socket.connect") and isinstance(arguments[1], tuple)
    if is_network and arguments[1][0] != HOST:
        raise RuntimeError(f"{event} to {arguments[1]}")


async def serve(folder, scheduler=None):
    from distributed import Scheduler, Worker

    logging.disable()
    shared = {"host": HOST, "port": 0, "dashboard": False, "dashboard_address": f"{HOST}:0"}
    shared["local_directory"] = folder
    node = Worker(scheduler, nthreads=1, **shared) if scheduler else Scheduler(**shared)
    async with node:
        print(node.address, flush=True)
        await node.finished()


if __name__ == "__main__":
    sys.addaudithook(keep_to_loopback)
    asyncio.run(serve(*sys.argv[1:]))
