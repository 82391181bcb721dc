"""HiGHS, driven directly: through linopy a stop without an incumbent looks like a solution."""

from __future__ import annotations

import math
from typing import Any

import highspy
import numpy as np

from batchfw.host import Milp, MilpAnswer, MilpRequest

Status = highspy.HighsModelStatus
BASIC = highspy.HighsBasisStatus.kBasic
REFUSED = highspy.HighsStatus.kError
_STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit, Status.kIterationLimit)


def set_options(highs: Any, **options: object) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")


def silent() -> Any:
    highs = highspy.Highs()
    set_options(highs, output_flag=False, small_matrix_value=1e-12)
    return highs


def load(milp: Milp, *, integers: bool) -> Any:
    highs, matrix = silent(), milp.matrix
    status = highs.passModel(
        len(milp.cost),
        len(milp.row_lower),
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        milp.cost,
        milp.lower,
        milp.upper,
        milp.row_lower,
        milp.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        (milp.integer & integers).astype(np.int32),
    )
    if status == REFUSED:
        raise ArithmeticError("the model's numbers are too far apart for HiGHS")
    return highs


def solve(milp: Milp, request: MilpRequest) -> MilpAnswer:
    highs = load(milp, integers=True)
    set_options(
        highs,
        mip_rel_gap=request.gap,
        mip_abs_gap=1e-9,
        time_limit=max(request.seconds, 1e-3),
        mip_improving_solution_save=True,
        mip_feasibility_tolerance=1e-9 if request.numeric_focus else 1e-6,
        presolve="off" if request.numeric_focus > 1 else "choose",
    )
    is_milp = bool(milp.integer.any())
    if is_milp and math.isfinite(request.cutoff):
        set_options(highs, objective_bound=request.cutoff)
    if request.node_limit is not None:
        set_options(highs, mip_max_nodes=request.node_limit)
    if request.bound_only or not request.heuristics:
        set_options(
            highs,
            mip_heuristic_run_rins=False,
            mip_heuristic_run_rens=False,
            mip_heuristic_run_root_reduced_cost=False,
            mip_heuristic_run_feasibility_jump=False,
            mip_allow_restart=False,
        )
    if request.bound_only:
        set_options(
            highs,
            mip_allow_cut_separation_at_nodes=False,
            mip_pscost_minreliable=1,
            mip_heuristic_effort=0.0,
        )

    if is_milp and (start := request.incumbent()) is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    def hand_over(event: Any) -> None:
        if (point := request.incumbent()) is not None:
            event.data_in.setSolution(point)

    def on_progress(event: Any) -> None:
        out = event.data_out
        if request.on_progress(out.mip_primal_bound, out.mip_dual_bound):
            event.interrupt()

    highs.cbMipInterrupt.subscribe(on_progress)
    highs.cbMipUserSolution.subscribe(hand_over)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == Status.kUnboundedOrInfeasible and request.numeric_focus < 2:
        return MilpAnswer("failed")
    if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
        return MilpAnswer("unbounded")
    if status in (Status.kInfeasible, Status.kObjectiveBound):
        return MilpAnswer("infeasible")
    if status != Status.kOptimal and status not in _STOPPED:
        return MilpAnswer("failed")
    points = []
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        points = [np.array(highs.getSolution().col_value)]
        points += [np.array(saved.col_value) for saved in highs.getSavedMipSolutions()[-2::-1]]
    if is_milp:
        bound = info.mip_dual_bound
    else:  # HiGHS's MIP bound means nothing for an LP
        bound = info.objective_function_value if status == Status.kOptimal else -math.inf
    finished = status == Status.kOptimal
    return MilpAnswer("finished" if finished else "stopped", bound, points)
