"""A place for what a plugin carries from one hook to the next."""

from __future__ import annotations

from typing import Any, TypeVar, cast

T = TypeVar("T")


class Stash:
    """Holds one object of each class. Use a class of your own, and no other plugin can clash."""

    def __init__(self) -> None:
        self._held: dict[type[Any], object] = {}

    def put(self, value: T) -> T:
        self._held[type(value)] = value
        return value

    def __getitem__(self, kind: type[T]) -> T:
        return cast(T, self._held[kind])

    def __contains__(self, kind: type[Any]) -> bool:
        return kind in self._held
