"""Files as people save them give the clean result, and bad ones a message that says where and why."""

import datetime

import openpyxl
import pytest

from lotlab import InputError
from lotlab.tables import Flag, InputWarning, Number, Source, Text

pytestmark = pytest.mark.filterwarnings("error::lotlab.tables.InputWarning")

COLUMNS = {"order": Text(), "unit_time": Number(minimum=0), "rush": Flag(default=False)}
CLEAN = "order,unit_time,rush\n007,1234.5,yes\nNA,2,\nMüller,0.25,no\n"
ROWS = [("007", 1234.5, True), ("NA", 2, False), ("Müller", 0.25, False)]


def rows(path):
    return [tuple(row.values()) for row in Source(path).table("orders", COLUMNS, ["order"], limit=5).rows()]


def saved(folder, text, encoding="utf-8", name="orders.csv"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder


def workbook(folder, cells, title="orders"):
    book = openpyxl.Workbook()
    book.active.title = title
    for row in cells:
        book.active.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(tmp_path, encoding):
    assert rows(saved(tmp_path, CLEAN, encoding, " Orders.CSV")) == ROWS


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n\n,,,,\n"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("1234.5", "1.2345E+3"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1\u00a0234"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Week 12; all orders, by date\n\n" + CLEAN,
        CLEAN.replace("order,unit_time,rush", '" ORDER ","Unit Time",Rush').replace("yes", " TRUE"),
        'note,rush,unit_time,order\n"two, long\nlines, here",yes,1234.5,007\n'
        ",,2,NA\n,no,0.25,Müller\nremark,,,\n",
    ],
)
def test_ways_of_saving(tmp_path, text):
    assert rows(saved(tmp_path, text)) == ROWS


def test_another_code_page_is_not_misread_in_silence(tmp_path, monkeypatch):
    assert rows(saved(tmp_path, CLEAN, "cp1252")) == ROWS
    with pytest.warns(InputWarning, match="LOTLAB_ENCODING"):
        rows(saved(tmp_path, "order,unit_time\nЗаказ,1", "cp1251"))
    monkeypatch.setenv("LOTLAB_ENCODING", "cp1251")
    assert rows(tmp_path) == [("Заказ", 1, False)]


def test_a_workbook_with_a_title_and_numbers_as_text(tmp_path):
    cells = [
        ["Orders"],
        [],
        [None, "Order", "UNIT TIME", "rush"],
        [None, "007", "1234,5", True],
        [],
        [None, "NA", 2],
    ]
    assert rows(workbook(tmp_path, [*cells, [None, "Müller", 0.25, "no"]], " ORDERS ")) == ROWS


@pytest.mark.parametrize(
    ("text", "value"),
    [("a,1.234", 1.234), ("a;1,234\nb;2,5", 1.234), ("a;1.234\nb;2,5", 1234), ('a,"1,234"\nb,2.5', 1234)],
)
def test_other_numbers_settle_a_doubtful_one(tmp_path, text, value):
    assert rows(saved(tmp_path, f"order{text[1]}unit_time\n{text}"))[0][1] == value


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("b,-1", "row 3, column 'unit_time': -1 is negative"),
        ("b,nan", "row 3, column 'unit_time': 'nan' is not a finite number"),
        ("b,1e999", "row 3, column 'unit_time': 1e999 is not a finite number"),
        ("b,soon", "row 3, column 'unit_time': 'soon' is not a number"),
        ("b,", "row 3, column 'unit_time': the cell is empty"),
        ("b,2026-01-31", "row 3, column 'unit_time': '2026-01-31' is a calendar date"),
        ("b,31.1.2026 08:00", "row 3, column 'unit_time': .* is a calendar date"),
        ('b,"1,234"', "row 3, column 'unit_time': '1,234' is ambiguous"),
        ("b,1,maybe", "row 3, column 'rush': 'maybe' is neither yes nor no"),
        ("a,2", "row 3, column 'order': duplicate order 'a', already in row 2"),
        ("b,1,5,no", "row 3: 4 cells under 3 headers"),
        ('"b,1\nc,2', "row 3: a quote is not closed"),
        ("b,1\nc,1\nd,1\ne,1\nf,1", "row 7: more than the limit of 5 rows"),
    ],
)
def test_a_bad_row_is_named(tmp_path, line, message):
    with pytest.raises(InputError, match=rf"orders\.csv, {message}"):
        rows(saved(tmp_path, f"order,unit_time,rush\na,1\n{line}\n"))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda folder: folder / "nowhere", "no such folder"),
        (lambda folder: folder, "the table 'orders' is missing"),
        (lambda folder: saved(folder, ""), "the table is empty"),
        (lambda folder: saved(folder, "Title\norder,time\n"), "row 2: the column 'unit_time' is missing"),
        (lambda folder: saved(folder, "order,unit_time,Order\n"), "the header has it twice"),
        (lambda folder: saved(folder, CLEAN) / "orders.csv", "give the folder"),
        (lambda folder: saved(folder, CLEAN, name="book.xlsx") / "book.xlsx", "cannot be read as a workbook"),
        (
            lambda folder: workbook(folder, [[*COLUMNS], ["a", datetime.date(2026, 1, 31)]]),
            "row 2.*calendar date",
        ),
        (lambda folder: workbook(folder, [[*COLUMNS], ["a", 1, "=1=1"]]), "row 2.*formula"),
        (lambda folder: workbook(folder, [[*COLUMNS], ["#REF!", 1]]), "row 2.*#REF!"),
    ],
)
def test_a_bad_file_is_named(tmp_path, make, message):
    with pytest.raises(InputError, match=message):
        rows(make(tmp_path))


def test_settings(tmp_path):
    kinds = {"lot_time": Number(above=0), "whole": Flag(default=True)}

    def settings(text):
        return Source(saved(tmp_path, f"Name;Value\n{text}", name="settings.csv")).settings(kinds)

    assert settings(" Lot Time ;2,5") == {"lot_time": 2.5, "whole": True}
    for text, message in [
        ("", "the setting 'lot_time' is missing"),
        ("lot_tim;1", "unknown setting.*did you mean 'lot_time'"),
        ("lot_time;0", "row 2"),
    ]:
        with pytest.raises(InputError, match=message):
            settings(text)
