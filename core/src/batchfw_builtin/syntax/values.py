"""A tree of nodes as plain data."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from batchfw.host import as_name, read_number, read_scalar
from batchfw.sdk import InputError, Mistake
from batchfw_builtin.syntax.text import UnknownCodePage, decode, tidy
from batchfw_builtin.syntax.tree import Node, compose

KeyPath = tuple[str | int, ...]
Read = tuple[Any, dict[KeyPath, int], list[tuple[KeyPath, int, str]]]
"""The data, the line of each key, and each mistake with its key and line."""
_UNREADABLE = "\ufffd"


def read_file(raw: bytes, file: str) -> Read:
    if raw.startswith(b"PK\x03\x04"):
        message = "is a workbook or an archive; a plant file is YAML or JSON: try `batchfw init`"
        raise InputError(Mistake(message, file))
    stated = re.search(rb"(?m)^#.*?coding[:=] *([-\w]+)", b"\n".join(raw[:400].splitlines()[:2]))
    remedy = "state the encoding in a first line such as `# encoding: windows-1252`"
    if file.lower().endswith(".json"):
        remedy = "write them as \\u escapes"
    try:
        return read_text(decode(raw, file, stated[1].decode() if stated else None, remedy), file)
    except UnknownCodePage as unknown:
        try:
            read = read_text(tidy(raw.decode(errors="replace")), file)
        except InputError:
            raise unknown from None
        if _UNREADABLE in repr(read[0]):
            raise
        return read  # only comments hold the doubtful letters


def read_text(text: str, file: str) -> Read:
    expander, root = _Expander({}, []), compose(text, file)
    return None if root is None else expander.plain(root, ()), expander.lines, expander.found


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
        own, merged = dict[str, int](), False
        for key, value in zip(node.items[::2], node.items[1::2], strict=True):
            if key.kind in ("list", "mapping"):
                self.found.append((path, key.line, "a key must be a name; put it in quotes"))
            elif key.kind == "plain" and key.text == "<<":
                if merged:
                    self.found.append((path, key.line, "has two `<<`; write one: `<<: [*a, *b]`"))
                merged = True
                for source in value.items if value.kind == "list" else [value]:
                    if source.kind != "mapping":
                        message = "`<<` merges the keys of an anchor; write it as `<<: *name`"
                        self.found.append((path, key.line, message))
                        continue
                    for name, entry in self.entries(source, path).items():
                        entries.setdefault(name, entry)
            elif (name := as_name(key.text)) in own:
                message = f"this key appears twice, first on line {own[name]}; remove one"
                self.found.append(((*path, name), key.line, message))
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
                # With a unit on one side only, as in [2,500 L], the two are hardly a list.
                bare = [read_number(item.text) is not None for item in items[n - 1 : n + 1]]
                doubtful = (
                    bool(re.match("0[0-9]", items[n].text))
                    or not all(bare)
                    or any(item.line == items[n].line and not item.follows_comma for item in near)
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
    number = r"([A-Z]{0,3}[$€£¥₹] ?|[A-Z]{3} )?-?[0-9]+,([0-9]{1,2}|[0-9]{3}(\.[0-9]+)?)"
    both = f"{before.text},{node.text}"
    return bool(re.fullmatch(rf"{number}( ?[^0-9.].*)?", both))
