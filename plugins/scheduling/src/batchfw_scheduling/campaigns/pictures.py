from collections.abc import Iterator

from batchfw.sdk import Picture, Result


def draw(result: Result) -> Iterator[Picture]:
    yield from ()
