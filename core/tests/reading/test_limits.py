"""Past a stated limit the input is refused by `load`, before any model is built."""

import zipfile

import pytest
import yaml

import batchfw
from batchfw.sdk import read_table
from core.tests.reading.samples import PLANT, mistakes


def doubling(first, template):
    lines = [f"x-0: &a0 {first}"]
    lines += [f"x-{n}: &a{n} " + template.replace("*", f"*a{n - 1}") for n in range(1, 40)]
    return "\n".join(lines)


TOO_LARGE = {
    "bytes": ("#" * 2_000_001, "2,000,000 bytes"),
    "brackets": ("a: " + "[" * 100_000, "50 levels"),
    "json brackets": ("[" * 100_000 + "]" * 100_000, "50 levels"),
    "indents": ("".join(" " * n + "a:\n" for n in range(60)), "50 levels"),
    "deep aliases": (doubling("1", "[[*]]"), "50 levels"),
    "aliases": (doubling("1", "[*, *]"), "200,000 keys and values"),
    "merges": (doubling("{a: 1}", "{<<: [*, *]}"), "200,000 keys and values"),
    "long text": (f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 50}]", "200,000 keys and values"),
    "values": ("[" + "1," * 200_000 + "1]", "200,000 keys and values"),
}


@pytest.mark.parametrize("case", TOO_LARGE)
def test_a_file_past_a_limit(tmp_path, case):
    text, words = TOO_LARGE[case]
    (mistake,) = mistakes(tmp_path, text)
    assert words in mistake.message and "the limit" in mistake.message


def test_a_mapping_that_holds_itself():
    data = {}
    data["stages"] = [data]
    with pytest.raises(batchfw.InputError, match="50 levels"):
        batchfw.load(data)


def line(products, stages, **changes):
    stage = yaml.safe_load(PLANT)["stages"][1] | changes
    return {
        "horizon": 1,
        "products": {f"p{n}": {"demand": 1} for n in range(products)},
        "stages": [stage | {"name": f"s{n}"} for n in range(stages)],
    }


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (line(501, 1), "lists 501, and the limit is 500"),
        (line(1, 201), "lists 201, and the limit is 200"),
        (line(500, 200), "100,000 pairs of a product and an item"),
        (line(1, 1, size=range(1, 1001), in_phase=100, out_of_phase=100), "10,000,000 pairs"),
    ],
)
def test_a_model_past_a_limit(data, words):
    with pytest.raises(batchfw.InputError, match=words):
        batchfw.load(data)


def test_a_large_real_plant_is_within_the_limits():
    assert len(batchfw.load(line(100, 30, size=range(1, 31), out_of_phase=6)).spec.stages) == 30


def test_a_flood_of_mistakes_is_cut_short(tmp_path):
    found = mistakes(tmp_path, PLANT.replace("[1000, 2500]", "[" + "-1, " * 900 + "]"))
    assert len(found) == 201 and "has more mistakes" in found[-1].message


def test_tables_past_a_limit(tmp_path):
    (tmp_path / "long.csv").write_text("a,b,c,d\n" + "1,2,3,4\n" * 25_000)
    with pytest.raises(batchfw.InputError, match="100,000 cells"):
        read_table(tmp_path / "long.csv")
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 10_000_001)
    with pytest.raises(batchfw.InputError, match="unpacks to more than"):
        read_table(tmp_path / "packed.xlsx")
