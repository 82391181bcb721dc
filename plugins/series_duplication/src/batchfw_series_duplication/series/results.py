"""The chosen configurations in a result."""

from __future__ import annotations

from collections.abc import Sequence

from batchfw.sdk import Audit, Plant, Result
from batchfw_series_duplication.series.spec import Operation

TABLE = "configurations"


def chosen(result: Result) -> dict[str, str]:
    return {row["operation"]: row["configuration"] for row in result.rows("stages")}


def units_in_series(operations: Sequence[Operation], result: Result) -> dict[str, int]:
    picked = chosen(result)
    return {o.stage: o.offered[picked[o.stage]] for o in operations}


def read_configurations(operations: Sequence[Operation], result: Result) -> None:
    if operations:
        picked = chosen(result)
        result.add_table(
            TABLE,
            "Units in series",
            {"operation": "", "configuration": "", "in_series": ""},
            [
                {"operation": stage, "configuration": picked[stage], "in_series": units}
                for stage, units in units_in_series(operations, result).items()
            ],
            index=["operation"],
            summary=True,
        )


def verify_configurations(
    plant: Plant, operations: Sequence[Operation], result: Result, audit: Audit
) -> None:
    """The core checks the stages themselves. Here, that they are what the tables call them."""
    stated = result.keyed(TABLE)
    for operation in operations:
        name, row = operation.stage, stated[operation.stage,]
        listed = [
            (stage["configuration"], stage["stage"])
            for stage in result.rows("stages")
            if stage["operation"] == name
        ]
        expected = [
            (configuration.name, stage.name)
            for configuration in plant.structure.operations[name]
            for stage in configuration.stages
            if configuration.name == row["configuration"]
        ]
        if audit.require(listed == expected, f"{name} is not built as '{row['configuration']}'"):
            units = operation.offered[row["configuration"]]
            audit.require(row["in_series"] == units, f"{name} has {units} units in series")
