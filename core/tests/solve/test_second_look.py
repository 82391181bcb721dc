"""A solver's presolve may call a feasible program infeasible."""

import numpy as np
import pytest
from scipy import sparse

from batchfw.host import MilpAnswer, MilpRequest, Solver
from batchfw_builtin.solver.backends import highs
from batchfw_builtin.solver.linear import Linear, Rows
from batchfw_builtin.solver.milp import solve_for_proof


def faulty_presolve(milp, request):
    return highs.solve(milp, request) if request.numeric_focus > 1 else MilpAnswer("infeasible")


@pytest.mark.parametrize(("cutoff", "bound"), [(500, 300), (250, 250)])
def test_the_verdict_stands_only_if_nothing_is_below_the_cutoff(cutoff, bound):
    at_least = Rows(sparse.csr_array([[1.0]]), np.array([2.5]), np.array([np.inf]))
    linear = Linear(np.array([100.0]), np.zeros(1), np.array([9.0]), np.array([True]), at_least)
    request = MilpRequest(1e-6, 60, lambda *_: False, cutoff)
    answer = solve_for_proof(Solver("faulty", faulty_presolve), linear, request)
    assert answer.bound == pytest.approx(bound)
