"""The unit that a key's numbers are in: its dimension, spelt in the labels of the file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from batchfw.host import (
    Finding,
    Reading,
    Units,
    as_name,
    enclosing,
    findings,
    validate_with,
    within,
)
from batchfw_builtin.units.conversion import ratio
from batchfw_builtin.units.spelling import Unit, parse_unit

_RATE_ITEM_SIZES = ("volume", "volume/time", "mass", "mass/time", "length", "length2")


@dataclass(frozen=True)
class Wanted:
    dimension: str
    unit: Unit
    label: str


@dataclass(frozen=True)
class _Entry:
    """The name that a value stands under, in a key that is measured by name."""

    name: str


def wanted_unit(dimension: str) -> Wanted:
    """A power may be named by a key of the same group, as in `time/mass^time_exponent`."""
    dimension = re.sub(r"\^([a-z_]+)", lambda key: _power(key[1]), dimension)
    unit = Unit()
    for word, power in (parse_unit(dimension) or Unit()).powers.items():
        text = label_of(word)
        unit = unit.times(parse_unit(text) or Unit({text: 1}), power)

    def spelt(word: re.Match[str]) -> str:
        text = label_of(word[0])
        return f"({text})" if "/" in text and word[0] != dimension else text

    return Wanted(dimension, unit, re.sub("[a-z]+", spelt, dimension))


def label_of(word: str) -> str:
    data = next((reading.data for reading in enclosing(Reading)), {})
    if word in ("size", "unit"):
        if label := next((group["unit"] for group in _owners(data) if group.get("unit")), None):
            return as_name(label)
        if word == "unit":
            return "1"
        word = "volume" if "stages" in data or not data else "mass"  # a network is sized by mass
    if word not in Units.model_fields:
        return word
    stated = data["units"].get(word) if isinstance(data.get("units"), dict) else None
    return as_name(stated or Units.model_fields[word].default)


def read_each(value: Any, handler: Callable[[Any], Any]) -> Any:
    """Validate a mapping one entry at a time, so that each is read in its own unit."""
    if not isinstance(value, dict):
        return handler(value)
    read, found = dict[Any, Any](), list[Finding]()
    for name, entry in value.items():
        try:
            with within(_Entry(name)):
                read |= handler({name: entry})
        except ValidationError as error:
            found += findings(error)
    return validate_with(lambda _: read, value, found)


def _power(key: str) -> str:
    stated = next((group.get(key, 1) for group in enclosing(dict)), 1)
    above, _, below = str(stated).partition("/")
    try:
        power = float(above) / float(below or 1)
    except (ValueError, ZeroDivisionError):  # that key has a mistake of its own
        power = 1
    return "" if power == 1 else f"^{power:.9g}"


def _owners(data: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The groups whose `unit` may apply, the nearest first."""
    for entry in enclosing(_Entry)[:1]:
        yield from _groups_called(data, entry.name, "")
    yield from enclosing(dict)


def _groups_called(node: Any, name: str, parent: str) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict):
        own = as_name(node.get("name", ""))
        if name in (own, f"{parent}.{own}"):
            yield node
        if isinstance(node.get(name), dict):
            yield node[name]
        node, parent = list(node.values()), own
    for item in node if isinstance(node, list) else ():
        yield from _groups_called(item, name, parent)


def label_for(typed: str) -> str:
    """The unit of a rate item that states none: the file's, if it has one of that dimension."""
    if not (unit := parse_unit(typed) or Unit()).powers:
        return ""
    for wanted in map(wanted_unit, _RATE_ITEM_SIZES):
        if ratio(unit, wanted.unit) is not None:
            return wanted.label
    return typed
