import csv
import datetime
import math

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadtest.base.errors import LoadTestError
from loadtest.files.tables import csv_writer, read_table, write_csv

CLEAN = "name,x_px,sag_mm\nG1,1200.5,-2.54\nTräger 2,30,\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, *expect):
        (tmp_path / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "a.csv", expect=expect)

    return read


def assert_clean(table):
    assert table.text("name") == ["G1", "Träger 2"]
    assert table.numbers("x_px").tolist() == [1200.5, 30]
    assert table.numbers("sag_mm") == pytest.approx([-2.54, math.nan], nan_ok=True)


FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "excel unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").rstrip(),
    "semicolons": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "tabs with decimal commas": SEMICOLONS.replace(";", "\t"),
    "spaces": '# name  x_px sag_mm\n G1   1200.5 -2.54\n"Träger 2" 30 nan',
    "titles": "Load test, east side,\nName:,Vernon,\nDate:,2024-03-04,\n,,\n" + CLEAN,
    "blanks and remarks": CLEAN.replace("\n", "\n\n , ,\n# checked, twice\n"),
    "header twice": CLEAN.replace("\nT", "\nname,x_px,sag_mm\nT"),
    "total": CLEAN + "Total,1230.5,-2.54\n",
    "headings": ' NAME , "X (px)", Sag [in],\n G1 , 1200.5, -0.1,\nTräger 2, 30, n/a,',
    "row of units": "Name,X,Sag\n,px,(µm)\nG1,1200.5,-2540\nTräger 2,30",
    "thousands": 'name,x,sag_mm\nG1,"1,200.5",−2.54\nTräger 2,+3E1,#N/A',
    "thousands abroad": "name;x;sag_mm\nG1;1.200,5;-0,1 in\nTräger\xa02;30 px;-",
    "spaced thousands": "name;x;sag_mm\nG1;1\u202f200,5;(2,54)\nTräger 2;30;",
    "index column": ",name,x_px,sag_mm\n0,G1,1200.5,-2.54\n1,Träger 2,30,",
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("expect", [(), ("name", "x_px")])
def test_every_form_reads_as_the_clean_file(read, form, expect):
    assert_clean(read(FORMS[form], *expect))


def save_workbook(path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_reads_as_the_clean_file(tmp_path):
    rows = [["Targets"], [], [None, "Name", "x_px", "sag_mm"], [None, "G1", 1200.5, "-2,54"]]
    rows.append([None, "Träger 2", 30, None, None, "a note"])
    table = read_table(save_workbook(tmp_path / "a.xlsx", [["Read me"]], rows), expect=["name"])
    assert_clean(table)
    assert table.where(1).endswith("sheet 'Sheet2', row 5")


@pytest.mark.parametrize(
    "cells",
    [
        [datetime.time(23, 59, 59, 500_000), datetime.time(0, 0, 1)],
        [datetime.datetime(2024, 3, 4, 23, 59, 58, 500_000), datetime.datetime(2024, 3, 5)],
        [datetime.timedelta(seconds=3599), datetime.timedelta(seconds=3600.5)],
    ],
)
def test_a_workbook_s_times(tmp_path, cells):
    path = save_workbook(tmp_path / "a.xlsx", [["time"], *([cell] for cell in cells)])
    assert read_table(path).seconds("time_s") == pytest.approx([0, 1.5])


def test_a_stray_cell_cannot_fill_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(LoadTestError, match="limit"):
        read_table(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("x;y\n1,234;0,5", [1.234]),
        ("x;y\n1,234;7", [1.234]),
        ('x,y\n"1,234","2,345.5"', [1234]),
        ("x;y\n1.234;2.345,5", [1234]),
        ("x,y\n1.234,7", [1.234]),
        ("x\n0,5\n1,25", [0.5, 1.25]),
    ],
)
def test_other_cells_settle_a_doubtful_mark(read, content, values):
    assert read(content, "x").numbers("x").tolist() == values


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('x_mm,y\n1,2\n"1,234",2.5', "line 3: x_mm '1,234' is ambiguous: the comma"),
        ("x_mm\ty\n1,234\t7", "'1,234' is ambiguous"),
        ("x_mm;y\n1.234;0,5", "'1.234' is ambiguous: the point"),
        ("x_mm,y\n1,5,2,5", "line 2 has more cells.*decimal commas"),
        ("x_mm,y\n\nabout 3,1", "line 3: x_mm 'about 3' is not a number"),
        ("x_mm,y\n1_0,1", "'1_0' is not"),
        ("x_mm,y\n3 kN,1", "'3 kN' is not"),
        ("x_mm,y\n,1", "line 2: x_mm needs a number"),
        ("x_mm,y\nINF,1", "line 2: x_mm needs a number"),
        ("x,y\n1,2", "'x' has no unit"),
        ("x (in),x (ft)\n1,2", "both mean x_mm"),
        ("xx_mm,y\n1,2", "no column x_mm.*Did you mean 'xx_mm'"),
        ('x_mm,y\n1,"a\n2,b', "never closed"),
        ("\n \n", "is empty"),
        (b"\x89PNG\r\n\0\0\0\rIHDR", "not a table"),
        (b"PK\3\4 cut off", "cannot be read as a spreadsheet"),
    ],
)
def test_doubt_is_refused_with_its_cause(read, content, words):
    with pytest.raises(LoadTestError, match=f"a.csv.*{words}"):
        read(content, "x_mm").numbers("x_mm", required=True)


@pytest.mark.parametrize(
    ("cells", "expected_s"),
    [
        (["2.5", "", "4"], [2.5, math.nan, 4]),
        (["23:59:59,5", "", "00:00:01"], [0, math.nan, 1.5]),
        (["11:59:59 AM", "12:00:01 PM", "1:00:00 pm"], [0, 2, 3601]),
        (["59:59.5", "00:01.0"], [0, 1.5]),
        (["10:00:05", "10:00:04"], [0, -1]),
        (["2024-02-28 23:59:59.25", "2024-03-01T00:00:00"], [0, 86400.75]),
        (["2024-10-27T02:59:59+02:00", "2024-10-27T02:00:00+01:00"], [0, 1]),
        (["2024:03:04 10:00:00", "2024:03:05 10:00:00"], [0, 86400]),
        (["03/04/2024 10:00:00", "03/04/2024 10:00:02"], [0, 2]),
        (["12/04/2024 10:00", "13/04/2024 10:00"], [0, 86400]),
        (["4/12/24 10:00", "4/13/24 10:00"], [0, 86400]),
        (["03.04.2024 10:00:00", "04.04.2024 10:00:00"], [0, 86400]),
        (["4 Mar 2024", "March 5, 2024"], [0, 86400]),
    ],
    ids=lambda value: str(value[0]),
)
def test_times_and_dates(read, cells, expected_s):
    table = read("n;Time\n" + "".join(f"1;{cell}\n" for cell in cells))
    assert table.seconds("time_s") == pytest.approx(expected_s, nan_ok=True)


def test_times_take_their_unit_or_their_date_from_the_table(read):
    assert read("Time (ms)\n500\n750").seconds("time_s").tolist() == [0.5, 0.75]
    table = read("Date,Time\n2024-03-04,10:00:00\n2024-03-06,10:00:00")
    assert table.seconds("time_s").tolist() == [0, 172800]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("03/04/2024 10:00\n04/04/2024 10:00", "line 3.*day/month or month/day"),
        ("10:30\n10:31", "hours and minutes, or minutes and seconds"),
        ("10:30:00\nnoon", "line 3: time 'noon' is not a time"),
        ("2024-13-45 10:30:00", "is not a time"),
        ("2024-03-04 10:30:00\n10:30:01", "has no date"),
        ("45355.4375\n45355.4376", "count of days"),
    ],
)
def test_doubtful_times_are_refused(read, cells, words):
    with pytest.raises(LoadTestError, match=words):
        read(f"time\n{cells}").seconds("time_s")


def test_a_long_table_keeps_its_values_and_line_numbers(read):
    lines = [f"{row / 100},{row}.25" for row in range(150_000)]
    lines[80_000] += "\n"
    table = read("time_s,a\n" + "\n".join(lines) + '\n"1500",x')
    np.testing.assert_array_equal(table.seconds("time_s"), np.arange(150_001) / 100)
    with pytest.raises(LoadTestError, match="line 150003"):
        table.numbers("a")


CELLS = [
    "1",
    "1,234",
    "1.5e",
    "-",
    '"',
    "x",
    "",
    "10:00:00",
    "1/2/3",
    "9e999",
    "(",
    "#",
    "٣",
    "1:2",
]


def test_only_our_errors_come_from_any_text(read):
    @given(
        st.lists(st.lists(st.sampled_from(CELLS) | st.text(max_size=3), max_size=3), max_size=4),
        st.sampled_from(",;\t "),
        st.sampled_from(["", "x\n", "x,y\n", "x;date\n"]),
    )
    def check(rows, delimiter, header):
        for method in ("text", "numbers", "seconds"):
            try:
                table = read(header + "\n".join(map(delimiter.join, rows)), "x")
                assert len(getattr(table, method)("x")) == len(table)
            except LoadTestError as error:
                assert "a.csv" in str(error)  # noqa: PT017

    check()


def test_written_text_stays_text_and_comes_back(tmp_path):
    names = ["=1+1", "+A", "-B", "@C", "'=D", 'a,"b"\nc', "橋"]
    write_csv(tmp_path / "a.csv", ["name", "=G1_mm"], ([name, -1.5] for name in names))
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert [row[0][0] for row in rows[1:6]] + [rows[0][1][0]] == ["'"] * 6
    table = read_table(tmp_path / "a.csv")
    assert table.text("name") == names
    assert table.numbers("=G1_mm").tolist() == [-1.5] * 7


def test_what_was_not_measured_is_written_empty(tmp_path):
    row = [None, math.nan, np.float32("nan"), -0.0, 0.1 + 0.2, np.float32(0.1), 1700000000.125, 3]
    write_csv(tmp_path / "a.csv", "abcdefgh", [row])
    assert (tmp_path / "a.csv").read_bytes() == b"a,b,c,d,e,f,g,h\n,,,0,0.3,0.1,1700000000.125,3\n"


def test_a_value_is_written_alike_whatever_shares_its_column(tmp_path):
    values = [np.nan, -0.0, 1 / 3, -2e-7, 1e5 + 1 / 3, -np.inf, "nan", "=1", "a,b", "", 7, None]
    write_csv(tmp_path / "mixed.csv", "ab", ([value, 0] for value in values))
    with csv_writer(tmp_path / "alone.csv", "ab") as write_rows:
        for value in values:
            write_rows([[value, 0]])
    assert (tmp_path / "alone.csv").read_bytes() == (tmp_path / "mixed.csv").read_bytes()


def test_a_failed_write_leaves_nothing(tmp_path):
    with pytest.raises(ZeroDivisionError):
        write_csv(tmp_path / "a.csv", ["a"], ([1 / n] for n in (1, 0)))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "text", ["Time (UTC)\tG1_mm\tG2_mm\n10:00:00\t1\t2\n", "time_s G1_mm\tG2_mm\n0 1\t2\n"]
)
def test_spaces_part_columns_only_if_the_rows_bear_that_out(tmp_path, text):
    (tmp_path / "log.txt").write_text(text)
    table = read_table(tmp_path / "log.txt", hints=["time_s", "G1_mm", "G2_mm"])
    assert [table.numbers(key).tolist() for key in ("G1_mm", "G2_mm")] == [[1], [2]]
    assert table.seconds(table.time_key).tolist() == [0]
