"""A quick slice of `make crosscheck`, and that it tells each kind of wrong answer."""

import math
from dataclasses import replace

import pytest
from click.testing import CliRunner

import batchfw
from crosscheck import __main__ as command
from crosscheck.drawing import Draw
from crosscheck.judging import judge
from crosscheck.kinds import KINDS, MIX
from crosscheck.lines import optimum, small_plan
from crosscheck.reference import Reference
from crosscheck.trial import Case, run


@pytest.mark.parametrize("seed", range(len(MIX)))
def test_no_wrong_answer(seed):
    verdicts = run(Case(MIX[seed], seed), time_limit=3).verdicts
    assert not [verdict for verdict in verdicts.values() if verdict.is_wrong]


@pytest.mark.parametrize(
    "seed", [20462, 20612], ids=["presolve loses a design", "a ruled-out price overflows"]
)
def test_lines_with_huge_figures_are_proved(seed):
    verdicts = run(Case("lines", seed), time_limit=60).verdicts
    assert {verdicts[solver].word for solver in ("highs", "scip")} == {"proved"}


@pytest.mark.parametrize("seed", [63, 75])
def test_plans_that_trade_pace_against_cost_per_batch_are_proved(seed):
    """Branching on their rates is slow; in perspective they are convex."""
    plant = small_plan(Draw(seed))
    result = batchfw.solve(batchfw.load(plant), time_limit=60)
    assert judge(result, optimum(plant)).word == "proved"


def test_brute_force_wins_no_hours_from_a_way_that_barely_moves():
    """With this size the two products need 3,927 h of the 3,600, so some of B goes unsold."""
    plant = Case("lines", 70130).plants()[0]
    plant["stages"][2]["size"] = [980.2294564063102]
    assert -optimum(plant).cost == pytest.approx(batchfw.solve(batchfw.load(plant)).objective, 1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_the_seeded_plants_are_valid_files(kind):
    for seed in range(12):
        assert all(map(batchfw.load, Case(kind, seed).plants()))


@pytest.mark.parametrize(
    ("answer", "known", "word"),
    [
        (("optimal", 100, 100), Reference(100), "proved"),
        (("infeasible", None, None), Reference(math.inf), "proved"),
        (("feasible", 120, 90), Reference(100), "unproved"),
        (("no_solution", None, None), Reference(100), "unproved"),
        (("optimal", 90, 90), Reference(100, exhaustive=False), "proved"),
        (("optimal", 90, 90), Reference(100), "impossible answer"),
        (("optimal", 90, 90), Reference(math.inf), "impossible answer"),
        (("optimal", 101, 101), Reference(100, exhaustive=False), "false optimal"),
        (("feasible", 120, 101), Reference(100), "false bound"),
        (("infeasible", None, None), Reference(100), "false infeasible"),
    ],
)
def test_verdicts(answer, known, word):
    status, cost, bound = answer
    for sense, sign in (("min", 1), ("max", -1)):
        figures = {"objective": cost and sign * cost, "bound": bound and sign * bound}
        assert judge(batchfw.Result(status=status, sense=sense, **figures), known).word == word


def test_a_wrong_answer_is_written_as_a_plant_file(monkeypatch, tmp_path):
    monkeypatch.setitem(
        KINDS, "utilities", replace(KINDS["utilities"], optimum=lambda _: Reference(-1))
    )
    monkeypatch.setattr(command, "run_all", lambda cases, limit, _: (run(c, limit) for c in cases))
    done = CliRunner().invoke(command.main, ["0", "--kind", "utilities", "--out", str(tmp_path)])
    assert done.exit_code == 1 and "1 of 1 plants got a wrong answer" in done.output
    assert batchfw.load(tmp_path / "utilities-0.yaml").data == Case("utilities", 0).plants()[0]


def test_workers_run_every_seed(tmp_path):
    arguments = ["0-1,4", "--kind", "utilities", "--workers", "1", "--out", str(tmp_path)]
    done = CliRunner().invoke(command.main, arguments)
    assert done.exit_code == 0 and "| all | 3 |" in done.output
