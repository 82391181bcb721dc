"""Plain data that remembers the line of every key, and the mistakes found in it."""

from __future__ import annotations

import numbers
import os
import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from batchfw._built_in import built_in
from batchfw._errors import InputError, Mistake
from batchfw._reading.limits import MAX_DEPTH, MAX_MISTAKES, MAX_VALUES, TOO_DEEP, TOO_MANY
from batchfw._reading.scalars import as_name
from batchfw._reading.text import UnknownCodePage, decode, read_bytes, tidy

KeyPath = tuple[str | int, ...]
_UNREADABLE = "\ufffd"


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


def read_document(path: Path) -> Document:
    raw, file = read_bytes(path), str(path)
    if raw.startswith(b"PK\x03\x04"):
        message = "is a workbook or an archive; a plant file is YAML or JSON: try `batchfw init`"
        raise InputError(Mistake(message, file))
    stated = re.search(rb"(?m)^#.*?coding[:=] *([-\w]+)", b"\n".join(raw[:400].splitlines()[:2]))
    remedy = "state the encoding in a first line such as `# encoding: windows-1252`"
    if path.suffix.lower() == ".json":
        remedy = "write them as \\u escapes"
    try:
        return parse(decode(raw, file, stated[1].decode() if stated else None, remedy), file)
    except UnknownCodePage as unknown:
        try:
            document = parse(tidy(raw.decode(errors="replace")), file)
        except InputError:
            raise unknown from None
        if _UNREADABLE in repr(document.data):
            raise
        return document  # only comments hold the doubtful letters


def parse(text: str, file: str) -> Document:
    data, lines, found = built_in("syntax").read_text(text, file)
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
