"""YAML or JSON text as a tree of nodes. Aliases are measured here, and not yet expanded."""

from __future__ import annotations

import json
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import yaml

from batchfw.host import CHARACTERS_PER_VALUE, MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY
from batchfw.sdk import InputError, Mistake

# Only the events are taken from libyaml, so none of YAML 1.1's readings of a value apply.
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_JSON_TOKEN = re.compile(r'"(?:[^"\\]+|\\.)*+"|[\[\]{}\n]|[^\s\[\]{},:]+')
_ODD_ANCHOR = re.compile(
    r"""(?<=[\s\[{,][&*])(?![-0-9A-Za-z_]+:?(?:[\s,\]}]|$))"""
    r"""[^\s,\[\]{}'"\\\0-\x1f\x7f-\x9f]*[^\s,\[\]{}'"\\:\0-\x1f\x7f-\x9f]"""
)
_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_TAG + name for name in ("int", "float", "bool", "null", "map", "seq", "merge")}
_JSON_WORDS = {"NaN": ".nan", "Infinity": ".inf", "-Infinity": "-.inf"}


@dataclass(slots=True)
class Node:
    """The `items` of a mapping are its keys and values in turn."""

    kind: Literal["plain", "quoted", "list", "mapping"]
    line: int
    text: str = ""
    items: list[Node] = field(default_factory=list)
    size: int = 1
    depth: int = 0
    follows_comma: bool = False
    """Nothing but a comma parts it from the unquoted value before it."""


class _Tree:
    def __init__(self, file: str) -> None:
        self.file, self.size = file, 0
        self.open = [Node("list", 1)]

    def refuse(self, message: str, line: int | None) -> InputError:
        return InputError(Mistake(message, self.file, line))

    def add(self, node: Node, line: int) -> None:
        self.size += node.size
        if self.size > MAX_VALUES:
            raise self.refuse(TOO_MANY, line)
        if len(self.open) + node.depth > MAX_DEPTH + 1:
            raise self.refuse(TOO_DEEP, line)
        self.open[-1].items.append(node)

    def scalar(self, text: str, plain: bool, line: int) -> Node:
        size = 1 + len(text) // CHARACTERS_PER_VALUE
        self.add(node := Node("plain" if plain else "quoted", line, text, size=size), line)
        return node

    def begin(self, is_mapping: bool, line: int) -> Node:
        self.add(node := Node("mapping" if is_mapping else "list", line, depth=1), line)
        self.open.append(node)
        return node

    def end(self) -> None:
        node = self.open.pop()
        node.size += sum(item.size for item in node.items)
        node.depth += max((item.depth for item in node.items), default=0)


def compose(text: str, file: str) -> Node | None:
    tree = _Tree(file)
    fault = _json_fault(text) if text.lstrip().startswith(("{", "[", "/")) else ""
    if fault is None:  # libyaml refuses some JSON, such as an escaped emoji
        _read_json(text, tree)
    else:
        _read_yaml(text, tree, fault if file.lower().endswith(".json") else "")
    documents = [node for node in tree.open[0].items if node.kind != "plain" or node.text]
    if len(documents) > 1:
        message = "a second document starts here; remove the `---`, or keep one plant in a file"
        raise tree.refuse(message, documents[1].line)
    return documents[0] if documents else None


def _json_fault(text: str) -> json.JSONDecodeError | None:
    try:
        json.loads(text, parse_int=len, parse_float=len)
    except json.JSONDecodeError as error:
        return error
    except RecursionError:
        pass  # the tree will refuse it, with the line
    return None


def _read_json(text: str, tree: _Tree) -> None:
    line = 1
    for match in _JSON_TOKEN.finditer(text):
        if (token := match[0]) == "\n":
            line += 1
        elif token in ("{", "["):
            tree.begin(token == "{", line)
        elif token in ("}", "]"):
            tree.end()
        elif not token.startswith('"'):
            tree.scalar(_JSON_WORDS.get(token, token), True, line)
        elif "\\" not in token:
            tree.scalar(token[1:-1], False, line)
        elif re.search("[\ud800-\udfff]", value := json.loads(token)):
            raise tree.refuse("holds half of an escaped character; type the character", line)
        else:
            tree.scalar(value, False, line)


def _read_yaml(text: str, tree: _Tree, json_fault: json.JSONDecodeError | str) -> None:
    anchors: dict[str, Node] = {}
    after_comma = None
    text, restored = _with_plain_anchors(text)
    for event in _events(text, tree, json_fault):
        mark = event.start_mark
        line, expected, after_comma = mark.line + 1, after_comma, None
        if isinstance(event, yaml.ScalarEvent):
            plain = event.tag in _PLAIN_TAGS or not (event.style or event.tag)
            node = tree.scalar(restored(event.value), plain, line)
            if plain:
                node.follows_comma = expected == (line, mark.column)
                after_comma = (line, mark.column + len(event.value) + 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            node = tree.begin(isinstance(event, yaml.MappingStartEvent), line)
        else:
            if isinstance(event, yaml.CollectionEndEvent):
                tree.end()
            elif isinstance(event, yaml.AliasEvent):
                tree.add(_anchored(restored(str(event.anchor)), anchors, tree, line), line)
            continue
        if event.tag and event.tag not in (*_PLAIN_TAGS, _TAG + "str", "!"):
            tag = event.tag.replace(_TAG, "!!")
            raise tree.refuse(f"the tag {tag} has no meaning here; remove it, or use quotes", line)
        if event.anchor:
            anchors[restored(event.anchor)] = node


def _with_plain_anchors(text: str) -> tuple[str, Callable[[str], str]]:
    """libyaml takes only ASCII words for anchors, so others go in hex. The function undoes it."""
    mark = f"hex{zlib.crc32(text.encode(errors='replace'))}_"
    plain = _ODD_ANCHOR.sub(lambda m: f"{mark}{m[0].encode(errors='replace').hex()}_", text)
    if plain == text:
        return text, str
    return plain, partial(
        re.compile(mark + "([0-9a-f]+)_").sub, lambda m: bytes.fromhex(m[1]).decode()
    )


def _anchored(name: str, anchors: dict[str, Node], tree: _Tree, line: int) -> Node:
    if name not in anchors:
        raise tree.refuse(f"the alias *{name} has no anchor &{name} above it; add one", line)
    if any(node is anchors[name] for node in tree.open):
        raise tree.refuse(f"the alias *{name} is inside its own anchor, so it never ends", line)
    return anchors[name]


def _events(text: str, tree: _Tree, json_fault: json.JSONDecodeError | str) -> Iterator[Any]:
    if control := re.search("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise tree.refuse(f"holds the control character U+{ord(control[0]):04X}; remove it", line)
    # No-break spaces come with text pasted from a page; a tab on an empty line is no indentation.
    text = re.sub(r"(?m)^( *+)\t[ \t]*+(?=#|$)", r"\1", re.sub("[\xa0\u2028\u2029]", " ", text))
    if json_fault and (comment := re.search(r"(?m)(?:^|[,{\[])[ \t]*+/[/*]", text)):
        line = text.count("\n", 0, comment.start()) + 1
        raise tree.refuse("JSON has no comments; remove them, or write YAML", line)
    try:
        yield from yaml.parse(text, Loader=_LOADER)
    except yaml.MarkedYAMLError as error:
        if isinstance(json_fault, json.JSONDecodeError):
            message = (
                f"not valid JSON ({json_fault.msg.lower()}); check commas, quotes and brackets"
            )
            raise tree.refuse(message, json_fault.lineno) from None
        raise tree.refuse(*_in_words(error, text.split("\n"))) from None


def _in_words(error: yaml.MarkedYAMLError, lines: list[str]) -> tuple[str, int]:
    number = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    problem, remedy = str(error.problem), "check indentation and brackets"
    if "nesting" in problem:  # libyaml looks far ahead, and may meet its own limit before ours
        return TOO_DEEP, number + 1
    if re.match(" *\t", lines[number]):
        problem, remedy = "a tab indents this line", "indent with spaces"
    elif "mapping values" in problem:
        remedy = "check the indentation, and put text that holds ': ' in quotes"
    elif "escape" in problem or "hexdecimal" in problem:
        remedy = "put text that holds a backslash in single quotes"
    elif error.context_mark and re.search("flow|quoted|simple key", str(error.context)):
        number, remedy = error.context_mark.line, "close the bracket or quote, or add the ': '"
    return f"not valid YAML ({problem}); {remedy}", number + 1
