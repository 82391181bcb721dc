import random

import pytest

import batchfw
from core.tests.reading.samples import PLANT, load, mistakes


def test_all_mistakes_come_at_once_with_line_and_key(tmp_path):
    text = """\
horizon: .inf
horizon: 6000
products:
  A: {demand: -5}
  B: {demand: 1}
stages:
  - name: mixer
    size: {min: 2500, max: 250}
    cost: 1
    out_of_fase: 2
    size_factor: {A: 2}
    time: {A: 8, B: .nan, C: 1}
  - {name: mixer, size: 1, cost: 1, size_factor: 1, time: 1, skip: [D]}
capitol_charge: 1
"""
    expected = [
        (1, "horizon", "finite"),
        (2, "horizon", "appears twice, first on line 1"),
        (4, "products.A.demand", "at least 0, not -5"),
        (8, "stages.mixer.size", "min (2500) is above max (250)"),
        (10, "stages.mixer.out_of_fase", "did you mean 'out_of_phase'?"),
        (11, "stages.mixer.size_factor", "no value for product B"),
        (12, "stages.mixer.time.B", "finite"),
        (12, "stages.mixer.time.C", "no product 'C'"),
        (13, "stages.mixer.name", "used twice"),
        (13, "stages.mixer.skip.0", "no product 'D'"),
        (14, "capitol_charge", "did you mean 'capital_charge'?"),
    ]
    found = sorted(mistakes(tmp_path, text), key=lambda m: (m.line, m.key))
    assert [(m.line, m.key) for m in found] == [(line, key) for line, key, _ in expected]
    for mistake, (_, _, words) in zip(found, expected, strict=True):
        assert words in mistake.message and mistake.file.endswith("plant.yaml")


def test_a_repeated_key_does_not_hide_the_checks_across_keys(tmp_path):
    text = PLANT.replace("{demand: 150000}", "{}") + "    time: 3\n"
    assert [m.key for m in mistakes(tmp_path, text)] == ["products.B", "stages.reactor.time"]


@pytest.mark.parametrize(
    ("clean", "typed", "line", "words"),
    [
        ("6000", "6,000", 2, "no thousands separators"),
        ("6000", "6000 kg", 2, "must be a time"),
        ("6000", "9" * 5000, 2, "plain number"),
        ("6000", "1e999", 2, "finite"),
        ("200000", "200,000", 4, "the comma splits 200,000"),
        ("A: 2,", "A: 2,5,", 10, "the comma splits 2,5"),
        ("[1000, 2500]", "[1,200, 2,500]", 13, "the comma splits 1,200"),
        ("[1000, 2500]", "[1,050]", 13, "the comma splits 1,050"),
        ("[1000, 2500]", "[1000, 2500", 13, "close the bracket"),
        ("    cost: 500", "\tcost: 500", 14, "indent with spaces"),
        ("Works", "Works: east", 1, "in quotes"),
        ("Works", '"C:\\plants"', 1, "single quotes"),
        ("Works", "Wo\x07rks", 1, "U+0007"),
        ("Works", "!!python/name:os.getcwd", 1, "the tag !!python/name"),
        ("Works", "*works", 1, "no anchor &works"),
        ("Works", "&loop [*loop]", 1, "never ends"),
        ("cost: 500", "<<: 500", 14, "`<<: *name`"),
        ("cost: 500", "<<: {cost: 1}\n    <<: {cost: 2}", 15, "`<<: [*a, *b]`"),
        ("cost: 500", "[a, b]: 500", 14, "a key must be a name"),
        ("time: 2", "time: [2, 3]", 16, "go by name"),
        ("time: 2\n", "time: 2\n---\nname: Other", 18, "second document"),
        ("name: Works", "format: 2", 1, "upgrade batchfw"),
        ("B: {", "default: {", 3, "no product may be called"),
    ],
)
def test_a_mistake_names_its_line_and_remedy(tmp_path, clean, typed, line, words):
    found = mistakes(tmp_path, PLANT.replace(clean, typed))
    assert any(m.line == line and words in m.message for m in found), found


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ('{\n"horizon": 1,\n"horizon": 2}', 3, "appears twice"),
        ('{\n"name": "a",\n\t"horizon": NaN}', 3, "finite"),
        ('{\n"name": "a"\n"horizon": 1}', 3, "not valid JSON"),
        ('// hours\n{"horizon": 1}', 1, "no comments"),
        ('{\n"name": "\\u001b[32m"}', 2, "U+001B"),
        ('{\n// hours\n"horizon": 1}', 2, "no comments"),
        ('{\n"name": "\\ud83c"}', 2, "half of an escaped character"),
    ],
)
def test_mistakes_in_json(tmp_path, text, line, words):
    found = mistakes(tmp_path, text, "plant.json")
    assert any(m.line == line and words in m.message for m in found), found


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not a plant file"),
        (b"a,b\n1,2\n", "not a plant file"),
        (b"PK\x03\x04", "is a workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"# encoding: klingon\nname: a", "no encoding 'klingon'"),
        (b"# encoding: zlib\nname: a", "no encoding 'zlib'"),
    ],
)
def test_other_kinds_of_file(tmp_path, content, words):
    assert words in mistakes(tmp_path, content)[0].message


def test_a_mistaken_override_is_not_blamed_on_a_line(tmp_path):
    found = mistakes(tmp_path, PLANT, overrides={"stages.reacter.time": 1, "horizon": -1})
    assert [(m.line, m.key) for m in found] == [(None, "stages.reacter.time"), (None, "horizon")]
    assert "did you mean 'reactor'?" in found[0].message


@pytest.mark.parametrize("path", ["reactor.size", "stages[0].size"])
def test_an_override_that_would_change_nothing_is_refused(tmp_path, path):
    (found,) = mistakes(tmp_path, PLANT, overrides={path: 2500})
    assert found.key == path.removesuffix(".size")
    assert "a path starts at the top of the file" in found.message


def test_escape_codes_are_spelt_out(tmp_path):
    (found,) = mistakes(tmp_path, PLANT + r'"\e[2Jkey": 1')
    (notice,) = load(tmp_path, PLANT + r'"\e[2Jkey": {a: 1}').notices
    assert r"\x1b[2Jkey" in str(found) and r"\x1b[2Jkey" in notice


def test_null_does_not_remove_a_list_item(tmp_path):
    (found,) = mistakes(tmp_path, PLANT, overrides={"stages.reactor": None})
    assert "set the whole list" in found.message


def test_slips_of_the_keyboard_end_in_a_plant_or_a_message(tmp_path):
    rng, refused = random.Random(0), 0
    pieces = [*"{}[],:-&*!|>'\"#%?\t\n ", "null", "<<", ": ", "- ", "true", "é", ""]
    for _ in range(200):
        text = PLANT
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 6]) :]
        try:
            load(tmp_path, text)
        except batchfw.InputError as error:
            refused += 1
            assert all(mistake.line for mistake in error.mistakes), text
    assert 100 < refused < 200
