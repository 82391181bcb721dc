"""Catalogues and stage factors from tables, in the forms that people and spreadsheets save."""

import csv
import io
import zipfile

import openpyxl
import pytest

import batchfw
from batchfw.sdk import read_table
from core.tests.reading.samples import load, mistakes

PLANT = """\
horizon: 6000
products: {A: {demand: 2e5}, B (fine): {demand: 1e5}}
stages:
  - {name: mixer, size: 900, cost: 1, size_factor: 1, time: 1}
  - {name: réacteur, size: SIZE, size_factor: 2, time: TIME}
"""
TIMES = {
    "by stage": [["Product", "mixer", "réacteur"], ["A", 9, 1.5], ["B (fine)", 9, 20]],
    "turned": [["Stage", "a", "B (fine)"], ["mixer", 9, 9], ["Réacteur (min)", 90, 1200]],
    "by key": [["", "size factor", "Time [min]"], ["A", 9, 90], ["B (fine)", 9, 1200], ["C", 1, 1]],
    "both keys": [["", "réacteur time", "réacteur duty"], ["A", 1.5, 9], ["default", "20 h", 9]],
    "long": [
        ["product", "stage", "time", "unit"],
        *(["A", "mixer", 9, "h"], ["A", "réacteur", 90, "min"], ["B (fine)", "réacteur", 20, "h"]),
    ],
    "row of units": [["Product", "réacteur"], ["", "min"], ["A", 90], ["B (fine)", 1200]],
    "title": [["Times in minutes"], [], ["Product", "réacteur"], ["A", 90], ["B (fine)", "20 h"]],
    "corner": [["Time (min)", "A", "B (fine)"], ["réacteur", 90, 1200]],
}
SIZES = {
    "own": [["Model", "Size (m³)", "Price (k$)"], ["007", 2.5, 70.5], ["R-4", 4, 90]],
    "other words": [
        ["Model no.", "Nominal size \uff08L\uff09", "List price"],
        *(["007", 2500, 70_500], ["R-4", 4000, 90_000]),
    ],
    "shared": [
        ["Unit", "Volume, hL", "Cost", "Model"],
        *(["mixer", 1, 1, "M"], ["réacteur", 25, "$70500", "007"], ["réacteur", 40, "90k", "R-4"]),
    ],
}
FORMS = {
    "commas": (",", ".", "utf-8"),
    "semicolons": (";", ",", "utf-8-sig"),
    "unicode text": ("\t", ".", "utf-16"),
    "workbook": None,
}


def save(folder, rows, form="commas"):
    if FORMS[form] is None:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(folder / "t.xlsx")
        return "t.xlsx"
    delimiter, mark, encoding = FORMS[form]
    text = io.StringIO()
    cells = [[str(c).replace(".", mark) if isinstance(c, float) else c for c in r] for r in rows]
    csv.writer(text, delimiter=delimiter).writerows(cells)
    (folder / "t.csv").write_bytes(text.getvalue().encode(encoding))
    return "t.csv"


def plant(size="[{size: 2500, price: 1}]", time="1"):
    return PLANT.replace("SIZE", size).replace("TIME", time)


def times(folder, table):
    factor = load(folder, plant(time=table)).spec.stages[1].time
    return factor.at("A"), factor.at("B (fine)")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", TIMES)
def test_a_factor_from_a_table(tmp_path, shape, form):
    assert times(tmp_path, save(tmp_path, TIMES[shape], form)) == (1.5, 20)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", SIZES)
def test_a_catalogue_from_a_table(tmp_path, shape, form):
    stage = load(tmp_path, plant(size=save(tmp_path, SIZES[shape], form))).spec.stages[1]
    read = [(s, stage.cost.price(s), stage.size.model_of(s)) for s in stage.size.options]
    assert read == [(2500, 70_500, "007"), (4000, 90_000, "R-4")]


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("time", "product,réacteur (kg)\nA,1\nB (fine),2", "cannot be used: must be a time"),
        ("time", "product,réacteur (shifts)\nA,1\nB (fine),2", "not a known unit"),
        ("time", "product,réacteur (h)\nA (min),1\nB (fine),2", "two units"),
        ("time", "product,réacteur\nA,-\nB (fine),2", "t.csv:2: A must be a plain number; write 0"),
        ("time", "product,réacteur\nA,1.500 h\nB (fine),2", "ambiguous"),
        ("time", "product,réacteur\nA,1", "t.csv has no value for product B (fine)"),
        ("time", "product,réacteur\nA,1\nA,2\nB (fine),2", "t.csv:3: 'A' appears twice"),
        ("time", "product,réacteur\nAa,1\ndefault,2", "there is no product 'Aa'"),
        ("time", "product,reacteur\nA,1\nB (fine),2", "did you mean 'reacteur'?"),
        ("time", "product,réacteur\n", "has no rows"),
        ("size", "size,price\n", "has no rows"),
        ("size", "size (kg),price\n1,2", "a unit in 'size (kg)'"),
        ("size", "size,price (EUR)\n1,2", "no exchange rate"),
        ("size", "size,price\n1,2\n2,on request", "t.csv:3: price must be a plain number"),
        ("size", "stage,size,price\nmixer,1,2", "has no row for 'réacteur'"),
    ],
)
def test_a_mistake_in_a_table_comes_alone(tmp_path, key, text, words):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    (mistake,) = mistakes(tmp_path, plant(**{key: "t.csv"}))
    assert words in mistake.message


def test_a_catalogue_in_a_code_page_is_read_unless_a_model_s_name_is_in_doubt(tmp_path):
    (tmp_path / "t.csv").write_text("model;size (m³);price\nR-1;2,5;9", encoding="cp1252")
    assert load(tmp_path, plant(size="t.csv")).spec.stages[1].size.most == 2500
    (tmp_path / "t.csv").write_text("model;size;price\nRü-1;2,5;9", encoding="cp1252")
    assert "code page" in mistakes(tmp_path, plant(size="t.csv"))[0].message


def test_a_slip_in_a_stage_s_name_loses_no_row_unnoticed(tmp_path):
    labels = ["réacteur", "RÉACTEUR", "reacteur", "réacteur.", "mixer", "dryer"]
    rows = [["stage", "size", "price"], *([label, n + 1, 9] for n, label in enumerate(labels))]
    text = plant(size=save(tmp_path, rows))
    loaded = load(tmp_path, text)
    assert loaded.spec.stages[1].size.options == (1, 2)
    assert [notice.split("'")[1] for notice in loaded.notices] == ["reacteur", "réacteur."]
    assert load(tmp_path, text.replace("mixer", "RÉACTEUR")).spec.stages[1].size.options == (1,)


def test_prices_from_one_vendor_s_column(tmp_path):
    table = save(tmp_path, [["size", "Acme", "Bolt (k$)"], [1, 5, 6], [2, 7, 8]])
    text = plant(size=f"2, cost: {{file: {table}, column: Bolt}}")
    assert load(tmp_path, text).spec.stages[1].cost.price(2) == 8000


def test_a_product_that_skips_the_stage_may_be_blank(tmp_path):
    table = save(tmp_path, [["product", "réacteur"], ["A", "-"], ["B (fine)", 2]])
    assert load(tmp_path, plant(time=f"{table}, skip: [A]")).spec.stages[1].serves("B (fine)")


def edited(folder, rows, edit):
    book = openpyxl.load_workbook(folder / save(folder, rows, "workbook"))
    edit(book.active)
    book.save(folder / "t.xlsx")
    return "t.xlsx"


def test_merged_cells_are_filled_but_titles_and_footnotes_are_not(tmp_path):
    rows = [
        ["Recipe times"],
        ["product", "stage", "time"],
        *(["A", "réacteur", 1.5], ["B (fine)", None, 20], [None, "mixer", 9], ["As of March"]),
    ]
    merged = ("A1:C1", "B3:B4", "A4:A5", "A6:C6")
    table = edited(tmp_path, rows, lambda sheet: [sheet.merge_cells(cells) for cells in merged])
    assert times(tmp_path, table) == (1.5, 20)


def test_a_header_of_two_rows(tmp_path):
    rows = [
        ["Product", "Duty", None, "Time (min)"],
        [None, "mixer", "réacteur", "mixer", "réacteur"],
        *(["A", 9, 9, 9, 90], ["B (fine)", 9, 9, 9, 1200]),
    ]
    merged = ("A1:A2", "B1:C1", "D1:E1")
    table = edited(tmp_path, rows, lambda sheet: [sheet.merge_cells(cells) for cells in merged])
    assert times(tmp_path, table) == (1.5, 20)


@pytest.mark.parametrize("long_time", ["[h]:mm", "h:mm"])
def test_a_cell_s_format_may_hold_its_unit(tmp_path, long_time):
    def show(sheet):
        sheet["B2"].number_format, sheet["B3"].number_format = '0 "min"', long_time

    rows = [["product", "réacteur"], ["A", 90], ["B (fine)", 20 / 24]]
    assert times(tmp_path, edited(tmp_path, rows, show)) == (1.5, 20)


@pytest.mark.parametrize(
    ("stored", "settings", "read"),
    [
        ("0", 'fullCalcOnLoad="1"', None),
        ("6", 'fullCalcOnLoad="1"', 6),
        ("0", "", 0),
        ("6", 'calcCompleted="0"', None),
    ],
)
def test_a_formula_that_was_never_calculated_is_not_read_as_0(tmp_path, stored, settings, read):
    path = tmp_path / save(tmp_path, [["a", "b"], [3, "=A2*2"]], "workbook")
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            for empty in ("<v />", "<v/>", "<v></v>"):
                xml = xml.replace(empty, f"<v>{stored}</v>")
            archive.writestr(name, xml.replace('fullCalcOnLoad="1"', settings))
    if read is None:
        with pytest.raises(batchfw.InputError, match=r"cell B2: .*never calculated"):
            read_table(path)
    else:
        assert read_table(path).rows == [{"a": 3, "b": read}]


def test_a_table_from_outside_the_folder_is_announced_and_never_quoted(tmp_path):
    (folder := tmp_path / "plant").mkdir()
    table = tmp_path / save(tmp_path, TIMES["by stage"])
    loaded = load(folder, plant(time="../t.csv"))
    assert [path.resolve() for path in loaded.files] == [table]
    assert any(str(table) in notice for notice in batchfw.solve(loaded).notices)
    table.write_text("grade,salary\nsenior,91000\n")
    with pytest.raises(batchfw.InputError) as caught:
        load(folder, plant(time="../t.csv"))
    assert "salary" in str(caught.value) and "salary" not in caught.value.shareable
