"""docs/equations.md names every constraint, and no other."""

import re
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

import batchfw

ROOT = Path(__file__).parent.parent
ALL = ["layout", "storage", "series_duplication", "multiperiod", "scheduling"]
FILES = [*ROOT.glob("core/src/**/*.py"), *ROOT.glob("plugins/*/src/**/*.py")]
SOURCE = "\n".join(path.read_text("utf-8") for path in FILES)
PAGE = (ROOT / "docs/equations.md").read_text("utf-8")
LISTED = [
    name
    for table in re.findall(r"^\| Constraint \|.*?\n\n", PAGE, re.MULTILINE | re.DOTALL)
    for row in table.strip().splitlines()
    for name in re.findall(r"`(.*?)`", row.split("|")[1])
]


def unlisted(names):
    return sorted({name for name in names if not any(fnmatchcase(name, n) for n in LISTED)})


@pytest.fixture(scope="module")
def built():
    plants = [
        batchfw.load_example("demo", plugins=ALL),
        batchfw.load_example("multipurpose-1"),
        batchfw.load_example("retrofit"),
        batchfw.load_example("scenarios"),
        batchfw.load(ROOT / "tests/stored/format_1/layout-floors.yaml"),
    ]
    return {name for plant in plants for name in batchfw.build(plant).model.constraints}


def test_the_constraints_of_the_examples_are_listed(built):
    assert {"holds_batch", "network_balance", "turns_add_up", "layout_on_a_floor"} <= built
    assert not unlisted(built)


def test_the_constraints_that_the_source_names_are_listed():
    assert not unlisted(re.findall(r'\.require\(\s*"(\w+)"', SOURCE))


def test_every_listed_name_is_a_constraint(built):
    spelt = built | set(re.findall(r'"(\w+)"', SOURCE))
    templates = re.findall(r'f"(\w*)\{[\w.]+\}(\w*)"', SOURCE)

    def is_composed(name):
        """Such as `f"{stock.name}_cap"`, from the name of a variable."""
        middles = (
            name[len(head) : len(name) - len(tail)]
            for head, tail in templates
            if (head or tail) and name.startswith(head) and name.endswith(tail)
        )
        return any(m in ("*", "x", "y") or m in spelt or is_composed(m) for m in middles)

    unknown = [n for n in LISTED if not any(fnmatchcase(s, n) for s in spelt)]
    assert not [name for name in unknown if not is_composed(name)]
