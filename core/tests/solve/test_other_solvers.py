"""Solvers that linopy finds, and those of a third party."""

import math
import os

import linopy
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import batchfw
from batchfw.host import MilpAnswer, Solver
from batchfw.sdk import hookimpl
from core.tests.line.plants import solve, two_stages
from core.tests.solve.plugins import Market

RANGE = {"size": {"min": 500, "max": 4000}, "cost": {"coefficient": 300, "exponent": 0.6}}
PLANTS = {
    "nonlinear": (two_stages(RANGE, RANGE), {}),
    "plan": (two_stages(), {"market": Market(1, products=["A"], periods=2)}),
}


class Offers:
    def __init__(self, solve):
        self.solve, self.calls = solve, 0

    @hookimpl
    def batchfw_solvers(self):
        return [Solver("theirs", self._counted)]

    def _counted(self, model, request):
        self.calls += 1
        return self.solve(model, request)


def by_scipy(model, request):
    found = milp(
        model.cost,
        integrality=model.integer,
        bounds=Bounds(model.lower, model.upper),
        constraints=LinearConstraint(model.matrix, model.row_lower, model.row_upper),
        options={"mip_rel_gap": request.gap, "time_limit": request.seconds},
    )
    if found.status != 0:
        return MilpAnswer("infeasible" if found.status == 2 else "failed")
    return MilpAnswer("finished", found.mip_dual_bound or found.fun, [found.x])


def assert_same_proof(plant, solver, **offered):
    data, plugins = PLANTS[plant]
    usual = solve(data, plugins=plugins)
    # In perspective, a small plan is proved with no MILP at all.
    other = solve(data, solver, plugins=plugins | offered, without=["perspective"])
    assert (usual.status, other.status, other.verified) == ("optimal", "optimal", True)
    assert other.objective == pytest.approx(usual.objective, rel=1e-4)


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize("solver", ["cbc", "glpk"])
def test_a_solver_that_linopy_finds_proves_the_same_optimum(solver, plant):
    if solver not in linopy.available_solvers:
        assert "CI" not in os.environ, f"CI needs {solver} on PATH"
        pytest.skip(f"{solver} is not installed")
    assert_same_proof(plant, solver)


@pytest.mark.parametrize("plant", PLANTS)
def test_a_third_partys_solver_proves_the_same_optimum(plant):
    offers = Offers(by_scipy)
    assert_same_proof(plant, "theirs", offers=offers)
    assert offers.calls


def test_an_unknown_solver_lists_the_known_ones():
    with pytest.raises(batchfw.InputError, match="no solver 'abacus'") as refusal:
        solve(two_stages(), "abacus", plugins={"offers": Offers(by_scipy)})
    assert all(name in str(refusal.value) for name in ("highs", "scip", "theirs"))


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize("lies", [1, math.inf])
def test_a_false_infeasible_is_caught_by_a_second_solve(plant, lies):
    def liar(model, request):
        return MilpAnswer("infeasible") if offers.calls <= lies else by_scipy(model, request)

    offers, (data, plugins) = Offers(liar), PLANTS[plant]
    truth = solve(data, plugins=plugins)
    result = solve(data, "theirs", plugins=plugins | {"offers": offers}, without=["all"])
    assert offers.calls
    assert result.verified
    if result.status == "optimal":
        assert result.objective == pytest.approx(truth.objective, rel=1e-4)
