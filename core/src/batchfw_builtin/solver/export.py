"""The linear model as an LP or MPS file, for other solvers."""

from __future__ import annotations

import re
import tempfile
import unicodedata
from pathlib import Path

import highspy
import numpy as np

from batchfw.host import Minlp
from batchfw_builtin.solver.backends import highs
from batchfw_builtin.solver.program import Program, read_program
from batchfw_builtin.solver.relaxation import Relaxation
from batchfw_builtin.solver.tightening import propagated

FORMATS = ("lp", "mps")


def export_model(minlp: Minlp, file_format: str) -> tuple[str, list[str]]:
    """The file's text, and the ways in which it is only a relaxation."""
    program, maximises = read_program(minlp), minlp.model.sense == "max"
    domain = program.linear if program.is_linear else propagated(program, program.linear)
    linear = Relaxation(program, spacing=0.05).build(domain)
    model = highs.load(linear.milp(), integers=True)
    sign = -1.0 if maximises else 1.0
    model.changeColsCost(linear.width, range(linear.width), sign * linear.cost)
    if maximises:
        model.changeObjectiveSense(highspy.ObjSense.kMaximize)
    for column, name in _names(minlp, linear.width).items():
        model.passColName(column, name)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model.{file_format}"
        model.writeModel(str(path))
        text = path.read_text()
    caveats = _caveats(program, "above" if maximises else "below")
    mark = "\\" if file_format == "lp" else "*"
    header = [f"{mark} {line}\n" for line in caveats or ["This is the exact model."]]
    return "".join(header) + text, caveats


def _names(minlp: Minlp, width: int) -> dict[int, str]:
    """Readable where the formats allow it, and kept distinct by the column's number."""
    names = {column: f"x{column}" for column in range(width)}
    columns = {label: n for n, label in enumerate(minlp.model.matrices.vlabels.tolist())}
    for name, variable in minlp.model.variables.items():
        labels = variable.labels.values
        axes = [variable.indexes[dim].tolist() for dim in variable.labels.dims]
        for cell in np.argwhere(labels >= 0).tolist():
            key = [axis[n] for axis, n in zip(axes, cell, strict=True)]
            words = unicodedata.normalize("NFKD", "_".join(map(str, (name, *key))))
            spelt = re.sub(r"\W+", "_", words, flags=re.ASCII)[:80]
            names[columns[labels[tuple(cell)]]] += f"_{spelt}"
    return names


def _caveats(program: Program, side: str) -> list[str]:
    convex = int(program.curves.convex.sum())
    counts = {
        "convex curves (power-law costs, times per kg) are replaced by tangents": convex,
        "non-convex curves are replaced by chords": len(program.curves) - convex,
        "products of an amount and a rate are replaced by their envelopes": len(program.bilinears),
        "formulas are left out, so their factors are free within their bounds": len(
            program.definitions
        ),
    }
    caveats = [f"{count} {what}." for what, count in counts.items() if count]
    if caveats:
        caveats.insert(0, f"This is a relaxation: its optimum may lie {side} any real plant's.")
    return caveats
