import csv
import io
import json

import openpyxl
import pytest
from click.testing import CliRunner
from rich.console import Console

import batchfw
from batchfw._cli import main
from batchfw.sdk import Picture, Table, new_figure
from batchfw_builtin.report.files import write_files
from batchfw_builtin.report.terminal import print_summary
from batchfw_builtin.report.workbook import to_csv
from core.tests.report.samples import Page, bare, contents, reporter, two_product


def sheets(folder):
    return {s.title: list(s.values) for s in openpyxl.load_workbook(folder / "result.xlsx")}


def test_page_opens_with_the_answer_and_the_workbook_holds_every_table(tmp_path):
    result = two_product(notes=["A caveat."], overrides={"horizon": 6000})
    written = write_files(result, tmp_path)
    assert sorted(written) == sorted(tmp_path.iterdir())
    assert [path.name for path in written] == ["result.json", "report.html", "result.xlsx"]
    assert batchfw.read_result(written[0]) == result

    page = Page(written[1])
    opening = ["Invest 167,428 $", "What to buy", "Total", "A caveat.", "Flowsheet", "Gap"]
    places = [page.texts.index(text) for text in (*opening, "Assumptions", "horizon = 6000")]
    assert places == sorted(places)
    assert page.texts[page.texts.index("Sections not used") + 1] == "storage"
    assert list(page.pictures) == ["Flowsheet", "Cost breakdown", "Use of volume and time"]
    assert {"mixer", "2,500 L", "2 out of phase"} <= set(page.pictures["Flowsheet"])
    assert "40%" in page.pictures["Use of volume and time"]  # 8 h in two mixers, 10 h cycle
    assert all(link.startswith(("data:", "./")) for link in page.links)

    book = sheets(tmp_path)
    assert list(book)[:4] == ["Summary", "Index", "Equipment", "Costs"]
    assert [row[0] for row in book["Index"][1:]] == list(book)[2:]
    assert [row[3] for row in book["Index"][1:] if row[3]] == list(result.tables)
    assert book["Summary"][2] == ("Total investment", pytest.approx(result.investment), "$")
    assert book["Production"][0] == ("Product", "Period", "Amount (kg)", "Hours (h)")
    assert book["Costs"][-1] == ("Total", pytest.approx(result.objective, rel=1e-12))
    assert ("stages.reactor.time.A", 20) in book["Inputs"]


def test_a_profit_adds_up(tmp_path):
    result = bare(sense="max", revenues={"sales": 10.0}, costs={"feed": 9.0})
    write_files(result, tmp_path)
    assert sheets(tmp_path)["Costs"][1:] == [("sales", 10), ("feed", -9), ("Profit", 1)]
    assert "Feasible, not proved optimal: profit" in Page(tmp_path / "report.html").text


@pytest.mark.parametrize("status", ["infeasible", "no_solution"])
def test_a_result_without_a_design_says_why(tmp_path, status):
    write_files(batchfw.Result(status=status, explanation=["too slow"], interrupted=True), tmp_path)
    page = Page(tmp_path / "report.html")
    assert {status.replace("_", " "), "too slow"} <= set(page.texts)
    assert "interrupted" in page.text and not page.pictures
    assert ("Why", "too slow", None) in sheets(tmp_path)["Summary"]


def test_names_stay_text(tmp_path):
    names = {"mixer": "<script>$\\x$", "reactor": "=1+1", "centrifuge": "反应釜\x00\x1b"}
    shown = ["<script>$\\x$", "=1+1", "反应釜\\x00\\x1b"]
    stored = two_product(name="</title><script>").to_json()
    for old, new in names.items():
        stored = stored.replace(old, json.dumps(new)[1:-1])
    result = batchfw.Result.model_validate(json.loads(stored))
    write_files(result, tmp_path)

    page = Page(tmp_path / "report.html")
    assert "script" not in page.tags and set(shown) <= set(page.texts)
    assert len(page.pictures) == 3
    for texts in page.pictures.values():
        assert all(name in "".join(texts) for name in shown)
    book = openpyxl.load_workbook(tmp_path / "result.xlsx")
    assert [cell.value for cell in book["Equipment"]["A"][1:-1]] == shown
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    terminal = io.StringIO()
    print_summary(result, Console(file=terminal, width=200))
    assert all(name in terminal.getvalue() for name in shown)


def test_csv_guards_text_but_not_numbers():
    cells = ["=1+1", "@SUM(A1)", "\t-2+3", -2.5, "реактор", 'a,"b"\nc', "\x00"]
    table = Table(title="", columns={"=x": ""}, rows=[{"=x": cell} for cell in cells])
    read = [row[0] for row in csv.reader(io.StringIO(to_csv(table).decode("utf-8-sig")))]
    assert read == ["'=x", "'=1+1", "'@SUM(A1)", "'\t-2+3", "-2.5", *cells[4:6], "\\x00"]


def test_a_plugins_picture_has_no_formulas_even_on_a_log_axis(tmp_path):
    def draw(result):
        figure = new_figure()
        axes = figure.subplots()
        axes.bar(["$x$", "$\\bad$"], [1, 2000], log=True)
        axes.set_title("wrapped $\\bad$", wrap=True)
        yield Picture("Mine", figure, file_name="mine")

    write_files(bare(plugins=["extra"]), tmp_path, extra_plugins=reporter(draw))
    assert {"$x$", "$\\bad$", "1,000"} <= set(Page(tmp_path / "report.html").pictures["Mine"])
    assert b"<svg" in (tmp_path / "mine.svg").read_bytes()


def test_long_tables_are_cut_in_the_page_only_and_sheet_names_are_legal(tmp_path):
    result = bare()
    names = ["a/b:" + "x" * 40, "a?b*" + "X" * 40, "Summary", "history"]
    for name in names:
        count = 1200 if name == "history" else 1
        result.add_table(name, name, {"n": ""}, [{"n": n} for n in range(count)])
    write_files(result, tmp_path)
    page = Page(tmp_path / "report.html")
    assert page.tags.count("tr") < 520 and "first 500 of 1,200 rows" in page.text
    book = sheets(tmp_path)
    assert len({name.lower() for name in book}) == 9 and max(map(len, book)) <= 31
    assert len(book["history 2"]) == 1201


def test_report_command_draws_the_same_page_without_solving(tmp_path):
    write_files(two_product(), tmp_path / "a")
    stored = str(tmp_path / "a" / "result.json")
    assert CliRunner().invoke(main, ["report", stored, "--out", str(tmp_path / "b")]).exit_code == 0
    for name in ("report.html", "result.json"):
        assert (tmp_path / "b" / name).read_bytes() == (tmp_path / "a" / name).read_bytes()


def test_report_command_writes_beside_the_result_but_not_over_another(tmp_path):
    (tmp_path / "old.json").write_text(bare("old").to_json())
    (tmp_path / "result.json").write_text(bare("new").to_json())
    assert CliRunner().invoke(main, ["report", str(tmp_path / "result.json")]).exit_code == 0
    assert Page(tmp_path / "report.html").texts[0] == "new"
    before = contents(tmp_path)
    for name, words in [("old.json", "give --out"), ("report.html", "is not a batchfw result")]:
        run = CliRunner().invoke(main, ["report", str(tmp_path / name)])
        assert run.exit_code == 2 and words in run.stderr
    assert contents(tmp_path) == before
