"""Scenarios as they are written: each is the section with some keys replaced."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter, ValidationError

from batchfw.sdk import InputError, Name, Period, Sheet, TableFile, suggest
from batchfw_multiperiod.values import DEFAULT, is_units_or_total, refuse, reworded

MAX_SCENARIOS = 1000
MATERIALS = "raw_materials"
REMARKS = ("note", "notes", "comment", "comments", "description")


@dataclass(frozen=True)
class Inheriting:
    """The value of `scenarios`, and the keys of the section around it."""

    raw: Any
    shared: dict[str, Any]


@dataclass(frozen=True)
class Changed:
    """`line` says where a table has the scenario."""

    name: str
    section: dict[str, Any]
    own_keys: set[str]
    line: str = ""

    def refuse(self, error: ValidationError) -> None:
        found = []
        for e in error.errors():
            place, message = e["loc"], e.get("ctx", {}).get("error", e["msg"].lower())
            if self.line or not self.own_keys.issuperset(place[:1]):
                place, message = (), f"{self.line}{'.'.join(map(str, place))}: {message}"
            found.append(((self.name, *place), str(message)))
        refuse(found)


def read_changes(
    given: Inheriting, keys: list[str], dimensions: Mapping[str, str]
) -> list[Changed]:
    if table := TableFile.named_by(given.raw):
        scenarios = list(_rows(table, given.shared, keys, dimensions))
    elif isinstance(given.raw, dict):
        scenarios = [_changed(name, own, given.shared) for name, own in given.raw.items()]
    else:
        raise ValueError(
            "must be like {slump: {probability: 0.3, demand_factor: 0.6}, forecast: "
            "{probability: 0.7}}, or the name of a CSV or Excel file"
        )
    if not 0 < len(scenarios) <= MAX_SCENARIOS:
        raise ValueError(f"must have 1 to {MAX_SCENARIOS:,} scenarios; for none, remove the key")
    names, joint = set(), Period("", 0).in_scenario("", 1).name.strip()
    for scenario in scenarios:
        if scenario.name in names or joint in scenario.name:
            fault = "is used twice" if scenario.name in names else f"holds a '{joint}'"
            raise ValueError(f"{scenario.line}the name '{scenario.name}' {fault}; rename it")
        names.add(scenario.name)
    return scenarios


def _changed(label: Any, own: Any, shared: dict[str, Any], line: str = "") -> Changed:
    """A key is replaced whole. A raw material's keys are replaced one by one."""
    try:
        name = TypeAdapter(Name).validate_python(label)
    except ValidationError:
        raise ValueError(f"{line}a scenario has no proper name; give it one") from None
    if not isinstance(own := {} if own is None else own, dict):
        refuse([((name,), "must be a group of keys, such as {probability: 0.3, price: 2}")])
    section = shared | own
    if isinstance(own.get(MATERIALS), dict):
        section[MATERIALS] = materials = dict(shared.get(MATERIALS) or {})
        for material, keys in own[MATERIALS].items():
            if material not in materials:
                message = f"{line}{material} is not among the section's own raw materials"
                refuse(
                    [((name, MATERIALS, material), f"{message}: {suggest(material, materials)}")]
                )
            materials[material] = materials[material] | keys if isinstance(keys, dict) else keys
    return Changed(name, section, set(own), line)


def _rows(
    table: TableFile, shared: dict[str, Any], keys: list[str], dimensions: Mapping[str, str]
) -> Iterator[Changed]:
    """One scenario a row. An empty cell leaves the section's value."""
    try:
        sheet = table.read()
    except InputError as error:
        refuse(((), str(mistake)) for mistake in error.mistakes)
    names = sheet.column("scenario") or sheet.column("name") or sheet.columns[0]
    if Sheet.fold(re.split(r"[.(\[]", names)[0]).replace(" ", "_") in keys:
        raise ValueError(f"{table.file} has no column 'scenario'; add one that names each row")
    columns = [c for c in sheet.columns if c != names and Sheet.fold(c) not in REMARKS]
    headings = {column: _heading(column, keys, table.file) for column in columns}
    for n, (row, text, line) in enumerate(zip(sheet.rows, sheet.texts, sheet.lines, strict=True)):
        if is_units_or_total(text[names], row.values()) and (text[names] or n == 0):
            continue
        own: dict[str, Any] = {}
        # A whole key first, so that a product's own column can then depart from it.
        for column, (key, item, bare) in sorted(headings.items(), key=lambda h: bool(h[1][1])):
            if (value := row[column]) is None:
                continue
            material, _, inner = item.rpartition(".")
            if isinstance(value, float):
                leaf = inner if key in (MATERIALS, "periods") else key
                try:
                    value = _number(sheet, n, column, bare, leaf, dimensions.get(leaf, ""))
                except ValueError as error:
                    message = reworded(leaf, str(error))
                    raise ValueError(f"{table.file}:{line}: {bare}: {message}") from None
            if key == MATERIALS:
                own.setdefault(key, {}).setdefault(material or item, {})[inner] = value
            else:
                own[key] = (
                    _by_product(own.get(key, shared.get(key))) | {item: value} if item else value
                )
        yield _changed(text[names], own, shared, f"{table.file}:{line}: ")


def _number(
    sheet: Sheet, row: int, column: str, bare: str, key: str, dimension: str
) -> float | str:
    """In the file's units, wherever the table states its own. `min_demand` may be a share."""
    try:
        return sheet.quantity(row, column, dimension, bare)
    except ValueError:
        if key == "min_demand":
            with suppress(ValueError):
                return f"{100 * sheet.quantity(row, column, '', bare):.15g}%"
        raise


def _heading(column: str, keys: list[str], file: str) -> tuple[str, str, str]:
    """`price.A ($/t)` gives the key, the product, and the heading without its unit."""
    match = re.fullmatch(
        r"(?:multiperiod\.)?([^.]*?)(?:\.(.*?))?\s*(?:[(\[](.*)[)\]])?", column, re.S
    )
    assert match is not None
    key = Sheet.fold(match[1]).replace(" ", "_")
    if key not in keys:
        raise ValueError(f"{file}: column '{column}' names no key: {suggest(key, keys)}")
    return key, match[2] or "", column[: max(match.end(1), match.end(2))]


def _by_product(raw: Any) -> dict[str, Any]:
    if isinstance(raw, dict) and not TableFile.named_by(raw):
        return raw
    return {} if raw is None else {DEFAULT: raw}
