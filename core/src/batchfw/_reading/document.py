"""Plain data that remembers the line of every key, and the mistakes found in it."""

from __future__ import annotations

import numbers
import os
import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from batchfw._errors import InputError, Mistake
from batchfw._reading.limits import MAX_DEPTH, MAX_MISTAKES, MAX_VALUES
from batchfw._reading.scalars import as_name, read_scalar
from batchfw._reading.syntax import TOO_DEEP, TOO_MANY, Node, compose
from batchfw._reading.text import UnknownCodePage, decode, read_bytes, tidy

KeyPath = tuple[str | int, ...]
_TWICE = "this key appears twice{}; remove one"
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
        if len(self.mistakes) > MAX_MISTAKES:
            return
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
            mistake = Mistake(message, f"{self.file} (--set)", None, key)
        else:
            line = line or next((self.lines[p] for p in prefixes if p in self.lines), None)
            mistake = Mistake(message, self.file, line or (1 if self.lines else None), key)
        if mistake not in self.mistakes:
            self.mistakes.append(mistake)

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
    document, found = Document(None, file), list[tuple[KeyPath, int, str]]()
    if (root := compose(text, file)) is not None:
        document.data = _Expander(document.lines, found).plain(root, ())
    for path, line, message in found[: MAX_MISTAKES + 1]:
        document.complain(path, message, line)
    return document


@dataclass
class _Expander:
    """Each alias becomes a copy, so that changing one place changes no other."""

    lines: dict[KeyPath, int]
    found: list[tuple[KeyPath, int, str]]

    def plain(self, node: Node, path: KeyPath) -> Any:
        if node.kind == "quoted":
            return node.text
        if node.kind == "plain":
            value = read_scalar(node.text)
            return node.text if isinstance(value, bool) and path[-1:] == ("name",) else value
        self.find_split_numbers(node, path)
        if node.kind == "list":
            self.lines.update(((*path, n), item.line) for n, item in enumerate(node.items))
            return [self.plain(item, (*path, n)) for n, item in enumerate(node.items)]
        mapping = {}
        for key, (line, item) in self.entries(node, path).items():
            self.lines[(*path, key)] = line
            mapping[key] = self.plain(item, (*path, key))
        return mapping

    def entries(self, node: Node, path: KeyPath) -> dict[str, tuple[int, Node]]:
        """A mapping's own keys, and those that it merges with `<<` and does not set itself."""
        entries: dict[str, tuple[int, Node]] = {}
        own: dict[str, int] = {}
        for key, value in zip(node.items[::2], node.items[1::2], strict=True):
            if key.kind in ("list", "mapping"):
                self.found.append((path, key.line, "a key must be a name; put it in quotes"))
            elif key.kind == "plain" and key.text == "<<":
                for source in value.items if value.kind == "list" else [value]:
                    if source.kind != "mapping":
                        message = "`<<` merges the keys of an anchor; write it as `<<: *name`"
                        self.found.append((path, key.line, message))
                        continue
                    for name, entry in self.entries(source, path).items():
                        entries.setdefault(name, entry)
            elif (name := as_name(key.text)) in own:
                self.found.append(
                    ((*path, name), key.line, _TWICE.format(f", first on line {own[name]}"))
                )
            else:
                own[name], entries[name] = key.line, (key.line, value)
        return entries

    def find_split_numbers(self, node: Node, path: KeyPath) -> None:
        """In brackets a comma parts values, so `[1,500, 2,500]` would silently be four of them."""
        items = node.items
        for n in (n for n in range(1, len(items)) if items[n].follows_comma):
            if not _is_split(items[n - 1], items[n]):
                continue
            if node.kind == "mapping":
                doubtful = n % 2 == 0 and items[n + 1].kind == "plain" and not items[n + 1].text
            else:
                near = (items[k] for k in (n - 1, n + 1) if 0 < k < len(items))
                doubtful = bool(re.match("0[0-9]", items[n].text)) or any(
                    item.line == items[n].line and not item.follows_comma for item in near
                )
            if doubtful:
                message = (
                    f"the comma splits {items[n - 1].text},{items[n].text} into two values; write "
                    "one number with a decimal point and no separators, or two with a space between"
                )
                self.found.append((path, items[n].line, message))
                return


def _is_split(before: Node, node: Node) -> bool:
    """Whether the comma between them could be a decimal comma or a thousands separator."""
    return bool(
        re.fullmatch(r"-?[0-9]+,([0-9]{1,2}|[0-9]{3}(\.[0-9]+)?)", f"{before.text},{node.text}")
    )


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
        if isinstance(value, Mapping) or (hasattr(value, "items") and hasattr(value, "index")):
            mapping = {}
            for key, item in value.items():
                if (name := as_name(key)) in mapping:
                    document.complain((*path, name), _TWICE.format(""))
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
