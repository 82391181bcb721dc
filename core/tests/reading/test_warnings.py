"""What `check` says of values that are legal and surely not meant."""

import pytest
from click.testing import CliRunner

import batchfw
from batchfw._cli import main
from batchfw.host import Registry
from batchfw_builtin.commands.plausibility import warn_if_implausible
from core.tests.reading.samples import PLANT, load


@pytest.mark.parametrize(
    ("overrides", "key", "words"),
    [
        ({"capital_charge": 15}, "capital_charge", "write 15%"),
        ({"products.A.demand": 20, "products.B.demand": 15}, "products", "busy for only"),
        ({"stages.reactor.size": [1, 2.5], "horizon": 1e6}, "stages.reactor", "check the units"),
        ({"stages.reactor.size": [2.5, 1000]}, "stages.reactor.size", "the same unit"),
        ({"stages.reactor.cost": [85, "120k"]}, "stages.reactor.cost", "`k` missing"),
        ({"stages.reactor.cost": ["85k", 120]}, "stages.reactor.cost", "`k` missing"),
        ({"stages.reactor.time": 7200}, "stages.reactor.time", "only 6,000 h"),
        ({"stages.reactor.max_fill": "0.8%"}, "stages.reactor.max_fill", "0.80%"),
        ({"stages.mixer.cost.exponent": 3}, "stages.mixer.cost", "0.6 is usual"),
    ],
)
def test_a_doubtful_value_gets_one_warning(tmp_path, overrides, key, words):
    warn_if_implausible(plant := load(tmp_path, PLANT, overrides=overrides))
    (warning,) = plant.warnings
    assert warning.key == key and words in warning.message


@pytest.mark.parametrize("name", Registry().examples())
def test_no_example_gets_any(name):
    warn_if_implausible(plant := batchfw.load_example(name))
    assert plant.warnings == []


def test_check_names_the_line_and_still_passes(tmp_path):
    (path := tmp_path / "plant.yaml").write_text("capital_charge: 15\n" + PLANT)
    done = CliRunner().invoke(main, ["check", str(path)])
    assert done.exit_code == 0 and f"warning: {path}:1: capital_charge:" in done.stderr
