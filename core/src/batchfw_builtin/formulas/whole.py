"""The whole nonlinear program, handed to SCIP for a proof."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyscipopt

from batchfw.host import Milp, MilpAnswer, MilpRequest, Solver
from batchfw_builtin.formulas import intervals
from batchfw_builtin.formulas.blocks import Block
from batchfw_builtin.formulas.intervals import Interval
from batchfw_builtin.solver.backends import scip
from batchfw_builtin.solver.milp import solve_milp
from batchfw_builtin.solver.program import Program
from batchfw_builtin.solver.scaling import Scaling

Term = tuple[Any, Interval]
"""A number or a variable of SCIP's, with its range."""


def solve_whole(program: Program, blocks: Sequence[Block], request: MilpRequest) -> MilpAnswer:
    def solve(milp: Milp, scaled: MilpRequest) -> MilpAnswer:
        started = time.monotonic()
        model, variables = scip.load(milp)
        columns = [unit * variable for unit, variable in zip(units, variables, strict=True)]
        _add_relations(model, columns, program)
        for block in blocks:
            _add_block(model, columns, block)
        return scip.run(model, variables, scaled, time.monotonic() - started)

    units = Scaling(program.linear).units.tolist()
    return solve_milp(Solver("scip", solve), program.linear, request)


def _add_relations(model: Any, columns: list[Any], program: Program) -> None:
    curves, products = program.curves, program.bilinears
    for n in range(len(curves)):
        argument, exponent = columns[curves.argument[n]], float(curves.exponent[n])
        if math.isnan(exponent):  # while the switch is off, the argument is 0
            value = pyscipopt.exp(argument) - 1 + columns[curves.switch[n]]
        else:
            value = argument**exponent
        model.addCons(float(curves.side[n]) * (columns[curves.result[n]] - value) >= 0)
    for n in range(len(products)):
        value = float(products.factor[n]) * columns[products.amount[n]] * columns[products.rate[n]]
        model.addCons(columns[products.result[n]] >= value)


def _add_block(model: Any, columns: list[Any], block: Block) -> None:
    """Each operation gets a variable: pyscipopt would multiply out sums, which loosens bounds."""

    def apply(operator: str, operands: list[Term]) -> Term:
        ends = intervals.VALUE[operator](*(ends for _, ends in operands))
        if all(isinstance(term, float) for term, _ in operands):
            return float(ends[0]), ends
        low, high = (
            float(end + sign * 1e-9 * abs(end)) if abs(end) < 1e12 else None
            for end, sign in zip(ends, (-1, 1), strict=True)
        )
        variable = model.addVar(lb=low, ub=high)
        model.addCons(variable - _written(operator, *(term for term, _ in operands)) == 0)
        return variable, ends

    inputs = [
        (columns[column], (np.array(low), np.array(high)))
        for column, low, high in zip(block.inputs, block.low, block.high, strict=True)
    ]
    outputs = block.tape.replay(inputs, lambda number: (number, intervals.exactly(number)), apply)
    for column, (term, _) in zip(block.results, outputs, strict=False):
        model.addCons(columns[column] - term == 0)


def _written(operator: str, a: Any, b: Any = None) -> Any:
    match operator:
        case "+":
            return a + b
        case "-":
            return a - b
        case "*":
            return a * b
        case "/":
            return a / b
        case "**" if isinstance(b, float):
            return a**b
        case "**":
            return pyscipopt.exp(b * (math.log(a) if isinstance(a, float) else pyscipopt.log(a)))
        case "min":
            return (a + b - abs(a - b)) / 2
        case "max":
            return (a + b + abs(a - b)) / 2
        case "abs":
            return abs(a)
        case _:
            return getattr(pyscipopt, operator)(a)


def can_be_written(block: Block) -> bool:
    """SCIP takes a variable power by logarithms, which would lose any base that is not above 0."""
    safe = True

    def apply(operator: str, operands: list[Interval]) -> Interval:
        nonlocal safe
        if operator == "**" and operands[1][0] is not operands[1][1]:
            safe &= bool((operands[0][0] > 0).all())
        return intervals.VALUE[operator](*operands)

    block.tape.replay(
        list(zip(block.low[:, None], block.high[:, None], strict=True)), intervals.exactly, apply
    )
    return safe
