"""The ways to write the section, and its mistakes."""

import json

import openpyxl
import pytest

import batchfw
from batchfw.sdk import PlantKind, hookimpl
from batchfw_multiperiod.loading import plans_of
from plugins.multiperiod.tests.plants import kettle

DEMAND = {"A": (400, 1500.5), "B": (30, 40)}


def load(folder, **section):
    path = folder / "plant.json"
    path.write_text(json.dumps(kettle(**section) | {"products": {"A": {}, "B": {}}}, indent=1))
    return batchfw.load(path)


def demand(plant):
    return {product.name: product.max_demand for product in plans_of(plant)[0].products}


def mistakes(folder, **section):
    with pytest.raises(batchfw.InputError) as caught:
        load(folder, **section)
    return caught.value.mistakes


@pytest.mark.parametrize(
    "written",
    [
        {"A": [400, 1500.5], "B": [30, 40]},
        {"A": {"summer": 1500.5, "winter": 400}, "default": {"winter": 30, "default": 40}},
    ],
)
def test_values_in_the_file(tmp_path, written):
    assert demand(load(tmp_path, max_demand=written)) == DEMAND


@pytest.mark.parametrize(
    "text",
    [
        "period,A,B\nwinter,400,30\nsummer,1500.5,40\n",
        "season,B,A,notes\nSummer,40,1500.5,busy\nWinter,30,400,\nTotal,70,1900.5,\n",
        "period,A price,A max_demand,Max demand B\nwinter,1,400,30\nsummer,1,1500.5,40\n",
        "period,A,B\n,kg,kg\nwinter,400,30\nsummer,1500.5,40\n\nSource: sales office\n",
        "product,winter,summer\nA,400,1500.5\nB,30,40\n",
        "period,product,max_demand\nwinter,A,400\nwinter,B,30\nsummer,B,40\nsummer,A,1500.5\n",
        "Sales forecast\r\n\r\n Period ;a (kg);b (kg)\r\nwinter;400;30\r\nsummer;1.500,5;40\r\n",
    ],
)
def test_values_in_a_table(tmp_path, text):
    (tmp_path / "demand.csv").write_text(text, newline="")
    assert demand(load(tmp_path, max_demand="demand.csv")) == DEMAND


def test_the_names_in_the_plant_tell_a_table_s_code_page(tmp_path):
    text = "okres;A;B\nstyczeń;400;30\npaździernik;1500,5;40"
    (tmp_path / "demand.csv").write_bytes(text.encode("cp1250"))
    periods = [{"name": name, "hours": 100} for name in ("styczeń", "październik")]
    assert demand(load(tmp_path, periods=periods, max_demand="demand.csv")) == DEMAND


def test_a_whole_plan_in_one_workbook(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in {
        "Market": [["period", "hours", "A", "B"], [2025, 90, 400, 30], ["010", 80, 1500.5, 40]],
        "Supply": [["period", "herb", "quota"], [2025, 1, 700], ["010", 2, "unlimited"]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "plan.xlsx")
    market, supply = ({"file": "plan.xlsx", "sheet": sheet} for sheet in ("market", "Supply"))
    herb = {"use": 1, "price": supply, "max_supply": supply | {"column": "quota"}}
    plant = load(tmp_path, periods=market, max_demand=market, raw_materials={"herb": herb})
    plan = plans_of(plant)[0]
    assert [(p.name, p.hours) for p in plan.periods] == [("2025", 90), ("010", 80)]
    assert demand(plant) == DEMAND
    assert (plan.materials[0].price, plan.materials[0].max_supply) == ((1, 2), (700, float("inf")))


def test_a_cycle_starts_the_data_again(tmp_path):
    periods = {"count": 5, "hours": 10, "cycle": 2, "repeats": 7}
    plant = load(tmp_path, periods=periods)
    assert demand(plant)["A"] == (400, 1500, 400, 1500, 400)
    assert [period.repeats for period in plant.structure.periods] == [7] * 5


def test_all_mistakes_come_at_once_with_their_lines(tmp_path):
    found = mistakes(
        tmp_path,
        price={"A": -1, "C": 2},
        max_demand=[1, 2, 3],
        min_demand={"A": {"wintr": 1, "summer": "lots"}},
        holding_costs=1,
        raw_materials={"herb": {"use": {"A": 1}, "loss": 1.5}},
    )
    assert all(mistake.line > 1 for mistake in found)
    assert {(m.key.removeprefix("multiperiod."), m.message[:24]) for m in found} == {
        ("price", "has no value for product"),
        ("price.A", "must be at least 0, not "),
        ("price.C", "there is no product 'C':"),
        ("max_demand", "lists 3 values for 2 per"),
        ("min_demand.A", "has no value for period "),
        ("min_demand.A.wintr", "there is no period 'wint"),
        ("min_demand.A.summer", "must be a plain number, "),
        ("holding_costs", "unknown key: did you mea"),
        ("raw_materials.herb.price", "is missing; add it"),
        ("raw_materials.herb.loss", "must be at most 1, not 1"),
    }


def test_mistaken_periods_hide_no_bad_number_and_add_no_other_mistake(tmp_path):
    found = mistakes(tmp_path, periods=12, price=-1, max_demand=[1, 2])
    assert {m.key for m in found} == {"multiperiod.periods", "multiperiod.price"}


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"min_demand": 500}, "is 500 in period winter, above the `max_demand` of 400"),
        ({"closing_stock": 9, "max_stock": 5}, "above the `max_stock` of 5"),
        ({"discount_rate": 0.1}, "needs `hours_per_year`"),
        ({"discount_rate": 8, "hours_per_year": 1}, "at most 1"),
        ({"price": {"winter": 1, "summer": 2}}, "write {default: {"),
        ({"periods": []}, "at least 1"),
        ({"periods": 12}, "{count: 12, hours: 500}"),
        ({"periods": [{"name": "a", "hours": 1}] * 2}, "used twice"),
        ({"periods": [{"name": "default", "hours": 1}]}, "no period may be called"),
        ({"periods": {"count": 10**9, "hours": 1}}, "at most 1000"),
        ({"price": "absent.csv"}, "absent.csv: cannot be read"),
        ({"opening_stock": [1, 2]}, "must be a plain number"),
        (
            {
                "periods": {"count": 1000, "hours": 1, "cycle": 2},
                "raw_materials": {str(n): {"use": 1, "price": 1} for n in range(60)},
            },
            "the limit is 50,000",
        ),
    ],
)
def test_a_mistake_is_named(tmp_path, section, words):
    assert words in str(mistakes(tmp_path, **section)[-1])


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("price", "period,A\nwinter,1\nsummer,2\n", "t.csv has no column 'B'"),
        ("price", "period,A,B\nwinter,1,1\n", "t.csv has no value for period summer"),
        ("price", "period,A,B\nwinter,1,1\nsumer,1,1\n", "t.csv:3: there is no period 'sumer'"),
        ("price", "period,A,B\nwinter,1,1\nwinter,1,1\n", "t.csv:3: period 'winter' appears twice"),
        ("price", "period,A,B\nwinter,1,\nsummer,1,1\n", "t.csv:2: B in winter must be a plain"),
        ("price", "period,A,B\nwinter,1,1\nsummer,-1,1\n", "t.csv:3: A in summer must be at least"),
        ("price", "A,B\n1,1\n2,2\n", "t.csv has no column 'period'"),
        ("price", "period;A;B\nwinter;1.500;1\nsummer;1;1\n", "t.csv:2"),
        ("periods", "period,hours\nwinter,1\nsummer,-5\n", "t.csv:3: hours"),
        ("periods", "period,days\nwinter,1\nsummer,5\n", "t.csv has no column 'hours'"),
    ],
)
def test_a_mistake_in_a_table_is_named(tmp_path, key, text, words):
    (tmp_path / "t.csv").write_text(text)
    assert any(words in str(mistake) for mistake in mistakes(tmp_path, **{key: "t.csv"}))


def test_a_plant_without_production_is_told_what_to_write():
    class Warehouse:
        @hookimpl
        def batchfw_plant_kind(self, plant):
            return PlantKind(plant)

    data = {"plugins": ["multiperiod", "warehouse"], "multiperiod": kettle()["multiperiod"]}
    with pytest.raises(batchfw.InputError, match=r"no production to plan.*`stages`"):
        batchfw.load(data, extra_plugins={"warehouse": Warehouse()})


@pytest.mark.parametrize(
    "table",
    [
        "scenario,price,min_demand\nlow,1,50%\nhigh,2,10%\nTotal,3,\n",
        "scenario,price ($/t),min_demand (%)\nlow,1000,50%\nhigh,2000,10\n",
        "scenario,price,min_demand\n,$/t,%\nlow,1000,50\nhigh,2000,10\n",
        "Prices in $/t\nscenario,price.A,min_demand.A (t)\nlow,1000,0.2\nhigh,2000,0.04\n",
    ],
)
def test_a_table_of_scenarios_has_units_shares_and_totals_like_any_other(tmp_path, table):
    (tmp_path / "views.csv").write_text(table)
    plans = plans_of(load(tmp_path, scenarios="views.csv"))
    assert [plan.scenario for plan in plans] == ["low", "high"]
    assert [plan.products[0].price[0] for plan in plans] == pytest.approx([1, 2])
    assert [plan.products[0].min_demand[0] for plan in plans] == pytest.approx([200, 40])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("price,max_demand\n1,300\n2,400\n", "has no column 'scenario'"),
        ("scenario,price\nlow,1\n,2\n", "no proper name"),
        ("scenario,price\nlow,90%\n", "views.csv:2: price: must be a currency per mass"),
    ],
)
def test_mistakes_in_a_table_of_scenarios(tmp_path, table, words):
    (tmp_path / "views.csv").write_text(table)
    with pytest.raises(batchfw.InputError, match=words):
        load(tmp_path, scenarios="views.csv")


@pytest.mark.parametrize(
    ("section", "key"),
    [
        ({"periods": {"count": 2, "hours": 100, "repeats": 3}}, "repeats"),
        ({"hours_per_year": 8000}, "hours_per_year"),
        ({"backlog_cost": [1, "unlimited"]}, "backlog_cost"),
        ({"scenarios": {"boom": {"overtime_cost": 5}}}, "overtime_cost"),
    ],
)
def test_a_key_that_can_do_nothing_is_noted(section, key):
    (notice,) = batchfw.load(kettle(**section)).notices
    assert f"`{key}` has no effect" in notice


def test_a_year_in_the_wrong_unit_is_warned_of_and_still_solved():
    data = kettle(discount_rate=0.08, hours_per_year=0.001)
    data["stages"][0]["cost_per_batch"] = 3
    plant = batchfw.load(data)
    assert "last 200,000 years" in str(plant.warnings[0])
    assert batchfw.solve(plant).objective == pytest.approx(0)
