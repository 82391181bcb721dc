"""Units, price lists and tables in the plugins' sections, in `init --excel` and in sweeps."""

from pathlib import Path

import pytest
from click.testing import CliRunner

import batchfw
from batchfw._cli import main
from batchfw_builtin.commands.plausibility import warn_if_implausible
from batchfw_builtin.study.scenarios import list_scenarios
from batchfw_layout.spec import Layout
from batchfw_multiperiod.loading import plans_of
from batchfw_scheduling.spec import Scheduling
from batchfw_storage.spec import Storage

LINE = {
    "products": ["Resin", "Glue"],
    "stages": [{"name": "r", "size": [1000, 4000], "cost": 50_000, "size_factor": 2, "time": 8}],
}
PLAN = {"periods": [{"name": "Jan", "hours": 700}, {"name": "Feb", "hours": 650}], "price": 3}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(table="", sections=(), **keys):
    Path("t.csv").write_text(table)
    sections = {"multiperiod": PLAN | {"max_demand": "t.csv", **keys}, **dict(sections)}
    return batchfw.load(LINE | sections, plugins=sections)


@pytest.mark.parametrize(
    "table",
    [
        "Month,Resin (t),Glue (t)\nJan,70,40\nFeb,65,35",
        "Month,Resin ('000 kg),Glue [kg]\nJan,70,40k\nFeb,65,35 t",
        "Glue (t),Resin (t),Month\n40,70,Jan\n35,65,Feb",
        "Month,Resin / t,Glue in tonnes\nJan,70,40\nFeb,65,35",
        "Month,Resin,Glue\n,t,kg\nJan,70,40000\nFeb,65,35000",
        "Forecast 2027 (t)\nMonth,Resin,Glue\nJan,70,40\nFeb,65,35",
        "Product,Jan,Feb\nResin (t),70,65\nGlue (kg),40000,35000",
        "Product,Unit,Jan,Feb\nResin,t,70,65\nGlue,kg,40000,35000",
        "period,product,max_demand (t)\nJan,Resin,70\nJan,Glue,40\nFeb,Resin,65\nFeb,Glue,35",
    ],
)
def test_a_unit_anywhere_in_a_forecast_is_converted(table):
    products = plans_of(planned(table))[0].products
    assert [product.max_demand for product in products] == [(70e3, 65e3), (40e3, 35e3)]


def test_a_forecast_in_tonnes_gives_the_right_profit():
    plant = planned("Month,Resin (t),Glue (t)\nJan,70,40\nFeb,65,35")
    assert batchfw.solve(plant).objective == pytest.approx(580_000)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Month,Resin (m3),Glue\nJan,70,40\nFeb,65,35", "must be a mass"),
        ("Month,Resin (drums),Glue\nJan,70,40\nFeb,65,35", "not a known unit"),
        ("Month,Resin (forecast in drums),Glue\nJan,70,40\nFeb,65,35", "not a known unit"),
        ("Month,Resin (grade A t),Glue\nJan,70,40\nFeb,65,35", "not a known unit"),
        ("Month,Resin (Tonnen),Glue\nJan,70,40\nFeb,65,35", "not a known unit"),
        ("Month,Resin,Glue\nJan,-,40\nFeb,65,35", "write 0 for none, or `unlimited`"),
        ("Month,Resin,Glue\nJan,,40\nFeb,65,35", "write 0 for none, or `unlimited`"),
        ("Month,Resin,Glue\n", "has no rows"),
    ],
)
def test_or_else_it_is_one_mistake(table, words):
    with pytest.raises(batchfw.InputError) as caught:
        planned(table)
    assert [words in mistake.message for mistake in caught.value.mistakes] == [True]


@pytest.mark.parametrize(
    "table",
    [
        "Month,Resin (grade A),Glue\nJan,70,40\nFeb,65,35",
        "Month,Resin [2027 forecast],Glue (best case)\nJan,70,40\nFeb,65,35",
        "Month,Resin (rev. 2) (t),Glue\nJan,0.07,40\nFeb,0.065,35",
        "Product,Jan (actual),Feb (Feb-Mar)\nResin,70,65\nGlue,40,35",
    ],
)
def test_a_remark_in_a_heading_is_no_unit(table):
    plant = planned(table)
    assert [product.max_demand for product in plans_of(plant)[0].products] == [(70, 65), (40, 35)]
    assert "is read as a remark" in plant.notices[0]


def test_a_first_draft_is_refused_only_where_it_has_two_meanings():
    stages = [
        {"name": "mash tun", "size": ["3 m3", "4 m3"], "cost": [48000, 56000], "time": "90 min"},
        {"name": "lauter tun", "size": [40, 63], "cost": {40: 72000, 63: 94000}, "time": "2:30"},
        {"name": "kettle", "size": 50, "cost": "85k", "time": "1 h 45 min"},
        {"name": "fermenter", "size": 120, "cost": "€38,000", "time": "21 d", "max_fill": "80%"},
    ]
    stages[2]["cost_per_batch"] = "1,200"
    draft = {"units": {"currency": "EUR", "mass": "hL", "volume": "hL"}, "capital_charge": "15%"}
    draft |= {"products": ["Pils"], "stages": [stage | {"size_factor": 1} for stage in stages]}
    draft["multiperiod"] = PLAN | {"max_demand": 90, "min_demand": "80%", "discount_rate": "0%"}
    with pytest.raises(batchfw.InputError) as caught:
        batchfw.load(draft, plugins=["multiperiod"])
    first, second = (mistake.message for mistake in caught.value.mistakes)
    assert "write 2 h 30 min" in first and "write 1200 or 1.2" in second
    mended = {"stages.lauter tun.time": "2 h 30 min", "stages.kettle.cost_per_batch": 1200}
    read = batchfw.load(draft, plugins=["multiperiod"], overrides=mended).spec.stages
    assert [stage.time.at("Pils") for stage in read] == [1.5, 2.5, 1.75, 504]
    assert [stage.size.most for stage in read] == [40, 63, 50, 120]


def test_periods_from_a_table_in_days():
    plant = planned("Month,Hours (d),Resin,Glue\nJan,30,1,1\nFeb,25,1,1", periods="t.csv")
    assert [period.hours for period in plant.structure.periods] == [720, 600]
    for table, words in (
        ("period,hours\n", "has no rows"),
        ("period,hours (shifts)\na,1", "known"),
    ):
        with pytest.raises(batchfw.InputError, match=words):
            planned(table, periods="t.csv")


def test_words_about_the_periods_are_not_the_unit_of_their_hours():
    plant = planned("Plan (in weeks)\nPeriod (month),Hours\nJan,700", periods="t.csv", max_demand=1)
    assert plant.structure.periods[0].hours == 700


def test_a_heading_may_be_the_unit_alone():
    days, tonnes = ({"file": "t.csv", "column": column} for column in ("Days", "tonnes"))
    (plan,) = plans_of(planned("Month,Days,Tonnes\nJan,30,7", periods=days, max_demand=tonnes))
    assert (plan.periods[0].hours, plan.products[0].max_demand) == (720, (7000,))


def test_a_column_that_is_named_may_have_other_words_in_brackets():
    table = {"file": "t.csv", "column": "Sales (high)"}
    plant = planned("Month,Sales (low),Sales (high)\nJan,1,3\nFeb,2,4", max_demand=table)
    assert plans_of(plant)[0].products[0].max_demand == (3, 4)
    assert "nothing is converted" in plant.notices[0]


def test_least_demand_as_a_share_of_the_forecast():
    table = "Month,Resin (%),Glue\nJan,50,10%\nFeb,100,7"
    for written, least in (
        ("80%", [(80, 160), (80, 160)]),
        ({"Resin": ["50%", "0.1 t"]}, [(50, 100), (0, 0)]),
        ("t.csv", [(50, 200), (10, 7)]),
    ):
        plant = planned(table, max_demand=[100, 200], min_demand=written)
        assert [product.min_demand for product in plans_of(plant)[0].products] == least
    with pytest.raises(batchfw.InputError, match="a share of what is `unlimited`"):
        planned(max_demand="unlimited", min_demand="80%")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"max_demand": 70}, "busy for only"),
        ({"holding_cost": 0.3}, "costs more than its price"),
        ({"raw_materials": {"oil": {"use": 1, "price": 900}}}, "raw materials cost"),
    ],
)
def test_a_plan_in_the_wrong_units_gets_a_warning(keys, words):
    warn_if_implausible(plant := planned(**{"max_demand": 70_000} | keys))
    assert words in plant.warnings[0].message


@pytest.mark.parametrize(
    "table",
    [
        "from \\ to,Resin,Glue\nResin,-,1.5\nGlue,4,",
        "Change-overs (min);Resin;Glue\nResin;0;90\nGlue;240;0",
        "from,to,time (min),cost\nResin,Glue,90,9\nGlue,Resin,240,9",
    ],
)
def test_change_overs_from_a_table(table):
    sections = {"scheduling": {"campaigns": {"changeover_time": "t.csv"}}}
    campaigns = planned(table, sections, max_demand=1).section(Scheduling).campaigns
    pairs = ("Resin", "Glue"), ("Glue", "Resin")
    assert [campaigns.time_between(*pair) for pair in pairs] == [1.5, 4]


def test_a_scheme_s_change_overs_from_a_table():
    Path("t.csv").write_text("from,a (min),b (min)\na,,30\nb,90,")
    stage = {"name": "s", "changeover_time": "t.csv"}
    stage["schemes"] = [{"name": name, "produces": {"P": "24 t/d"}} for name in "ab"]
    schemes = {"periods": [{"name": "1", "length": "2 d"}], "tanks": {"P": {"initial": "1 t"}}}
    data = {"plugins": ["scheduling"], "scheduling": {"schemes": schemes | {"stages": [stage]}}}
    (read,) = batchfw.load(data).section(Scheduling).schemes.stages
    assert read.changeover_time == {"a": {"b": 0.5}, "b": {"a": 1.5}}
    assert read.schemes[0].produces == {"P": 1000}


def test_each_supply_is_read_in_its_own_unit():
    supplies = {"steam": {"unit": "kg/h", "limit": "3 t/h"}, "power": {"unit": "kW"}}
    step = {"duration": "30 min", "uses": {"steam": "20 kg/min", "power": "0.2 MW"}}
    utilities = {"cycle": 4, "supplies": supplies, "trains": [{"name": "t", "steps": [step]}]}
    plant = batchfw.load({"plugins": ["scheduling"], "scheduling": {"utilities": utilities}})
    read = plant.section(Scheduling).utilities
    assert read.trains[0].steps[0].uses == {"steam": 1200, "power": 200}
    assert read.supplies["steam"].limit[0].rate == 3000


def test_supplies_find_their_own_rows_of_a_catalogue():
    Path("t.csv").write_text("item,size,unit,price\nsteam,2,t/h,5\npower,1,MW,7")
    supplies = {"steam": {"unit": "kg/h"}, "power": {"unit": "kW"}}
    supplies = {name: supply | {"size": "t.csv"} for name, supply in supplies.items()}
    trains = [{"name": "t", "steps": [{"duration": 1, "uses": {"steam": 1, "power": 1}}]}]
    utilities = {"cycle": 4, "supplies": supplies, "trains": trains}
    plant = batchfw.load({"plugins": ["scheduling"], "scheduling": {"utilities": utilities}})
    read = plant.section(Scheduling).utilities.supplies.values()
    assert [(s.size.options, s.cost.price(s.size.most)) for s in read] == [
        ((2000,), 5),
        ((1000,), 7),
    ]


def test_a_tank_and_a_site_as_typed():
    typed = {
        "storage.tanks": [
            {"after": "reactor", "size": [{"size": "4 m3", "price": "9k", "model": "T-4"}]}
            | {
                "name": "buffer tank",
                "size_factor": "1 m3/t",
                "fill_rate": "6 m3/h",
                "required": True,
            }
        ],
        "layout.site": "60 x 40 ft",
        "layout.clearance": "800 mm",
        "layout.pipe_cost": "$9/cm",
        "layout.footprints.reactor": {"diameter": 3, "at_size": "4 m3"},
        "layout.footprints.filter": {"width": 3, "depth": 1, "at_size": "40000 cm2"},
        "layout.footprints.premixer": {"by_size": {f"{s} m3": [2, 2] for s in (2.5, 4, 6.3)}},
    }
    plant = batchfw.load_example("demo", plugins=["storage", "layout"], overrides=typed)
    layout = plant.section(Layout)
    assert (layout.site.width.most, layout.clearance, layout.pipe_cost.per_length) == (
        18.288,
        0.8,
        900,
    )
    assert [layout.footprints[name].at_size for name in ("reactor", "filter")] == [4000, 4]
    assert plant.section(Storage).tanks[0].fill_rate == 6000
    tank = batchfw.solve(batchfw.load_example("demo", plugins=["storage"], overrides=typed)).item(
        "buffer tank"
    )
    assert (tank.model, tank.cost) == ("T-4", 9000)


def test_a_network_s_units_take_quotes_and_masses():
    sizes = [{"size": f"{t} t", "price": f"{t}k", "model": f"K{t}"} for t in (1, 2, 4)]
    network = {
        "step": "30 min",
        "tasks": [{"name": "mix", "inputs": {"A": "100%"}, "outputs": {"B": 1}, "time": "90 min"}],
        "units": [{"name": "kettle", "tasks": ["mix"], "size": sizes}],
        "materials": {"A": {"initial": "3 t"}, "B": {"final": "3 t"}},
    }
    data = {"plugins": ["scheduling"], "horizon": "3 h", "scheduling": {"network": network}}
    kettle = batchfw.solve(batchfw.load(data)).item("kettle")
    assert (kettle.model, kettle.cost) == ("K2", 2000)


def test_init_writes_a_workbook_that_every_section_reads():
    assert CliRunner().invoke(main, ["init", "my, plant.yaml", "--excel"]).exit_code == 0
    plant = batchfw.load("my, plant.yaml", plugins=["scheduling", "multiperiod"])
    assert [path.name for path in plant.files] == ["my, plant.xlsx"]
    assert plans_of(plant)[0].products[0].min_demand == (130_000, 240_000)
    assert all(item.model for item in batchfw.solve(batchfw.load("my, plant.yaml")).equipment)


def test_init_leaves_a_workbook_that_is_there():
    Path("plant.xlsx").write_text("mine")
    assert CliRunner().invoke(main, ["init", "--excel"]).exit_code == 2
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_scenarios_keep_their_units():
    Path("s.csv").write_text("horizon (d),multiperiod.min_demand\n250,80%\n6000 h,5\n")
    paths, scenarios = list_scenarios(["stages.r.size=4 m3,[1 m3, 2 m3]"], Path("s.csv"))
    assert paths == ["horizon", "multiperiod.min_demand", "stages.r.size"]
    assert [list(scenario.values()) for scenario in scenarios[::3]] == [
        ["250 d", "80%", "4 m3"],
        ["6000 h", 5, ["1 m3", "2 m3"]],
    ]
