"""What a report says first, and how its figures read."""

import io
import random
import re

import openpyxl
import pytest
from click.testing import CliRunner
from openpyxl.utils.escape import unescape
from rich.console import Console

import batchfw
from batchfw._cli import main
from batchfw.sdk import InstalledItem, Table, colour, product_colours
from batchfw_builtin.commands.watching import clock
from batchfw_builtin.report import decision, difference
from batchfw_builtin.report.files import write_files
from batchfw_builtin.report.findings import findings
from batchfw_builtin.report.flowsheet import flowsheet
from batchfw_builtin.report.formatting import cell, money
from batchfw_builtin.report.symbols import SYMBOLS
from batchfw_builtin.report.tables import equipment_table, show
from batchfw_builtin.report.terminal import print_summary, print_table
from core.tests.report.samples import Page, two_product

UNITS = {"currency": "$", "mass": "kg", "time": "h"}


def planned(**changes):
    """Invest 1,000,000 at a charge of 20 %; sell for 900,000, and spend 400,000 on feed."""
    fields = {"status": "optimal", "sense": "max", "objective": 300e3, "bound": 300e3, "gap": 0}
    fields |= {"investment": 1e6, "capital_charge": 0.2, "horizon": 7200, "units": UNITS}
    fields |= {"revenues": {"sales": 900e3}, "costs": {"equipment": 200e3, "feed": 400e3}}
    fields["equipment"] = [InstalledItem(name="reactor", size=4000, unit="L", cost=950e3)]
    result = batchfw.Result(**fields | changes)
    columns = {"product": "", "period": ""}
    columns |= dict.fromkeys(("made", "sold", "closing_stock", "max_demand"), "kg")
    rows = [("A", "Jan", 70, 50, 20, 50), ("A", "Feb", 10, 30, 0, 50)]
    rows += [("B", "Jan", 0, 0, 0, 0), ("B", "Feb", 100, 100, 0, 100)]
    rows = [dict(zip(columns, row, strict=True)) for row in rows]
    result.add_table("plan", "Plan", columns, rows, index=["product", "period"])
    return result


def everywhere(result, folder):
    """The words of the terminal, the page and the workbook's first sheet."""
    terminal = io.StringIO()
    print_summary(result, Console(file=terminal, width=500))
    write_files(result, folder)
    sheet = openpyxl.load_workbook(folder / "result.xlsx").active
    cells = " ".join(str(value) for row in sheet.values for value in row)
    return terminal.getvalue(), Page(folder / "report.html").text, cells


def test_the_decision_comes_before_the_proof(tmp_path):
    for text in everywhere(planned(), tmp_path):
        opening = ["Invest 1,000,000 $, for a profit of 300,000 $ a year", "Payback"]
        opening += ["Demand not met: 20 kg, or 10% of all; A 20 kg (20%)", "reactor"]
        places = [text.index(words) for words in (*opening, "other capital", "ptimal")]
        assert places == sorted(places) and "relied" not in text


@pytest.mark.parametrize(
    ("changes", "profit", "payback"),
    [
        ({}, "Profit a year", "2 years"),
        ({"horizon": 300, "units": UNITS | {"time": "d"}}, "Profit a year", "2 years"),
        ({"horizon": 168}, "Profit in 168 h", "340 h of work"),
        ({"costs": {"equipment": 200e3, "feed": 950e3}}, "Profit a year", "never"),
        ({"capital_charge": 1, "costs": {"equipment": 1e6, "feed": 400e3}}, "Profit", "2 years"),
    ],
)
def test_only_a_year_is_called_a_year(changes, profit, payback):
    figures = {figure.name: figure.text for figure in decision.figures(planned(**changes))}
    assert profit in figures and figures["Payback"] == payback


def test_a_goal_that_is_not_money_keeps_its_own_unit(tmp_path):
    timed = {"goal": "makespan", "goal_unit": "h", "sense": "min", "objective": 36.5, "bound": 36.5}
    for text in everywhere(planned(**timed), tmp_path):
        assert "Invest 1,000,000 $, for a makespan of 36.5 h" in text and "36.50 $" not in text


def test_another_plugins_tables_of_the_same_names_are_only_shown(tmp_path):
    result = planned()
    result.tables.clear()
    for name in ("plan", "periods", "batches", "scenarios"):
        result.add_table(
            name, name, {"hours": "", "max_demand": ""}, [{"hours": 1, "max_demand": 2}]
        )
    assert all("Invest 1,000,000 $" in text for text in everywhere(result, tmp_path))


def test_a_wide_gap_or_no_bound_is_a_warning_at_the_top(tmp_path):
    loose = {"status": "feasible", "bound": 390e3, "gap": 0.3}
    for text in everywhere(planned(**loose, gap_parts={"design": 0, "plan": 90e3}), tmp_path):
        assert text.index("should not be relied on: the gap is 30%") < text.index("Invest")
        assert "The gap is in the plan (90,000 $)." in text
    for text in everywhere(planned(status="feasible", bound=None, gap=None), tmp_path):
        assert text.index("there is no bound") < text.index("Invest")
    for text in everywhere(planned(bound=315e3, gap=0.05, gap_parts={"layout": 15e3}), tmp_path):
        assert "relied" not in text and "in the layout" in text


def test_the_workbook_has_the_plan_as_periods_by_products(tmp_path):
    write_files(planned(name="_x0041_"), tmp_path)
    book = openpyxl.load_workbook(tmp_path / "result.xlsx")
    assert list(book["Made by period (kg)"].values) == [
        ("Period", "A", "B", "All products"),
        *[("Jan", 70, 0, 70), ("Feb", 10, 100, 110), ("Total", 80, 100, 180)],
    ]
    assert book["Made by period (kg)"].auto_filter.ref == "A1:D3"
    assert book["Index"]["A4"].hyperlink.location == "'Made by period (kg)'!A1"
    assert (book["Costs"]["B2"].value, book["Costs"]["B2"].number_format) == (900e3, "#,##0")
    assert unescape(book["Summary"]["A1"].value) == "_x0041_"


def test_figures_have_the_digits_that_they_deserve():
    values = (0.94049, 12.5, 1285.714, 2500.0, 0.004853, -1e-9, 1234567.8)
    assert " ".join(map(cell, values)) == "0.94 12.5 1,286 2,500 0.00485 0 1,234,568"
    assert [cell(share, "share") for share in (0.4, 0.997, 1.0, 0.00031)] == [
        "40%",
        "99.7%",
        "100%",
        "0.031%",
    ]
    assert [money(amount) for amount in (167427.66, 21.553, 0.01234)] == [
        "167,428",
        "21.55",
        "0.0123",
    ]


@pytest.mark.parametrize("seed", range(20))
def test_no_number_is_split_at_80_columns(seed):
    seeded = random.Random(seed)
    numbers = {f"a_long_heading_{n}": "kg" for n in range(seeded.randint(1, 14))}
    rows = [
        {"name": "word " * seeded.randint(1, 20) + "x" * seeded.randint(0, 90)}
        | {column: seeded.uniform(-1, 1) * 10 ** seeded.randint(0, 12) for column in numbers}
        for _ in range(3)
    ]
    table = Table(title="", columns={"name": ""} | numbers, rows=rows, totals=list(numbers))
    shown, terminal = show(table, 3, {}), io.StringIO()
    print_table(shown, Console(file=terminal, width=80))
    assert {text for row in (*shown.rows, shown.totals) for text in row[1:]} <= set(
        terminal.getvalue().split()
    )
    assert max(map(len, terminal.getvalue().splitlines())) <= 80


def test_the_clock_stays_whole_beside_a_long_description():
    line, terminal = clock(), io.StringIO()
    line.add_task("best 123,456,789,012, bound 123,456,789,012, " * 3, total=None)
    Console(file=terminal, width=80).print(line)
    assert re.match(r"\d:\d\d:\d\d ", terminal.getvalue())
    assert terminal.getvalue().count("123,456,789,012") == 6


def solved(demand, **dryer):
    stage = {"size": [100], "cost": 1, "size_factor": 1}
    stages = [stage | {"name": "reactor", "time": 10}, stage | {"name": "dryer", "time": 1} | dryer]
    tank = {"name": "tank", "after": "reactor", "size": [500], "cost": 0, "size_factor": 1}
    data = {"horizon": 100, "products": {"A": {"demand": demand}}, "stages": stages}
    data |= {"plugins": ["storage"], "storage": {"tanks": [tank | {"required": True}]}}
    return batchfw.solve(batchfw.load(data))


def test_a_stage_or_a_plant_with_time_to_spare_has_no_bottleneck():
    full = solved(1000, min_fill=0.8, max_fill=0.8)
    limits = [(row["size_limit"], row["bottleneck"]) for row in full.rows("batches")]
    assert limits == [("reactor", "reactor"), ("dryer", None)]
    assert "The pace is set by reactor." in findings(full)[1]
    assert findings(solved(100))[1].endswith("it is busy for 10% of the horizon.")


def test_what_stands_already_is_not_to_be_bought():
    result = solved(100, existing=True)
    assert [row["remark"] for row in equipment_table(result).rows][:2] == ["new", "exists already"]
    assert not any(name.startswith("dryer") for name, _, _ in decision.purchases(result))


def test_a_stage_is_drawn_with_the_symbol_that_it_chose():
    (picture,) = flowsheet(solved(100, symbol="dryer"))
    corners = [
        len(patch.get_xy()) - 1
        for patch in picture.figure.axes[0].patches
        if hasattr(patch, "get_xy")
    ]
    assert [len(SYMBOLS[name].outline) for name in ("stirred tank", "dryer")] == corners[:2]
    offered = batchfw.sdk.Stage.model_fields["symbol"].annotation.__args__[0].__args__
    assert set(offered) <= set(SYMBOLS)


def test_a_product_keeps_its_colour_whichever_table_names_it_first():
    result = two_product()
    result.tables = {"other": Table(title="", columns={}, rows=[{"product": "B"}])} | result.tables
    assert product_colours(result) == {"A": colour(0), "B": colour(1)}


def test_compare_shows_what_differs(tmp_path):
    tank = InstalledItem(name="tank", size=500, unit="L", cost=50e3)
    better = {"objective": 330e3, "bound": 330e3, "investment": 1.05e6}
    better |= {
        "costs": {"equipment": 210e3, "feed": 360e3},
        "equipment": [*planned().equipment, tank],
    }
    results = {"a": planned(), "b": planned(**better), "none": batchfw.Result()}
    results["euro"] = planned(units={"currency": "EUR"})
    for name, result in results.items():
        (tmp_path / name).write_text(result.to_json())

    def compare(other):
        return CliRunner().invoke(main, ["compare", str(tmp_path / "a"), str(tmp_path / other)])

    lines = [" ".join(line.split()) for line in compare("b").stdout.splitlines()]
    assert lines[0] == "B's profit is 30,000 $ (10%) higher than A's."
    assert {"tank – 500 L 50,000", "feed 400,000 360,000 -40,000"} <= set(lines)
    assert "Total investment 1,000,000 $ 1,050,000 $ 50,000 $" in lines
    assert not any(line.startswith(("reactor", "sales")) for line in lines)
    assert compare("a").stdout.startswith("The profit is the same. The equipment is the same.")
    for name, words in (("none", "no design"), ("euro", "one currency"), ("absent", "cannot be")):
        assert (run := compare(name)).exit_code == 2 and words in run.stderr
    assert "A longer solve of A" in difference.outcome(planned(bound=340e3), results["b"])
