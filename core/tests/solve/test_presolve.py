"""Presolve cuts off no solution."""

import pytest

from core.tests.line.plants import solve, two_stages
from core.tests.solve.plugins import Rows


@pytest.mark.parametrize("others", [0, 1])
def test_a_coefficient_that_is_only_rounding_fixes_nothing(others):
    def write(problem):
        extra, spare = problem.binary("extra"), problem.continuous("spare", 0, 1)
        problem.ledger.add_cost("extra", 1000 * extra)
        problem.require("residue", (0.1 + 0.2 - 0.3) * extra >= others * spare)

    result = solve(two_stages(), plugins={"rows": Rows(write)})
    assert (result.status, result.objective) == ("optimal", pytest.approx(80_000))
