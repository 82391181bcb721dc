"""An answer, as it is stored in `result.json`."""

from __future__ import annotations

import json
import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from batchfw._errors import InputError, Mistake

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

FORMAT = 1
Status = Literal["optimal", "feasible", "infeasible", "no_solution"]


class _Stored(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False, defer_build=True)


class InstalledItem(_Stored):
    """`copies` counts every unit. `cost` is their capital, before the capital charge."""

    name: str
    role: str = "unit"
    stage: str | None = None
    size: float | None = None
    unit: str = ""
    copies: int = 1
    in_phase: int = 1
    out_of_phase: int = 1
    cost: float = 0.0
    aliases: list[str] = []
    model: str | None = Field(None, exclude_if=operator.not_)
    existing: int = Field(0, exclude_if=operator.not_)
    """How many of its units, from the first, stand already."""


class Table(_Stored):
    """`columns` maps names to units. A `summary` table is also shown in the terminal."""

    title: str
    columns: dict[str, str]
    index: list[str] = []
    summary: bool = False
    totals: list[str] = Field([], exclude_if=operator.not_)
    rows: list[dict[str, Any]]


class Result(_Stored):
    """`objective` is the sum of `costs` or, when `sense` is "max", `revenues` less `costs`."""

    format: Literal[1] = 1
    name: str = ""
    status: Status = "no_solution"
    sense: Literal["min", "max"] = "min"
    objective: float | None = None
    goal: str = ""
    """What the objective is, if it is not money, such as "makespan"; it is in `goal_unit`."""
    goal_unit: str = ""
    bound: float | None = None
    gap: float | None = None
    gap_parts: dict[str, float] = {}
    """Where the gap is: by part ("design", "plan", ...), the money between answer and bound."""
    verified: bool = False
    solver: str = ""
    plugins: list[str] = []
    costs: dict[str, float] = {}
    revenues: dict[str, float] = {}
    investment: float | None = None
    """All capital, before the capital charge."""
    capital_charge: float | None = None
    horizon: float | None = None
    """The time of all periods, over which the costs and revenues fall."""
    equipment: list[InstalledItem] = []
    tables: dict[str, Table] = {}
    notes: list[str] = []
    """What limits the answer or its proof."""
    notices: list[str] = []
    """What the user was told about the plant file."""
    explanation: list[str] = []
    """Why there is no solution."""
    kind: str = ""
    method: str = ""
    gap_limit: float = 0.0
    time_limit: float = 0.0
    seconds: float = 0.0
    interrupted: bool = False
    units: dict[str, str] = {}
    overrides: dict[str, Any] = {}
    inputs: dict[str, Any] = {}
    """The plant file's data as they were solved."""

    def add_table(
        self,
        name: str,
        title: str,
        columns: Mapping[str, str],
        rows: Iterable[Mapping[str, Any]],
        *,
        index: Sequence[str] = (),
        summary: bool = False,
        totals: Sequence[str] = (),
    ) -> None:
        """Cells hold text, numbers, booleans or None. The unit "share" shows as a percentage.

        Reports add up the columns in `totals`.
        """
        if name in self.tables or name in ("equipment", "costs"):
            raise ValueError(f"the result already has a table called {name}")
        filled = [{column: _cell(row.get(column)) for column in columns} for row in rows]
        self.tables[name] = Table(
            title=title, columns=dict(columns), index=list(index), summary=summary, rows=filled
        )
        self.tables[name].totals = list(totals)

    def rows(self, table: str) -> list[dict[str, Any]]:
        """The rows of a table; none if the result lacks it."""
        return self.tables[table].rows if table in self.tables else []

    def keyed(self, table: str) -> dict[tuple[Any, ...], dict[str, Any]]:
        """The rows of a table by the values of its index columns."""
        index = self.tables[table].index if table in self.tables else []
        return {tuple(row[column] for column in index): row for row in self.rows(table)}

    def item(self, name: str) -> InstalledItem:
        for item in self.equipment:
            if item.name == name:
                return item
        raise KeyError(name)

    def to_pandas(self, table: str = "equipment") -> pd.DataFrame:
        """Any of `tables`, or "equipment" or "costs"."""
        import pandas as pd

        if table == "equipment":
            rows = [dict(item) for item in self.equipment]
            hidden = {"aliases", *(c for c in ("model", "existing") if not any(r[c] for r in rows))}
            columns = [column for column in InstalledItem.model_fields if column not in hidden]
            return pd.DataFrame(rows, columns=columns).set_index("name")
        if table == "costs":
            frame = pd.DataFrame({"cost": self.costs, "revenue": self.revenues}, dtype=float)
            return frame.fillna(0.0).rename_axis("account")
        found = self.tables[table]
        frame = pd.DataFrame(found.rows, columns=list(found.columns))
        return frame.set_index(found.index) if found.index else frame

    def to_xarray(self, table: str = "equipment") -> xr.Dataset:
        """The same, with the index columns as dimensions in the order of the file."""
        frame = self.to_pandas(table)
        order = {n: frame.index.unique(n) for n in frame.index.names if n is not None}
        dataset: xr.Dataset = frame.to_xarray().reindex(order)
        return dataset

    def to_json(self) -> str:
        return json.dumps(self.model_dump(mode="json"), indent=1, allow_nan=False)


def _cell(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value  # numpy scalars


def read_result(path: str | os.PathLike[str]) -> Result:
    """Open a stored `result.json`."""
    remedy = "give the result.json that `batchfw run --out` wrote"
    try:
        data = json.loads(Path(path).read_bytes())
        stored = data["format"]
        if isinstance(stored, int) and stored > FORMAT:
            message = f"has format {stored}, newer than this batchfw reads; upgrade batchfw"
        else:
            return Result.model_validate({**data, "status": data["status"]})
    except OSError as error:
        message = f"cannot be read ({error.strerror}); {remedy}"
    except ValidationError as error:
        first = error.errors()[0]
        message = f"{'.'.join(map(str, first['loc']))}: {first['msg']}; {remedy}"
    except (ValueError, KeyError, TypeError, RecursionError):
        message = f"is not a batchfw result; {remedy}"
    raise InputError(Mistake(message, str(path)))
