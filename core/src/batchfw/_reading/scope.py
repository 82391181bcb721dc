"""What surrounds the value that is being read: its plant file, its groups of keys, its measure."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
_SCOPE: ContextVar[tuple[object, ...]] = ContextVar("scope", default=())


@dataclass
class Reading:
    """One load of a plant file."""

    data: dict[str, Any]
    folder: Path
    files: dict[Path, str] = field(default_factory=dict)
    notices: dict[str, None] = field(default_factory=dict)
    tables: dict[object, Any] = field(default_factory=dict)

    @property
    def outside(self) -> list[str]:
        """A notice for each file from beyond the folder: its data may not be meant for sharing."""
        paths = dict.fromkeys(path.resolve() for path in self.files)
        beyond = [path for path in paths if not path.is_relative_to(self.folder)]
        return [f"data were read from {path}, outside the plant's folder" for path in beyond]


@dataclass
class Source:
    """The file's own mapping, of which the group that is being read is a copy."""

    mapping: dict[str, Any]


@contextmanager
def within(entry: object) -> Iterator[None]:
    token = _SCOPE.set((entry, *_SCOPE.get()))
    try:
        yield
    finally:
        _SCOPE.reset(token)


def notify(message: str) -> None:
    """Give the plant that is being read a notice."""
    for reading in enclosing(Reading)[:1]:
        reading.notices[message] = None


def enclosing(kind: type[T]) -> list[T]:
    """The innermost comes first."""
    return [entry for entry in _SCOPE.get() if isinstance(entry, kind)]
