"""The scenarios of a study, from `--vary` options and the rows of a table."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from batchfw.host import parse_value
from batchfw.sdk import InputError, Mistake, read_table
from batchfw_builtin.units.conversion import is_unit
from batchfw_builtin.units.quantities import split
from batchfw_builtin.units.spelling import SCALES

MOST_SCENARIOS = 10_000
Values = dict[str, Any]
"""What one scenario changes, by dotted path."""


def list_scenarios(variations: Iterable[str], table: Path | None) -> tuple[list[str], list[Values]]:
    """The varied paths, and every combination: rows first, and the last `--vary` fastest."""
    axes = [_rows(table)] if table else []
    axes += map(_variation, variations)
    if not axes:
        raise InputError("say what to vary: --vary horizon=5000,6000 or --scenarios FILE.csv")
    paths = [path for own, _ in axes for path in own]
    if repeated := next((path for path in paths if paths.count(path) > 1), None):
        raise InputError(f"{repeated} is varied twice; give all its values in one place")
    if (count := math.prod(len(options) for _, options in axes)) > MOST_SCENARIOS:
        raise InputError(
            f"that is {count:,} scenarios; split it into studies of {MOST_SCENARIOS:,}"
        )
    return paths, [
        {path: value for part in parts for path, value in part.items()}
        for parts in itertools.product(*(options for _, options in axes))
    ]


def _variation(option: str) -> tuple[list[str], list[Values]]:
    path, _, text = (part.strip() for part in option.partition("="))
    # Read as one YAML list, so that a comma inside brackets or quotes parts nothing.
    values = parse_value(f"[{text}]", f"--vary {option}")
    if not path or not isinstance(values, list) or not values:
        raise InputError(f"--vary {option}: write it as dotted.path=a,b,c")
    return [path], [{path: value} for value in values]


def _rows(table: Path) -> tuple[list[str], list[Values]]:
    sheet = read_table(table)
    if not sheet.rows or not sheet.columns or not all(sheet.columns):
        remedy = "needs a dotted path at the head of every column, then one row for each scenario"
        raise InputError(Mistake(remedy, sheet.file))
    headings = {heading: _path_and_unit(heading) for heading in sheet.columns}
    rows: list[Values] = []
    mistakes = []
    for row, texts, line in zip(sheet.rows, sheet.texts, sheet.lines, strict=True):
        rows.append({})
        for heading, cell in row.items():
            path, unit = headings[heading]
            try:
                if cell is not None:
                    text = texts[heading].strip()
                    rows[-1][path] = text if path == "name" else _value(path, cell, text, unit)
            except InputError as error:
                mistakes += [Mistake(m.message, sheet.file, line, path) for m in error.mistakes]
    if mistakes:
        raise InputError(*mistakes)
    return [path for path, _ in headings.values()], rows


def _path_and_unit(heading: str) -> tuple[str, str]:
    """A heading may end in a unit: `horizon (d)`."""
    match = re.fullmatch(r"(.+?) *[(\[]([^.]+)[)\]]", heading)
    return (match[1], match[2]) if match and is_unit(match[2]) else (heading, "")


def _value(path: str, cell: str | float, text: str, unit: str) -> Any:
    own = typed.unit if (typed := split(text)) else ""
    if isinstance(cell, str):
        if unit and (not own or own in SCALES):
            raise InputError(f"takes one number in {unit}; or put the units in the cells")
        return parse_value(cell, path)
    if text.endswith("%"):  # to `min_demand`, 80% is not 0.8
        return f"{cell * 100:.15g}%"
    if unit := own if own[:1].isalpha() else unit:  # a cell's format may show one
        return f"{cell:.15g} {unit}"
    return int(cell) if float(cell).is_integer() else cell
