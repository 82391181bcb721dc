"""Totals of counts over the periods, for a tree to branch on (Velez and Maravelias, 2013).

Rounding one period's batches only moves the fraction to another period. Rounding their total
removes it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from batchfw_builtin.solver.linear import Extension, Linear, Mask
from batchfw_builtin.solver.program import Program


def counts(program: Program, linear: Linear) -> Mask:
    """The integers that are neither binaries nor a part of the design."""
    marked = linear.integer & (linear.upper - linear.lower > 1.5)
    marked[list(program.design)] = False
    return marked


def with_totals(program: Program, linear: Linear) -> Linear:
    """With one more integer column for each count of a product that recurs in time."""
    series, met = defaultdict(list), Counter[tuple[str, int, int]]()
    dated = (program.products >= 0) & (program.places >= 0)
    for column in np.flatnonzero(counts(program, linear) & dated).tolist():
        name, product = str(program.names[column]), int(program.products[column])
        met[key := (name, product, int(program.places[column]))] += 1
        series[name, product, met[key]].append(column)
    more = Extension(linear)
    for columns in (columns for columns in series.values() if len(columns) > 1):
        total = more.column(linear.lower[columns].sum(), linear.upper[columns].sum())
        more.row([(total, -1.0), *((column, 1.0) for column in columns)], 0, 0)
    wider = more.finish()
    return replace(wider, integer=wider.integer | (np.arange(wider.width) >= linear.width))
