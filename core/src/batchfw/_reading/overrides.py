"""`--set dotted.path=value`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from batchfw._errors import InputError, Mistake, suggest
from batchfw._reading.document import Document, from_python, name_of, parse
from batchfw._reading.scalars import as_name


def parse_value(text: str, option: str) -> Any:
    """A value typed on the command line, read as it would be in the file."""
    value = parse(text, option)
    value.raise_mistakes()
    return value.data


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        path, equals, text = assignment.partition("=")
        if not equals or not path.strip():
            raise InputError(f"--set {assignment}: write it as dotted.path=value")
        overrides.pop(path.strip(), None)  # order matters, so a repeat moves to the end
        overrides[path.strip()] = parse_value(text, f"--set {assignment}")
    return overrides


def apply_override(document: Document, path: str, value: Any) -> None:
    """Set one value. List items go by name, or by position from 0; `null` removes a key."""
    node, words = document.data, as_name(path).split(".")
    steps: list[str | int] = []
    created = False

    def refuse(message: str) -> None:
        document.mistakes.append(Mistake(message, f"{document.file} (--set)", None, path))

    while True:
        if not isinstance(node, dict | list):
            return refuse(f"'{steps[-1]}' is a single value in the file; set it as a whole")
        step, rest = _next_step(node, words)
        if step is None:
            names = [name_of(item) or str(i) for i, item in enumerate(node)]
            return refuse(f"the list has no item '{words[0]}': {suggest(words[0], names)}")
        steps.append(step)
        container: Any = node
        absent = isinstance(node, dict) and node.get(step) is None
        if value is None and isinstance(node, dict) and step not in node:
            return refuse(f"there is no '{step}' to remove: {suggest(str(step), node)}")
        if value is None and not rest and isinstance(node, list):
            return refuse("`null` cannot remove an item of a list; set the whole list instead")
        if not rest or (absent and not created):
            document.overridden.add(tuple(steps))
        if not rest:
            if value is None and isinstance(node, dict):
                del node[step]
            else:
                container[step] = from_python(value, document, tuple(steps))
            return None
        if absent:
            container[step], created = {}, True
        node, words = container[step], rest


def _next_step(node: Any, words: list[str]) -> tuple[str | int | None, list[str]]:
    names: dict[str, str | int]
    if isinstance(node, dict):
        names = {key: key for key in node}
    else:
        names = {str(i): i for i in range(len(node))}
        names |= {name: i for i, item in enumerate(node) if (name := name_of(item))}
    for length in range(len(words), 0, -1):  # a name may itself hold dots
        if (name := ".".join(words[:length])) in names:
            return names[name], words[length:]
    return (words[0] if isinstance(node, dict) else None), words[1:]
