"""A plugin's rows may be safe for answers and loose for the bound, as one switch says."""

from types import SimpleNamespace

import pytest

import batchfw
from batchfw.sdk import hookimpl


def solve(safe, loose):
    """With a fee whose true value lies between the two."""

    @hookimpl
    def batchfw_add_constraints(problem):
        switch = problem.conservative("the fee is only known roughly")
        problem.ledger.add_cost("fee", safe * switch + loose * (1 - switch))

    @hookimpl
    def batchfw_verify(audit):
        audit.cost("fee", safe)

    plugin = SimpleNamespace(
        batchfw_add_constraints=batchfw_add_constraints, batchfw_verify=batchfw_verify
    )
    stage = {"name": "kettle", "size": [100], "cost": 1000, "size_factor": 1, "time": 1}
    data = {"plugins": ["fee"], "horizon": 10, "products": {"A": {"demand": 50}}}
    return batchfw.solve(batchfw.load(data | {"stages": [stage]}, extra_plugins={"fee": plugin}))


@pytest.mark.parametrize(
    ("loose", "status", "bound"),
    [(100, "optimal", 1100), (50, "feasible", 1050), (150, "feasible", None)],
    ids=["the sides meet", "they stay apart", "the loose one is no relaxation"],
)
def test_the_answer_is_the_safe_side_and_the_bound_the_other(loose, status, bound):
    result = solve(100, loose)
    assert (result.status, result.objective) == (status, pytest.approx(1100))
    assert result.bound == (bound and pytest.approx(bound))
