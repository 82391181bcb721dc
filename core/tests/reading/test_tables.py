"""CSV and Excel tables as people save them."""

import datetime
import random

import openpyxl
import pytest

from batchfw.sdk import InputError, read_table

CLEAN = "period,A,Crème\nwinter,1200.5,30\nsummer,1500,0.25\n"
ROWS = [
    {"period": "winter", "A": 1200.5, "Crème": 30},
    {"period": "summer", "A": 1500, "Crème": 0.25},
]


def read(folder, content, **options):
    path = folder / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, **options)


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", " | "),
        CLEAN.replace("\n", ",,\n,,\n"),
        CLEAN.replace("è", "e\u0300"),
        "Demand; by season, 2027\n\n" + CLEAN,
        "Demand,,\nExported:,2027-01-31,\n,,\n" + CLEAN,
        "# in kg, a period, at most\n" + CLEAN,
        f"```csv\n{CLEAN}```\n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("summer", "period,A,Crème\nsummer"),
        ",period,A,,Crème\n,winter,1200.5,,30\n,summer,1500,,0.25\n",
        "period;A;Crème\nwinter;1.200,5;30\nsummer;1.500;0,25\n",
        "period;A;Crème\nwinter;1\u202f200,50 €;3E+1\nsummer;1 500;25%\n",
        "period;A;Crème\nwinter;1'200.5;30\nsummer;1'500;.25\n",
        '"period", "A" ,"Crème"\nwinter,"$1,200.50",30\nsummer,"1,500",0.25',
        'period,A,Crème\nwinter,"1200,5",30\nsummer,1.500,"0,25"',
    ],
)
def test_the_same_table(tmp_path, saved):
    assert read(tmp_path, saved).rows == ROWS


def test_lines_are_the_file_s(tmp_path):
    assert read(tmp_path, 'Title\n\na,b\n"two\nlines",1\n\nx,2\n').lines == [4, 7]


def test_names_keep_their_spelling(tmp_path):
    sheet = read(tmp_path, "period,NO,1.10\n010,nan,\n1.10,1\n")
    assert [row["period"] for row in sheet.texts] == ["010", "1.10"]
    assert sheet.rows[0] == {"period": 10, "NO": "nan", "1.10": None}


def test_headings_are_found_loosely_but_never_by_a_guess(tmp_path):
    sheet = read(tmp_path, " Max  Demand (kg),ab,AB\n1,2,3\n")
    assert sheet.column("max_demand") == "Max Demand (kg)"
    assert (sheet.column("AB"), sheet.column("Ab"), sheet.column("c")) == ("AB", None, None)


def test_one_column(tmp_path):
    assert read(tmp_path, "Study\nhorizon\n1,5\n2,25\n").rows == [
        {"horizon": v} for v in (1.5, 2.25)
    ]
    assert read(tmp_path, "a,b\n1,\n2,\n").rows == [{"a": v, "b": None} for v in (1, 2)]


@pytest.mark.parametrize(
    "text", ["p;A\nx;1.234\n", "p\tA\nx\t1,234\n", 'p,A\nx,"1,234"\n', "p;A\n01.2027;1.234\n"]
)
def test_an_ambiguous_number_needs_the_option(tmp_path, text):
    with pytest.raises(InputError, match=r"table.csv:2: A: 1.234 is ambiguous.*decimal"):
        read(tmp_path, text)
    assert {read(tmp_path, text, decimal=mark).rows[0]["A"] for mark in ".,"} == {1.234, 1234}


def test_numbers_in_any_style_are_read_rightly_or_refused(tmp_path):
    rng, understood = random.Random(1), 0
    for _ in range(300):
        thousands, mark = rng.choice([",.", ".,", " ,", "'.", ("", ","), ("", ".")])
        places = rng.choice([0, 1, 2, 3, 4])
        numbers = [round(rng.uniform(-1, 1) * 10 ** rng.randint(0, 7), places) for _ in range(2)]
        style = str.maketrans({",": thousands, ".": mark})
        text = "p;A\n" + "".join(f"x;{f'{n:,.{places}f}'.translate(style)}\n" for n in numbers)
        try:
            assert [row["A"] for row in read(tmp_path, text).rows] == numbers, text
            understood += 1
        except InputError as error:
            assert "ambiguous" in str(error)
    assert understood > 250


def test_a_code_page_comes_from_the_option_or_the_names(tmp_path):
    saved = "okres;żywica\nzima;1\n".encode("cp1250")
    for options in ({}, {"names": ["смола"]}):
        with pytest.raises(InputError, match=r"table.csv:1: is not UTF-8.*encoding"):
            read(tmp_path, saved, **options)
    for options in ({"encoding": "windows-1250"}, {"names": ["Żywica"]}):
        assert read(tmp_path, saved, **options).columns == ["okres", "żywica"]


@pytest.mark.parametrize(
    ("saved", "words"),
    [
        ("\n\n", "is empty"),
        ("p,A,A\nx,1,2\n", ":1: two columns are called 'A'"),
        ("p,A\nx,1\ny,1,5\n", ":3: '5' is in a column with no heading"),
        ("p,A\nx,1,5\ny,1,5\n", ":2: '5' is in a column with no heading"),
        ('p,A\nx,1\n"y,2\nz,3\n', ":3: is not valid CSV"),
        ("1;2\n3;4\n", "has no header"),
        (b"\xd0\xcf\x11\xe0 old", "save it as .xlsx"),
        (b"PK\x03\x04 cut short", "save it as .xlsx"),
    ],
)
def test_a_mistake_is_named(tmp_path, saved, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, saved)


def test_a_workbook(tmp_path):
    rows = [["Demand"], [], [None, " period", "A", "Crème"], [None, "winter", "1200.5", 30]]
    path = workbook(
        tmp_path,
        hidden=[["x"], [1]],
        Notes=[["Ask sales"]],
        Data=[*rows, [], [None, "summer", 1500, 0.25]],
    )
    sheet = read_table(path)
    assert (sheet.rows, sheet.lines) == (ROWS, [4, 6])


def test_dates_and_numbers_in_a_workbook_can_be_names(tmp_path):
    path = workbook(tmp_path, Data=[["period", 1], [datetime.date(2027, 1, 31), 2], [2028, 3]])
    assert read_table(path).texts == [
        {"period": "2027-01-31", "1": "2"},
        {"period": "2028", "1": "3"},
    ]


def test_one_of_several_sheets_must_be_named(tmp_path):
    path = workbook(tmp_path, Low=[["a"], [1]], High=[["a"], [2]])
    assert read_table(path, sheet="high").rows == [{"a": 2}]
    with pytest.raises(InputError, match=r"several sheets \(Low, High\)"):
        read_table(path)
    with pytest.raises(InputError, match="did you mean 'High'"):
        read_table(path, sheet="Hihg")


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell(tmp_path):
    with pytest.raises(InputError, match="cell B2: holds a formula"):
        read_table(workbook(tmp_path, Data=[["a", "b"], [1, "=A2*2"]]))
