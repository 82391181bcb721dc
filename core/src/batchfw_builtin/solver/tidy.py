"""Among equally good answers, the one that the model prefers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from batchfw.sdk import Monitor
from batchfw_builtin.solver.nlp import FixedNlp, Incumbent
from batchfw_builtin.solver.presolve import presolve
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.subprogram import compact
from batchfw_builtin.solver.ties import in_time


def tidy(program: Program, best: Incumbent, monitor: Monitor) -> Incumbent:
    if not program.preference.any():
        return best
    best = in_time(program, best, monitor)
    linear = program.linear.fixed(program.linear.integer, np.round(best.point))
    if (reduced := presolve(replace(program, linear=linear), dual_fixing=False)) is None:
        return best
    rest = compact(reduced)
    point = best.point[rest.columns]
    nlp, solved = FixedNlp(rest.program, point, monitor), Incumbent(point, best.cost)
    # An outline's cost must not exceed that of its details, or the accounts would not add up.
    tidied = nlp.tidy(nlp.cheapen(solved) if program.detail and len(program.bilinears) else solved)
    return best if tidied.point is point else Incumbent(rest.lift(tidied.point), tidied.cost)
