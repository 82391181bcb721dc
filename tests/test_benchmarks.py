"""The baselines solve the same problems as batchfw, and the harness judges them honestly."""

import sys
from importlib.util import find_spec

import pytest
import yaml
from click.testing import CliRunner

import batchfw
from benchmarks import __main__ as command
from benchmarks import plants, process
from benchmarks.answer import Answer, agree
from benchmarks.process import Run
from benchmarks.sides import run_baseline
from benchmarks.trials import Growth, Race
from benchmarks.working_cases import SameTime
from benchmarks.working_plants import PLUGINS, five_plugin_line

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the harness needs wait4")
needs_pyomo = pytest.mark.skipif(not find_spec("pyomo"), reason="Pyomo is not installed")

# The mixer is the cheaper unit. It must feed itself, and fits the site only when turned.
SMALL_NETWORK = """
plugins: [scheduling, storage, layout]
horizon: 4
products: {P: {demand: 30}}
scheduling:
  network:
    tasks:
      - {name: mix, time: 1, inputs: {F: 1}, outputs: {I: 1}}
      - {name: cook, time: 1, inputs: {I: 0.8, F: 0.2}, outputs: {P: 1}}
    materials: {P: {final: {max: 30}}}
    units:
      - {name: mixer, tasks: [mix, cook], size: 20, cost: 900}
      - {name: kettle, tasks: [mix, cook], size: 40, cost: 1000}
    vessels: [{name: feed, stores: F, initial: 50, cost: 10}]
    connections:
      - {name: a, from: feed, to: mixer, materials: [F]}
      - {name: b, from: mixer, to: store, materials: [P]}
      - {name: c, from: feed, to: kettle, materials: [F]}
      - {name: d, from: kettle, to: store, materials: [P]}
storage:
  vessels: [{name: store, stores: P, size: 50, cost: 20}]
layout:
  site: {width: 12, depth: 3}
  clearance: 1
  footprints:
    mixer: {width: 3, depth: 4, ports: {in: [0, 1], out: [1, -1]}}
    kettle: {width: 2, depth: 2, ports: {in: [-1, 0], out: [1, 0]}}
    feed: {width: 2, depth: 3, ports: {out: [1, 1]}}
    store: {width: 2, depth: 2, ports: {in: [-1, 0.5]}}
  pipe_cost: {per_length: 10}
  pipes:
    - {name: a, from_port: out, to_port: in}
    - {name: b, from_port: out, to_port: in}
    - {name: c, from_port: out, to_port: in}
    - {name: d, from_port: out, to_port: in}
"""


def built_by_both(baseline, plant):
    """The names of batchfw's equipment, once the baseline has proved the same optimum."""
    ours = batchfw.solve(batchfw.load(plant), gap=1e-5)
    theirs = run_baseline(baseline, plant, time_limit=300, gap=1e-6).answer
    assert (ours.status, theirs.status) == ("optimal", "optimal")
    assert theirs.objective == pytest.approx(ours.objective, rel=2e-5)
    return {item.name for item in ours.equipment}


@needs_pyomo
def test_the_papers_milp_agrees():
    plant = plants.oleoresins(periods=2)
    del plant["multiperiod"]["periods"]["cycle"]
    for key in ("price", "min_demand", "max_demand"):
        for values in plant["multiperiod"][key].values():
            del values[2:]
    for material in plant["multiperiod"]["raw_materials"].values():
        material["price"] = material["price"][3:5]
    for stage in plant["stages"]:
        stage["size"] = stage["size"][3:5] if stage["name"] == "expression" else stage["size"][3:4]
    del plant["storage"]["tanks"][0]
    (tank,) = plant["storage"]["tanks"]
    tank["size"], tank["cost"]["coefficient"] = [4000, 5000], 45
    assert "expression tank" in built_by_both("multiperiod", plant)


def test_the_log_space_model_agrees():
    plant = plants.line_with_tanks(products=2, stages=4, seed=1, copies=2)
    built = built_by_both("tanks", plant)
    assert 0 < sum(name.endswith("tank") for name in built) < 3


@needs_pyomo
def test_the_big_m_layout_agrees():
    assert built_by_both("multipurpose", yaml.safe_load(SMALL_NETWORK)) == {
        "feed",
        "mixer",
        "store",
    }


@pytest.mark.parametrize(
    ("stages", "seed", "plugins", "built"),
    [
        (2, 2, PLUGINS, {"small", "tank1"}),
        (1, 3, PLUGINS, set()),
        (3, 1, ["layout", "storage"], {"tank1"}),
    ],
)
def test_the_five_plugin_milp_agrees(stages, seed, plugins, built):
    plant = five_plugin_line(2, stages, 2, seed) | {"plugins": list(plugins)}
    for stage in plant["stages"]:
        stage |= {"size": [4000, 10000], "out_of_phase": 1}
    plant["stages"][-1]["out_of_phase"] = 2
    for tank in plant["storage"]["tanks"]:
        tank["size"] = [16000]
    for product in plant["products"].values():
        product["demand"] /= 3
    assert built <= built_by_both("whole_line", plant)


def test_only_the_bound_of_an_optimistic_baseline_counts():
    ours = Run(Answer("optimal", "max", 100, 100, True), 1, 1)
    above, below = (Run(Answer("optimal", "max", x, x), 1, 1) for x in (101, 99))
    rows = [SameTime(dict, 1).judge(ours, theirs) for theirs in (above, below)]
    assert [row.agrees for row in rows] == [True, False]
    assert rows[0].ratio == "0.990 × the profit"


@pytest.mark.parametrize("shape", ["3x4x2", "small-plan"])
def test_a_seeded_plant_is_written_but_never_over_a_file(shape, tmp_path):
    file = tmp_path / "plant.yaml"
    first, second = (
        CliRunner().invoke(command.main, ["--write", shape, seed, str(file)]) for seed in "12"
    )
    assert (first.exit_code, second.exit_code) == (0, 1)
    assert len(batchfw.load(file).spec.stages) in (3, 4)


def test_the_large_plants_are_valid_and_follow_their_seeds():
    for plant in (
        plants.oleoresins(120),
        plants.continuous_oleoresins(),
        plants.line_with_tanks(20, 12, seed=1),
        plants.floor(20, seed=1),
        plants.spaced(),
    ):
        assert batchfw.load(plant).spec.name == plant["name"]
    first, again, other = (plants.line_with_tanks(3, 3, seed)["stages"] for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("other", "agrees"),
    [
        (Answer("optimal", "min", 100.005, 99.999), True),
        (Answer("optimal", "min", 100.05, 100.045), False),
        (Answer("feasible", "min", 120, 80), True),
        (Answer("feasible", "min", 99, 80), False),
        (Answer("no_solution", "min", None, 80), True),
        (Answer("no_solution", "min", None, 101), False),
        (Answer("infeasible", "min"), False),
    ],
)
def test_agreement_is_checked_against_bound_and_incumbent(other, agrees):
    def as_profit(answer):
        values = (None if v is None else -v for v in (answer.objective, answer.bound))
        return Answer(answer.status, "max", *values)

    proved = Answer("optimal", "min", 100, 99.99)
    assert agree(proved, other) == agree(other, proved) == agrees
    assert agree(as_profit(proved), as_profit(other)) == agrees


def run(status, seconds):
    return Run(Answer(status, "min", 100, 100 if status == "optimal" else 90, True), seconds, 100)


@pytest.mark.parametrize(
    ("ours", "theirs", "ratio"),
    [
        (run("optimal", 2), run("optimal", 12), "6.0 × faster"),
        (run("optimal", 2), run("feasible", 12), "> 6.0 × faster"),
        (run("feasible", 2), run("optimal", 12), ""),
    ],
)
def test_only_a_proof_wins_a_race(ours, theirs, ratio):
    assert Race(dict, "", "").judge(ours, theirs).ratio == ratio


def test_growth_is_a_ratio_of_proofs():
    large = run("optimal", 9), run("feasible", 9)
    ratios = [Growth(dict, dict, "").judge(each, run("optimal", 1)).ratio for each in large]
    assert ratios == ["9.0 × the time", ""]


def test_the_command_prints_every_row_and_fails_on_a_wrong_answer(monkeypatch):
    plant = plants.line_with_tanks(products=1, stages=2, seed=1, copies=1)
    cases = {
        "wrong": Race(lambda: plant, "tanks", "SCIP", optimum=1.0),
        "broken": Race(lambda: plant | {"horizon": "soon"}, "tanks", "SCIP"),
    }
    monkeypatch.setattr(command, "CASES", cases)
    monkeypatch.setattr(process, "pin", lambda cores: None)  # it would hold for later tests
    monkeypatch.setattr(process, "compile_sources", lambda: None)
    ended = CliRunner().invoke(command.main, [])
    heading, _, wrong, broken = (
        [cell.strip() for cell in line.split("|")[1:-1]]
        for line in ended.stdout.splitlines()
        if line.startswith("|")
    )
    assert ended.exit_code == 1
    assert len(heading) == len(wrong) == len(broken)
    assert (wrong[-1], broken[-1]) == ("DISAGREE", "FAILED")
    assert 10 < float(wrong[heading.index("Peak MB")].replace(",", "")) < 100_000
    assert "wrong: the answers disagree" in ended.stderr
    assert "horizon" in ended.stderr
