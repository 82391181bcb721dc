import pytest
from click.testing import CliRunner

from batchfw._cli import main
from batchfw_builtin.study.scenarios import list_scenarios


def test_the_last_option_varies_fastest_and_values_may_be_lists_or_mappings():
    paths, scenarios = list_scenarios(["a.b=1,1e3", "c=[1,2],{min: 1, max: 2},'x,y',null"], None)
    values = [[1, 2], {"min": 1, "max": 2}, "x,y", None]
    assert paths == ["a.b", "c"]
    assert scenarios == [{"a.b": a, "c": c} for a in (1, 1000) for c in values]


def test_rows_of_a_table_cross_with_the_grid_and_an_empty_cell_changes_nothing(tmp_path):
    table = tmp_path / "cases.csv"
    table.write_text('name,horizon,stages.r.size\n007,5000,"[1, 2]"\nplan: b,,2.5\n')
    _, scenarios = list_scenarios(["x=1,2"], table)
    rows = [
        {"name": "007", "horizon": 5000, "stages.r.size": [1, 2]},
        {"name": "plan: b", "stages.r.size": 2.5},
    ]
    assert scenarios == [row | {"x": x} for row in rows for x in (1, 2)]


MANY = ",".join(map(str, range(101)))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "say what to vary"),
        ("--vary horizon", "dotted.path=a,b,c"),
        ("--vary =1", "dotted.path=a,b,c"),
        ("--vary horizon=[1,2", "not valid YAML"),
        ("--vary horizon=1 --vary horizon=2", "varied twice"),
        ("--vary horizn=1,2", "did you mean 'horizon'"),
        ("--vary stages.reacter.time=1,2", "did you mean 'reactor'"),
        ("--vary horizon=1 --set horizon=2", "--set fixes it"),
        ("--vary solve.gap=0.1 --gap 0.2", "--gap fixes it"),
        ("--vary plugins=[] --plugins none", "--plugins fixes it"),
        ("--vary horizon=1 --time-limit 0", "time limit must be"),
        (f"--vary a={MANY} --vary b={MANY}", "10,201 scenarios"),
        ("--scenarios absent.csv", "absent.csv: cannot be read"),
        ("--scenarios empty.csv", "empty.csv"),
        ("--scenarios broken.csv", "broken.csv:3: horizon: not valid YAML"),
        ("--vary horizon=1 --out empty.csv", "not a folder"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_input_is_refused_before_any_solve(tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty.csv").write_text("horizon\n")
    (tmp_path / "broken.csv").write_text("horizon\n1\n[2\n")
    command = ["sweep", "--example", "two-product", "--out", "out", *arguments.split()]
    run = CliRunner().invoke(main, command)
    assert run.exit_code == 2 and words in run.stderr, run.stderr
    assert not (tmp_path / "out").exists()
