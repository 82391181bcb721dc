"""Plain data that remembers the line of every key, and the mistakes found in it."""

from __future__ import annotations

import hashlib
import numbers
import os
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from batchfw._built_in import built_in
from batchfw._errors import InputError, Mistake
from batchfw._reading.limits import (
    MAX_DEPTH,
    MAX_FILE_BYTES,
    MAX_MISTAKES,
    MAX_VALUES,
    TOO_DEEP,
    TOO_MANY,
)
from batchfw._reading.scalars import as_name
from batchfw._reading.scope import Reading, enclosing

KeyPath = tuple[str | int, ...]


@dataclass
class Document:
    """Parsed data, with the mistakes found in it so far."""

    data: Any
    file: str
    lines: dict[KeyPath, int] = field(default_factory=dict)
    overridden: set[KeyPath] = field(default_factory=set)
    mistakes: list[Mistake] = field(default_factory=list)

    def complain(self, path: Sequence[str | int], message: str, line: int | None = None) -> None:
        """Record a mistake. In `path`, a list item goes by position or by name."""
        full = len(self.mistakes) > MAX_MISTAKES
        if not full and (mistake := self.locate(path, message, line)) not in self.mistakes:
            self.mistakes.append(mistake)

    def locate(self, path: Sequence[str | int], message: str, line: int | None = None) -> Mistake:
        node, steps, words = self.data, [], []
        for step in path:
            if isinstance(node, list):
                if isinstance(step, str):
                    step = next((i for i, item in enumerate(node) if name_of(item) == step), step)
                node = node[step] if isinstance(step, int) and step < len(node) else None
                words.append(name_of(node) or str(step))
            else:
                node = node.get(step) if isinstance(node, dict) else None
                words.append(str(step))
            steps.append(step)
        prefixes = [tuple(steps[:length]) for length in range(len(steps), 0, -1)]
        key = ".".join(word[:80] for word in words)
        if any(prefix in self.overridden for prefix in prefixes):
            return Mistake(message, f"{self.file} (--set)", None, key)
        line = line or next((self.lines[p] for p in prefixes if p in self.lines), None)
        return Mistake(message, self.file, line or (1 if self.lines else None), key)

    def raise_mistakes(self) -> None:
        if self.mistakes:
            found, self.mistakes = sorted(self.mistakes, key=lambda m: m.line or 0), []
            if len(found) > MAX_MISTAKES:
                found[MAX_MISTAKES:] = [Mistake("has more mistakes; mend these first", self.file)]
            raise InputError(*found)


def name_of(item: object) -> str | None:
    """What a list item is called: its name or, lacking one, its first plain value."""
    if not isinstance(item, dict) or not item:
        return None
    name = item.get("name", next(iter(item.values())))
    named = isinstance(name, str) or ("name" in item and isinstance(name, int | float))
    return as_name(name) if named else None


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        message = f"cannot be read ({why}); check the name and folder"
        raise InputError(Mistake(message, str(path))) from None
    if len(raw) > MAX_FILE_BYTES:
        message = f"is larger than {MAX_FILE_BYTES:,} bytes, the limit; check that it is the file"
        raise InputError(Mistake(f"{message} you meant", str(path)))
    for reading in enclosing(Reading):
        reading.files[path.absolute()] = hashlib.sha256(raw).hexdigest()
    return raw


def read_document(path: Path) -> Document:
    return _document(str(path), *built_in("syntax").read_file(read_bytes(path), str(path)))


def parse(text: str, file: str) -> Document:
    return _document(file, *built_in("syntax").read_text(text, file))


def _document(file: str, data: Any, lines: dict[KeyPath, int], found: list[Any]) -> Document:
    document = Document(data, file, lines)
    for path, line, message in found[: MAX_MISTAKES + 1]:
        document.complain(path, message, line)
    return document


def from_python(value: Any, document: Document, at: KeyPath = ()) -> Any:
    """A copy of a program's data as a file would give it: names for keys, lists, plain numbers."""
    count = 0

    def convert(value: Any, path: KeyPath) -> Any:
        nonlocal count
        count += 1
        if count > MAX_VALUES or len(path) > MAX_DEPTH:
            raise InputError(Mistake(TOO_MANY if count > MAX_VALUES else TOO_DEEP, document.file))
        if value is None or (isinstance(value, str | int | float) and not hasattr(value, "dtype")):
            return value
        if isinstance(value, timedelta):
            return f"{value.total_seconds()} s"
        if hasattr(value, "magnitude") and hasattr(value, "units"):  # pint's quantities
            if getattr(value.magnitude, "ndim", 0):
                return convert(list(value), path)
            return f"{float(value.magnitude)} {value.units:D}".removesuffix(" dimensionless")
        if isinstance(value, Mapping) or (hasattr(value, "items") and hasattr(value, "index")):
            mapping = {}
            for key, item in value.items():
                if (name := as_name(key)) in mapping:
                    document.complain((*path, name), "this key appears twice; remove one")
                mapping[name] = convert(item, (*path, name))
            return mapping
        if isinstance(value, list | tuple | range | Set):
            items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
            return [convert(item, (*path, n)) for n, item in enumerate(items)]
        if hasattr(value, "tolist"):  # numpy's numbers and arrays
            return convert(value.tolist(), path)
        if isinstance(value, numbers.Real | Decimal):
            return float(value)
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    return convert(value, at)
