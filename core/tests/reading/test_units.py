"""Quantities typed with their units."""

import datetime
import random
import re
import subprocess
import sys

import pint
import pytest

import batchfw
from batchfw._plugins.registry import Registry
from batchfw.host import PlantSpec, as_number, parse_assignments
from batchfw.sdk import Factor, Measure
from core.tests.reading.samples import PLANT, load, meaning, mistakes

TYPED = """\
horizon: 300 d
capital_charge: 20%
products:
  ester: {demand: 700 t}
  amide: {demand: "420,000 kg"}
stages:
  - name: reactor
    size: [4 m3, 6.3 m3, 10 m³]
    cost: [310000, 395000, 560000]
    out_of_phase: 3
    max_fill: 80%
    size_factor: {ester: 2.56 L/kg, amide: 3.6 m3/t}
    time: {ester: 14 h, amide: 17 h 30 min}
  - name: filter
    size:
      - {size: 2500 L, price: 120k, model: F-25}
      - {size: 40 hL, price: 185000, model: F-40}
    size_factor: 2
    time: 45 min
"""


def read(key, typed, units=None, **others):
    stage = {"name": "r", "size": 1, "cost": 1, "size_factor": 1, "time": 1, **others, key: typed}
    data = {"horizon": 1, "products": {"A": {"demand": 1}}, "stages": [stage]}
    value = getattr(batchfw.load(data | {"units": units or {}}).spec.stages[0], key)
    if isinstance(value, Factor):
        return value.at("A")
    return value.most if key == "size" else value.price(1) if key == "cost" else value


def test_a_file_as_an_engineer_types_it(tmp_path):
    result = batchfw.solve(load(tmp_path, TYPED))
    assert (result.status, result.objective) == ("optimal", pytest.approx(182_000))
    chosen = [(item.size, item.copies, item.model) for item in result.equipment]
    assert chosen == [(6300, 2, None), (2500, 1, "F-25")]


@pytest.mark.parametrize(
    ("key", "typed", "units", "value"),
    [
        ("time", "1h45min", {}, 1.75),
        ("time", "2 days 6 hrs", {}, 54),
        ("time", "2:30:00", {}, 2.5),
        ("time", "1/2 d", {}, 12),
        ("time", "1,5 h", {"time": "min"}, 90),
        ("time", "1e3 s", {"time": "minutes"}, 1000 / 60),
        ("size", "6.3 M3", {}, 6300),
        ("size", "2\u202f500 l", {"volume": "m³"}, 2.5),
        ("size", "1000 gal", {}, 3785.411784),
        ("size", "4k", {}, 4000),
        ("size_factor", "3.6 m^3 per tonne", {}, 3.6),
        ("size_factor", "2 L/kg", {"mass": "MT"}, 2000),
        ("size_factor", "70 L/hL", {"mass": "hL", "volume": "hL"}, 0.7),
        ("size_factor", "2 m3/pallets", {"mass": "pallets"}, 2000),
        ("time_per_kg", "3 min/t", {}, 5e-5),
        ("cost", "€38,000", {"currency": "EUR"}, 38_000),
        ("cost", "38 k€", {"currency": "euro"}, 38_000),
        ("cost", "$1.2m", {}, 1.2e6),
        ("cost", "USD 1.2 million", {"currency": "k$"}, 1200),
        ("cost", "$5", {"currency": "CAD"}, 5),
        ("cost", "¥3,000,000", {"currency": "million yen"}, 3),
        ("cost", "5k cu", {"currency": "cu"}, 5000),
        ("cost_per_kg", "$40/t", {}, 0.04),
        ("cost_per_kg", "4 $/100 kg", {}, 0.04),
        ("cost_per_kg", "$3", {}, 3),
        ("max_fill", "80 %", {}, 0.8),
        ("max_batch", "0.02 kt", {}, 20_000),
    ],
)
def test_a_quantity_is_converted(key, typed, units, value):
    assert read(key, typed, units) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("key", "typed", "units", "words"),
    [
        ("time", "45 kg", {}, "must be a time, in h"),
        ("time", "45m", {}, "must be a time"),
        ("time", "45M", {}, "must be a time"),
        ("time", "20%", {}, "must be a time"),
        ("time", "2:30", {}, "write 2 h 30 min"),
        ("time", "2 h 30", {}, "plain number"),
        ("time", "2 h 100", {}, "plain number"),
        ("time", "2-3 h", {}, "plain number"),
        ("time", "10³ s", {}, "plain number"),
        ("time", "1/0", {}, "divides by zero"),
        ("time", "4 shifts", {}, "'shifts' in '4 shifts' is not a known unit"),
        ("time", "-5 min", {}, "at least 0"),
        ("time", "1e999 s", {}, "finite"),
        ("size", "500 kg", {}, "give it a `unit`"),
        ("size", "30 bbl", {}, "beer_bbl"),
        ("max_batch", "2 tons", {}, "short_ton"),
        ("max_batch", "2 t", {"mass": "hL"}, "in hL"),
        ("max_fill", "80 L", {}, "percentage"),
        ("cost", "1,200", {}, "write 1200 or 1.2"),
        ("cost", "€5", {}, "no exchange rate"),
        ("cost", "USD 5", {"currency": "CAD"}, "no exchange rate"),
        ("cost", "85k", {"currency": "k$"}, "add its whole unit"),
    ],
)
def test_what_has_no_one_meaning_is_one_mistake(key, typed, units, words):
    with pytest.raises(batchfw.InputError) as caught:
        read(key, typed, units)
    (mistake,) = caught.value.mistakes
    assert mistake.key == f"stages.r.{key}" and words in mistake.message


def test_sizes_and_factors_follow_the_item_s_own_unit():
    assert read("size", "0.5 t", unit="kg") == 500
    assert read("duty", "6 m2 min/t", unit="m2") == pytest.approx(1e-4)
    assert read("time_per_kg", "60 min/t^0.5", time_exponent="1/2") == pytest.approx(1000**-0.5)
    assert read("cost", {"coefficient": "5k $/m3"}) == 5


@pytest.mark.parametrize(("typed", "unit", "size"), [("2 m3/h", "L/h", 2000), ("2 kW", "kW", 2)])
def test_a_rate_item_takes_its_unit_from_its_sizes(tmp_path, typed, unit, size):
    pump = f"  - {{name: pump, kind: semicontinuous, size: [{typed}], cost: 1, duty: 1}}"
    stage = load(tmp_path, PLANT + pump).spec.stages[-1]
    assert (stage.unit, stage.size.most) == (unit, size)


@pytest.mark.parametrize("typed", ["[2,500 L]", "[1,500 L, 2,500 L]", "[$1,200]"])
def test_a_comma_in_brackets_does_not_split_a_quantity_unnoticed(tmp_path, typed):
    found = mistakes(tmp_path, PLANT.replace("[1000, 2500]", typed))
    assert any("the comma splits" in mistake.message for mistake in found)


def test_a_comma_that_could_be_a_decimal_mark_gets_a_notice(tmp_path):
    plant = load(tmp_path, PLANT.replace("6000", "6,100 h"))
    assert plant.spec.horizon == 6100 and "is read as 6100 h" in plant.notices[0]


def test_units_come_from_set_and_from_python(tmp_path):
    sizes = pint.Quantity([1, 2.5], "m**3")
    for overrides in (
        parse_assignments(["horizon=250 d", "stages.reactor.size=[1 m3, 25 hL]"]),
        {"horizon": datetime.timedelta(days=250), "stages.reactor.size": sizes},
    ):
        plant = load(tmp_path, PLANT, overrides=overrides)
        assert meaning(plant) == meaning(load(tmp_path, PLANT))


def test_pint_is_loaded_only_for_a_conversion(tmp_path):
    (tmp_path / "plant.yaml").write_text(PLANT.replace("6000", "6000 h").replace("t: 500", "t: 5k"))
    code = "import batchfw as b, sys; b.solve(b.load('plant.yaml')); exit('pint' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_a_plugin_that_is_off_loads_its_section_and_not_its_model():
    code = "import batchfw, sys; batchfw.load_example('demo'); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], check=True, capture_output=True, text=True
    )
    names = loaded.stdout.split()
    assert "batchfw_layout.spec" in names and "numpy" not in names
    assert not [n for n in names if re.fullmatch(r"batchfw_(?!builtin).*\.(model|verify|read)", n)]


_IN_BASE_UNITS = {
    "mass": {"kg": 1, "t": 1000, "g": 1e-3, "lb": 0.45359237},
    "time": {"h": 1, "min": 1 / 60, "d": 24, "s": 1 / 3600},
    "volume": {"L": 1, "m3": 1000, "hL": 100, "ft3": 28.316846592},
    "currency": {"$": 1, "k$": 1000},
}


def random_plant(seed, spell):
    """`spell` writes a value that is in kg, h, L and $, given the powers of its dimension."""
    rng, stages = random.Random(seed), []
    for name in "abc":
        sizes = sorted(rng.sample(range(1000, 8000, 500), 3))
        stages.append(
            {
                "name": name,
                "size": [spell(size, volume=1) for size in sizes],
                "cost": [spell(rng.uniform(200, 400) * size**0.6, currency=1) for size in sizes],
                "out_of_phase": 3,
                "size_factor": {p: spell(rng.uniform(1, 3), volume=1, mass=-1) for p in "AB"},
                "time": {p: spell(rng.uniform(2, 12), time=1) for p in "AB"},
                "time_per_kg": spell(rng.uniform(0, 1e-3), time=1, mass=-1),
                "cost_per_batch": spell(rng.uniform(0, 30), currency=1),
            }
        )
    products = {p: {"demand": spell(rng.uniform(1e5, 4e5), mass=1)} for p in "AB"}
    return {"horizon": spell(6000, time=1), "products": products, "stages": stages}


@pytest.mark.parametrize("seed", range(5))
def test_a_plant_in_other_units_has_the_same_design(seed):
    rng = random.Random(seed)

    def in_any_units(value, **powers):
        words = {kind: rng.choice(list(_IN_BASE_UNITS[kind])) for kind in powers}
        for kind, power in powers.items():
            value /= _IN_BASE_UNITS[kind][words[kind]] ** power
        return f"{value!r} {'/'.join(words.values())}"

    units = {kind: rng.choice(list(words)) for kind, words in _IN_BASE_UNITS.items()}
    plain = batchfw.solve(batchfw.load(random_plant(seed, lambda value, **_: value)))
    other = batchfw.solve(batchfw.load(random_plant(seed, in_any_units) | {"units": units}))
    litres, dollars = (_IN_BASE_UNITS[kind][units[kind]] for kind in ("volume", "currency"))
    assert (plain.status, other.status) == ("optimal", "optimal")
    assert other.objective * dollars == pytest.approx(plain.objective, rel=2e-4)
    assert [(round(item.size * litres), item.copies) for item in other.equipment] == [
        (item.size, item.copies) for item in plain.equipment
    ]


def unmeasured(schema, path, definitions):
    """The paths in a pydantic schema that reach a number without passing a `Measure`."""
    if isinstance(schema, list | tuple):
        for part in schema:
            yield from unmeasured(part, path, definitions)
    if not isinstance(schema, dict):
        return
    definitions = definitions | {d["ref"]: d for d in schema.get("definitions", ())}
    function = schema.get("function", {}).get("function")
    if isinstance(getattr(function, "__self__", None), Measure):
        return
    if function is as_number or schema.get("metadata", {}).get("or_table"):
        yield path
    yield from unmeasured(definitions.get(schema.get("schema_ref")), path, definitions)
    for key in ("schema", "items_schema", "values_schema", "choices"):
        yield from unmeasured(schema.get(key), path, definitions)
    for name, field in schema.get("fields", {}).items():
        yield from unmeasured(field, f"{path}.{name}", definitions)


def test_every_number_of_every_section_has_a_dimension():
    ours = ("layout", "storage", "series_duplication", "multiperiod", "scheduling")
    specs = {"": PlantSpec} | {p.name: p.section.spec for p in Registry().working if p.name in ours}
    for spec in specs.values():
        spec.model_rebuild()
    found = [list(unmeasured(s.__pydantic_core_schema__, name, {})) for name, s in specs.items()]
    assert [path for paths in found for path in paths] == []
