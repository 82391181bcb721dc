"""A table as plugins get it. The built-in `tables` reads the file."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from batchfw._built_in import built_in
from batchfw._reading.scalars import as_name


@dataclass(frozen=True)
class Sheet:
    """A header and the rows under it. Numbers are floats, and empty cells are None."""

    file: str
    columns: list[str]
    rows: list[dict[str, str | float | None]]
    lines: list[int]
    """Where each row is in the file."""
    texts: list[dict[str, str]]
    """The same rows as they were typed, for cells that are names."""
    captions: dict[str, list[str]] = field(default_factory=dict)
    """What stands above each heading, the nearest first."""

    @staticmethod
    def fold(label: str) -> str:
        """The same for labels that differ only in case, spaces, hyphens or underscores."""
        return " ".join(re.sub("[-_]", " ", as_name(label)).casefold().split())

    def column(self, name: str) -> str | None:
        """The one heading that means `name`, whatever its case, spaces or unit in brackets."""
        if name in self.columns:
            return name
        for headings in self._headings:
            if found := headings.get(self.fold(name)):
                return found[0] if len(found) == 1 else None
        return None

    def quantity(self, row: int, column: str, dimension: str, name: str | None = None) -> float:
        """A cell in the plant file's units, by any unit in its heading, or else a `ValueError`.

        `name` is what the plant file calls the column: its brackets need not hold a unit.
        """
        return float(built_in("tables").read_cell(self, row, column, dimension, name))

    @cached_property
    def _headings(self) -> list[dict[str, list[str]]]:
        whole: dict[str, list[str]] = {}
        bare: dict[str, list[str]] = {}
        for column in self.columns:
            whole.setdefault(self.fold(column), []).append(column)
            for name in {
                column[: cut.start()] for cut in re.finditer(r"[(\[\uff08\u3010,/]| in ", column)
            }:
                bare.setdefault(self.fold(name), []).append(column)
        return [whole, bare]


def read_table(
    path: Path,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    names: Iterable[str] | None = None,
) -> Sheet:
    """Read a CSV file or one sheet of a workbook, or raise `InputError` where it is ambiguous.

    `decimal` is "." or ",". If you will use no text of the table but some `names`, give them: they
    tell which code page a file that is not Unicode is in.
    """
    table: Sheet = built_in("tables").read_table(path, sheet, decimal, encoding, names)
    return table
