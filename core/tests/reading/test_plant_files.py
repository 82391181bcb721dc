"""Plant files as people save and type them."""

import copy
import json
import pickle
import unicodedata
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import batchfw
from batchfw._reading.document import parse
from core.tests.reading.samples import PLANT, load, meaning, mistakes

ACCENTED = PLANT.replace("mixer", "mélangeur")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    saved = ACCENTED.replace("\n", line_end).encode(encoding)
    assert meaning(load(tmp_path, saved)) == meaning(load(tmp_path, ACCENTED))


def test_a_code_page_is_never_guessed(tmp_path):
    (mistake,) = mistakes(tmp_path, ACCENTED.encode("cp1252"))
    assert mistake.line == 7 and "# encoding: windows-1252" in mistake.message
    stated = "# encoding: windows-1251\n" + PLANT.replace("mixer", "смеситель")
    assert load(tmp_path, stated.encode("cp1251")).spec.stages[0].name == "смеситель"
    commented = (PLANT + "# at 80 °C\n").encode("cp1252")
    assert meaning(load(tmp_path, commented)) == meaning(load(tmp_path, PLANT))


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("200000", "2e5"),
        ("200000", "2.0E+5"),
        ("200000", "200_000"),
        ("200000", '"200000"'),
        ("6000", "06000"),
        ("0.6", "3/5"),
        ("[1000, 2500]", "[1000,2500]"),
        ("    time: 2", "\xa0\xa0\xa0\xa0time:\xa02\t\n\t"),
        ("name: Works", "%YAML 1.2\n---\nname: Works\nplugins:"),
        ("time: 2\n", "time: 2\n---\n"),
        ("time: 2\n", "time: 2\n\x1a"),
    ],
)
def test_other_spellings(tmp_path, clean, typed):
    assert meaning(load(tmp_path, PLANT.replace(clean, typed))) == meaning(load(tmp_path, PLANT))


@pytest.mark.parametrize(
    "name",
    ["NO", "on", "1", "1.10", "010", "1e5", "0x1F", "true", "True", "FALSE", "1:30", "2027-01-01"],
)
def test_names_stay_as_typed(tmp_path, name):
    text = PLANT.replace("B:", f"{name}:").replace("reactor", name) + f"    skip:\n    - {name}\n"
    plant = load(tmp_path, text, overrides={f"stages.{name}.time": 7})
    stage = plant.spec.stages[1]
    assert [list(plant.spec.products)[1], stage.name, *stage.skip] == [name] * 3
    assert (plant.spec.stages[0].time.at(name), stage.time.at("A")) == (10, 7)


def test_a_number_keeps_its_spelling_when_it_is_copied_or_sent():
    value = parse("1.10", "").data
    for twin in (copy.deepcopy(value), pickle.loads(pickle.dumps(value))):
        assert (twin, str(twin)) == (1.1, "1.10")


def test_two_spellings_of_an_accent_are_one_name(tmp_path):
    apart = unicodedata.normalize("NFD", "é")
    text = PLANT.replace("B: {", "é: {").replace("B:", f"{apart}:")
    plant = load(tmp_path, text, overrides={f"products.{apart}.demand": 5})
    assert (plant.spec.products["é"].demand, plant.spec.stages[0].time.at("é")) == (5, 10)


def test_anchors_and_merge_keys_make_independent_copies(tmp_path):
    text = """
x-small: &small {size: {min: 1, max: 2}, time: 1}
x-priced: &priced {cost: 5, time: 9, size_factor: 1}
horizon: 10
products: {A: {demand: 1}}
stages:
  - {name: a, <<: [*small, *priced]}
  - {name: b, cost: 6, <<: [*priced, *small]}
"""
    plant = load(tmp_path, text, overrides={"stages.a.size.max": 3})
    read = [(s.size.max, s.time.at("A"), s.cost.fixed) for s in plant.spec.stages]
    assert (read, plant.notices) == ([(3, 1, 5), (2, 9, 6)], [])


@pytest.mark.parametrize("layout", [{"indent": "\t"}, {"separators": (",", ":")}])
def test_json(tmp_path, layout):
    text = PLANT.replace("Works", "Works 🏭")
    saved = json.dumps(yaml.safe_load(text) | {"$schema": "plant.schema.json"}, **layout)
    assert meaning(load(tmp_path, saved, "plant.json")) == meaning(load(tmp_path, text))


@settings(max_examples=50, derandomize=True, deadline=None, database=None)
@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
        lambda inner: st.lists(inner) | st.dictionaries(st.text('ab"\\:,{#'), inner),
        max_leaves=8,
    ),
    st.sampled_from([None, 1, "\t"]),
)
def test_any_json_reads_as_the_standard_library_reads_it(value, indent):
    document = parse(json.dumps([value], indent=indent), "a.json")
    assert (document.data, document.mistakes) == ([value], [])


def test_data_from_a_program():
    stage = {
        "name": 7,
        "size": np.array([1.0, 2.0]),
        "cost": Fraction(1, 2),
        "out_of_phase": np.int64(2),
        "size_factor": pd.Series({1: 2.0, "2.5": 3.0}),
        "time": {1: np.float32(4), 2.5: 5},
    }
    data = {"horizon": 10, "products": {1: {"demand": 1}, 2.5: {"demand": 1}}, "stages": (stage,)}
    plant = batchfw.load(data, overrides={"stages.7.duty": {1: 0, 2.5: 6}})
    (read,) = plant.spec.stages
    assert list(plant.spec.products) == ["1", "2.5"]
    assert (read.name, read.size.options, read.cost.fixed) == ("7", (1, 2), 0.5)
    assert (read.size_factor.at("2.5"), read.time.at("1"), read.duty.at("2.5")) == (3, 4, 6)
    assert "duty" not in stage
    with pytest.raises(batchfw.InputError, match=r"products\.1: this key appears twice"):
        batchfw.load(data | {"products": data["products"] | {"1": {"demand": 2}}})


@pytest.mark.parametrize("text", ["Quotes\n#4471 and #4480", "Quotes\n#4471 &co.\n\n  of *März"])
def test_a_block_of_text_is_kept_whole(tmp_path, text):
    block = "".join(f"  {line}\n" for line in text.split("\n"))
    assert load(tmp_path, f"source: |\n{block}\t\n{PLANT}").spec.source == text


@pytest.mark.parametrize("name", ["réacteur", "v.1", "a:b", "釜", "50%"])
def test_an_anchor_may_have_any_name(tmp_path, name):
    text = f"x-a: &{name} 1000\nsource: 'R &{name}'\n" + PLANT.replace("[1000,", f"[*{name},")
    plant = load(tmp_path, text)
    assert (plant.spec.source, plant.spec.stages[1].size.least) == (f"R &{name}", 1000)
