"""How two results differ."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from batchfw.sdk import InstalledItem, Result, Table
from batchfw_builtin.report import decision
from batchfw_builtin.report.formatting import (
    NOISE,
    arrangement,
    cell,
    describe,
    goal,
    listed,
    money,
    on_goal,
    size_of,
)
from batchfw_builtin.report.tables import Shown, as_typed, input_table, is_number, show

SAME_SIZE = 0.005
"""Continuous sizes of one design differ a little from solve to solve."""
MOST_NAMED = 3
MOST_ROWS = 20
ABSENT = "–"


def shape_of(item: InstalledItem) -> tuple[object, ...]:
    """All that tells one choice of an item from another, but its size."""
    return item.copies, item.in_phase, item.out_of_phase


def _same_size(one: InstalledItem, other: InstalledItem) -> bool:
    return math.isclose(one.size or 0.0, other.size or 0.0, rel_tol=SAME_SIZE, abs_tol=NOISE)


def _items(result: Result) -> dict[str, InstalledItem]:
    return {item.name: item for item in result.equipment}


def changes(before: Result, after: Result) -> str:
    """The equipment that differs, in one line."""
    old, new = _items(before), _items(after)
    added, dropped = [n for n in new if n not in old], [n for n in old if n not in new]
    said = [f"{verb} {listed(ns)}" for verb, ns in (("adds", added), ("drops", dropped)) if ns]
    kept = [name for name in new if name in old]
    for name in kept:
        if shape_of(new[name]) != shape_of(old[name]):
            was, now = (" × ".join(arrangement(i)) or "1 unit" for i in (old[name], new[name]))
            said.append(f"{name}: {was} → {now}")
    resized = [name for name in kept if not _same_size(old[name], new[name])]
    if len(resized) > MOST_NAMED:
        return "; ".join([*said, f"{len(resized)} items resized"])
    return "; ".join(said + [f"{n}: {cell(old[n].size)} → {size_of(new[n])}" for n in resized])


def outcome(a: Result, b: Result) -> str:
    assert a.objective is not None and b.objective is not None
    equipment = "" if changes(a, b) else " The equipment is the same."
    if goal(a) != goal(b):
        return f"A has a {goal(a)} and B a {goal(b)}, which cannot be compared.{equipment}"
    more = b.objective - a.objective
    if math.isclose(a.objective, b.objective, rel_tol=NOISE, abs_tol=NOISE):
        return f"The {goal(a)} is the same.{equipment}"
    share = f" ({cell(100 * abs(more / a.objective))}%)" if a.objective else ""
    side = "higher" if more > 0 else "lower"
    worse = a if (more > 0) == (a.sense == "max") else b
    caveat = ""
    if worse.bound is None or abs(worse.bound - (worse.objective or 0.0)) >= abs(more):
        caveat = f" A longer solve of {'A' if worse is a else 'B'} might make that up."
    return f"B's {goal(a)} is {on_goal(a, abs(more))}{share} {side} than A's.{equipment}{caveat}"


def tables(a: Result, b: Result) -> Iterator[Shown]:
    currency = a.units.get("currency", "")
    figures = show(_figures(a, b), MOST_ROWS, {})
    yield replace(figures, columns=[(name, n > 0) for n, (name, _) in enumerate(figures.columns)])
    for table in (
        _equipment(a, b, currency),
        _amounts("Revenues that differ", a.revenues, b.revenues, currency),
        _amounts("Costs that differ", a.costs, b.costs, currency),
    ):
        if table.rows:
            yield show(table, len(table.rows), a.units)
    if (inputs := _inputs(a, b)).rows:
        yield show(inputs, MOST_ROWS, {})


def _figures(a: Result, b: Result) -> Table:
    old, new = ({figure.name: figure for figure in decision.figures(r)} for r in (a, b))
    rows = []
    for name in old | new:
        one, other = old.get(name), new.get(name)
        row = {
            "figure": name,
            "A": one.text if one else ABSENT,
            "B": other.text if other else ABSENT,
        }
        if one and other and one.unit == other.unit and is_number(one.value):
            more = float(other.value) - float(one.value)
            is_money = one.unit == a.units.get("currency")
            shown = money(more, abs(float(one.value))) if is_money else cell(round(more, 2))
            row["B_less_A"] = f"{shown} {one.unit}"
        rows.append(row)
    return Table(
        title="Money", columns=dict.fromkeys(("figure", "A", "B", "B_less_A"), ""), rows=rows
    )


def _equipment(a: Result, b: Result, currency: str) -> Table:
    def words(item: InstalledItem | None) -> str:
        return ", ".join([describe(item), *arrangement(item)]) if item else ABSENT

    old, new, rows = _items(a), _items(b), []
    for name in old | new:
        one, other = old.get(name), new.get(name)
        was, now = (item.cost if item else 0.0 for item in (one, other))
        alike = one and other and shape_of(one) == shape_of(other) and _same_size(one, other)
        if not alike or not math.isclose(was, now, rel_tol=SAME_SIZE):
            rows.append(
                {"item": name, "A": words(one), "B": words(other), "more_capital": now - was}
            )
    columns = {"item": "", "A": "", "B": "", "more_capital": currency}
    return Table(
        title="Equipment that differs", columns=columns, rows=rows, totals=["more_capital"]
    )


def _amounts(
    title: str, old: Mapping[str, float], new: Mapping[str, float], currency: str
) -> Table:
    pairs = {name: (old.get(name, 0.0), new.get(name, 0.0)) for name in {**old, **new}}
    rows = [
        {"account": name, "A": was, "B": now, "B_less_A": now - was}
        for name, (was, now) in pairs.items()
        if not math.isclose(was, now, rel_tol=NOISE, abs_tol=NOISE)
    ]
    sums = dict.fromkeys(("A", "B", "B_less_A"), currency)
    return Table(title=title, columns={"account": ""} | sums, rows=rows, totals=list(sums))


def _inputs(a: Result, b: Result) -> Table:
    old, new = (
        {row["key"]: as_typed(row["value"]) for row in input_table(result).rows}
        | {"plugins": ", ".join(result.plugins) or "none"}
        for result in (a, b)
    )
    rows = [
        {"key": key, "A": old.get(key, ABSENT), "B": new.get(key, ABSENT)}
        for key in old | new
        if old.get(key) != new.get(key)
    ]
    return Table(title="Plant data that differ", columns={"key": "", "A": "", "B": ""}, rows=rows)
