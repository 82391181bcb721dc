"""HiGHS, driven directly: through linopy a stop without an incumbent looks like a solution."""

from __future__ import annotations

import math
from typing import Any

import highspy
import numpy as np

from batchfw_builtin.solver.linear import Linear
from batchfw_builtin.solver.request import Answer, Request

Status = highspy.HighsModelStatus
BASIC = highspy.HighsBasisStatus.kBasic
_STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit, Status.kIterationLimit)


def set_options(highs: Any, **options: object) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")


def load(linear: Linear, *, integers: bool) -> Any:
    """The program in a silent HiGHS, with its costs times `linear.cost_scale`."""
    highs = highspy.Highs()
    set_options(highs, output_flag=False, small_matrix_value=1e-12)
    matrix = linear.rows.matrix
    status = highs.passModel(
        linear.width,
        len(linear.rows),
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        linear.cost * linear.cost_scale,
        linear.lower,
        linear.upper,
        linear.rows.lower,
        linear.rows.upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        (linear.integer & integers).astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise ArithmeticError("the model's numbers are too far apart for HiGHS")
    return highs


def solve(linear: Linear, request: Request) -> Answer:
    highs, scale = load(linear, integers=True), linear.cost_scale
    set_options(
        highs,
        mip_rel_gap=request.gap,
        mip_abs_gap=1e-9,
        time_limit=max(request.seconds, 1e-3),
        mip_improving_solution_save=True,
        mip_feasibility_tolerance=1e-9 if request.care else 1e-6,
        presolve="off" if request.care > 1 else "choose",
    )
    is_milp = bool(linear.integer.any())
    if is_milp and math.isfinite(request.cutoff):
        set_options(highs, objective_bound=request.cutoff * scale)
    if request.node_limit is not None:
        set_options(highs, mip_max_nodes=request.node_limit)
    if not request.heuristics:
        set_options(
            highs,
            mip_heuristic_run_rins=False,
            mip_heuristic_run_rens=False,
            mip_heuristic_run_root_reduced_cost=False,
            mip_heuristic_run_feasibility_jump=False,
            mip_allow_restart=False,
        )

    def on_progress(event: Any) -> None:
        out = event.data_out
        if request.on_progress(out.mip_primal_bound / scale, out.mip_dual_bound / scale):
            event.interrupt()

    highs.cbMipInterrupt.subscribe(on_progress)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == Status.kUnboundedOrInfeasible and request.care < 2:
        return Answer("failed")
    if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
        return Answer("unbounded")
    if status in (Status.kInfeasible, Status.kObjectiveBound):
        return Answer("infeasible", request.cutoff)
    if status != Status.kOptimal and status not in _STOPPED:
        return Answer("failed")
    points = []
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        points = [np.array(highs.getSolution().col_value)]
        points += [np.array(saved.col_value) for saved in highs.getSavedMipSolutions()[-2::-1]]
    if is_milp:
        bound = info.mip_dual_bound / scale
    else:  # HiGHS's MIP bound means nothing for an LP
        bound = info.objective_function_value / scale if status == Status.kOptimal else -math.inf
    finished = status == Status.kOptimal
    return Answer("finished" if finished else "stopped", min(bound, request.cutoff), points)
