"""Plans whose least demand only just fits, or just fails, once campaigns take their time."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import batchfw
from batchfw.host import minlp_of
from batchfw.sdk import Monitor
from batchfw_builtin.solver.decomposition import search
from batchfw_builtin.solver.decomposition.first_periods import failing_periods
from batchfw_builtin.solver.decomposition.windows import Windows
from batchfw_builtin.solver.linear import Linear, Rows
from batchfw_builtin.solver.plugin import batchfw_solvers
from batchfw_builtin.solver.program import read_program
from core.tests.solve.test_random_programs import program_of


def plant(demand, plugins=("multiperiod", "scheduling")):
    """A campaign of n batches of 100 takes 10 n + 5 h, and a change-over 10 h."""
    stages = [{"name": "mixer", "time": 5}, {"name": "reactor", "time": 10}]
    periods = len(next(iter(demand.values())))
    return batchfw.load(
        {
            "plugins": list(plugins),
            "products": list(demand),
            "stages": [s | {"size": [50, 100], "size_factor": 1, "cost": 1} for s in stages],
            "multiperiod": {
                "periods": {"count": periods, "hours": 100},
                "price": 1,
                "holding_cost": 1e-4,
                "min_demand": demand,
                "max_demand": demand,
            },
            "scheduling": {"campaigns": {"changeover_time": 10}},
        }
    )


def clock():
    monitor = Monitor("highs", 0, 600)
    monitor._solvers = {"highs": next(batchfw_solvers())}
    return monitor


# Two campaigns leave room for 8 batches, and one for 9.
FITS = {"A": [410, 400, 0, 0, 0], "B": [290, 400, 0, 0, 0]}
FAILS_AT_ONCE = {"A": [410, 0, 0, 0, 0], "B": [310, 0, 0, 0, 0]}
FAILS_NEXT = {"A": [400, 410, 0, 0, 0], "B": [400, 310, 0, 0, 0]}
FAILS_LAST = {"A": [0, 0, 0, 0, 2400], "B": [0, 0, 0, 0, 2200]}


@pytest.mark.parametrize(
    ("demand", "count"), [(FITS, 0), (FAILS_AT_ONCE, 1), (FAILS_NEXT, 2), (FAILS_LAST, 0)]
)
def test_the_first_periods_are_refuted_only_if_they_fail_alone(demand, count):
    assert failing_periods(read_program(minlp_of(plant(demand))), clock()) == count


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(("demand", "status"), [(FITS, "optimal"), (FAILS_NEXT, "infeasible")])
def test_an_early_look_at_the_first_periods_changes_no_status(demand, status, solver, monkeypatch):
    monkeypatch.setattr(search, "_ALONE", 0)
    monkeypatch.setattr(search, "_BEFORE_DOUBT", 0)
    monkeypatch.setattr("batchfw._solving.solve.explain", lambda *_: [])
    assert batchfw.solve(plant(demand), solver=solver).status == status


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_second_solve_confirms_what_bounds_alone_refute(solver):
    demand = {"A": [600, 0, 0], "B": [600, 0, 0]}
    result = batchfw.solve(plant(demand, ["multiperiod"]), solver=solver)
    assert result.status == "infeasible"
    assert "needs 120 h" in result.explanation[0]


def test_time_is_kept_back_until_what_the_outline_leaves_out_fits():
    """The outline sees a set-up of 1 h that takes 3, so it would make every product every day."""
    cells, days = 3 * 6, np.repeat(np.arange(6), 3)
    same, carried = sparse.eye(cells), sparse.eye(cells) - sparse.eye(cells, k=-3)
    daily = sparse.kron(sparse.eye(6), np.ones((1, 3)))
    blocks = [  # runs, amounts, stocks, set-up hours, their detail
        [30 * same, -same, None, None, None],
        [None, same, -carried, None, None],
        [-same, None, None, same, None],
        [None, None, None, same, -same],
        [-3 * same, None, None, None, same],
        [None, daily, None, daily, None],
    ]
    due = 10.0 - np.pad([20, 10], (0, cells - 2))  # less the opening stock
    lower = np.concatenate([0 * due, due, np.zeros(3 * cells), np.full(6, -np.inf)])
    upper = np.concatenate([np.full(5 * cells, np.inf), np.full(6, 37.0)])
    rows, kind = Rows(sparse.bmat(blocks, format="csr"), lower, upper), np.repeat(range(5), cells)
    linear = Linear(1.0 * (kind == 2), 0.0 * kind, np.where(kind, 99.0, 1), kind == 0, rows)
    detail = tuple(np.flatnonzero(kind == 4).tolist())
    program = replace(program_of(linear), detail=detail, places=np.tile(days, 5) * 1_000_000)
    point = Windows(program)._with_margins(clock())
    assert np.clip(sums := rows.matrix @ point, lower, upper) == pytest.approx(sums, abs=1e-6)
    assert set(point[:cells]) == {0, 1}
