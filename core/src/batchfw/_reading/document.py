"""YAML 1.2 or JSON as plain data that remembers the line of every key."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from batchfw._errors import InputError, Mistake

KeyPath = tuple[str | int, ...]


@dataclass
class Document:
    """Parsed data, with the mistakes found in it so far."""

    data: Any
    file: str
    lines: dict[KeyPath, int] = field(default_factory=dict)
    overridden: set[KeyPath] = field(default_factory=set)
    mistakes: list[Mistake] = field(default_factory=list)

    def complain(self, path: Sequence[str | int], message: str) -> None:
        """Record a mistake. In `path`, a list item goes by position or by name."""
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
        key = ".".join(words)
        if any(prefix in self.overridden for prefix in prefixes):
            mistake = Mistake(message, f"{self.file} (--set)", None, key)
        else:
            line = next((self.lines[p] for p in prefixes if p in self.lines), None)
            mistake = Mistake(message, self.file, line or (1 if self.lines else None), key)
        if mistake not in self.mistakes:
            self.mistakes.append(mistake)

    def raise_mistakes(self) -> None:
        if self.mistakes:
            found, self.mistakes = self.mistakes, []
            raise InputError(*sorted(found, key=lambda mistake: mistake.line or 0))


def name_of(item: object) -> str | None:
    """What a list item is called: its name or, lacking one, its first plain value."""
    if not isinstance(item, dict) or not item:
        return None
    name = item.get("name", next(iter(item.values())))
    return str(name) if isinstance(name, str) or ("name" in item and name is not None) else None


def parse(text: str, file: str) -> Document:
    document = Document(None, file)
    yaml = YAML(typ="safe", pure=True)
    try:
        root = yaml.compose(text)
        document.data = None if root is None else _plain(root, (), document, yaml)
    except MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        message = f"not valid YAML or JSON ({error.problem}); check indentation and brackets"
        raise InputError(Mistake(message, file, line)) from None
    except (YAMLError, RecursionError) as error:
        raise InputError(Mistake(f"not valid YAML or JSON ({error})", file)) from None
    return document


def _plain(node: Node, path: KeyPath, document: Document, yaml: YAML) -> Any:
    if isinstance(node, SequenceNode):
        for index, item in enumerate(node.value):
            document.lines[(*path, index)] = item.start_mark.line + 1
        return [_plain(item, (*path, i), document, yaml) for i, item in enumerate(node.value)]
    if isinstance(node, MappingNode):
        mapping: dict[str, Any] = {}
        for key_node, value in node.value:
            key = str(key_node.value)  # a key is a name, so it stays as it was typed
            document.lines[(*path, key)] = key_node.start_mark.line + 1
            if key in mapping:
                document.complain((*path, key), "this key appears twice; remove one")
            mapping[key] = _plain(value, (*path, key), document, yaml)
        return mapping
    if str(node.tag).endswith((":int", ":float", ":bool", ":null")):
        return yaml.constructor.construct_object(node)
    return node.value
