"""What only a workbook has: merged and hidden cells, other sheets, dialects, and ways to swell."""

import re
import tracemalloc
from datetime import datetime

import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.utils.datetime import MAC_EPOCH

import lotlab
from lotlab import InputError
from tests.tables.support import EXAMPLES, book, clean, example, folder, quiet, saved, warned

ORDERS = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize("problem", EXAMPLES)
def test_a_workbook_reads_like_its_folder(tmp_path, problem):
    assert quiet(problem, saved(book(example(problem)), tmp_path)) == clean(problem)


def test_a_merged_price_fills_its_range(tmp_path):
    made = book(example("ches"))
    made["products"].merge_cells("B2:B6")
    assert [product.price for product in quiet("ches", saved(made, tmp_path)).products] == [6] * 5


def test_merged_identifiers(tmp_path):
    made = book(example("selection"))
    made["routes"].merge_cells("A2:A3")
    made["routes"].merge_cells("A4:A5")
    assert quiet("selection", saved(made, tmp_path)) == clean("selection")


def test_merging_for_looks_adds_no_row_or_column(tmp_path):
    orders = "Orders,,,|order,size,,note|,,,internal|A,3,,one|,,,two|B,4,,"
    made = book(folder(tmp_path, "packing", orders=orders))
    for cells in ("A1:D1", "A2:A3", "B2:C3", "A4:A5", "B4:C5", "B6:C6"):
        made["orders"].merge_cells(cells)
    assert quiet("packing", saved(made, tmp_path)).orders == (("A", 3), ("B", 4))


def test_periods_under_a_merged_heading(tmp_path):
    made = book(folder(tmp_path, "selection", demand="order,Period|,1,2,3|1,20,10,30|2,,,60|3,,10,30"))
    made["demand"].merge_cells("A1:A2")
    made["demand"].merge_cells("B1:D1")
    assert quiet("selection", saved(made, tmp_path)) == clean("selection")


def test_a_hidden_row_is_read_with_a_warning(tmp_path):
    made = book(example("pegging"))
    made["orders"].row_dimensions[3].hidden = True
    instance, doubt = warned("pegging", saved(made, tmp_path))
    assert instance == clean("pegging") and "sheet 'orders', row 3: hidden" in doubt


def test_a_chart_sheet_is_skipped(tmp_path):
    made, chart = book(example("pegging")), BarChart()
    chart.add_data(Reference(made["orders"], 2, 1, 2, 5))
    made.create_chartsheet("order", 0).add_chart(chart)
    assert quiet("pegging", saved(made, tmp_path)) == clean("pegging")


def test_strict_open_xml(tmp_path):
    def strict(_, text):
        usual = r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
        return re.sub(usual, r"purl.oclc.org/ooxml/\1", text)

    assert quiet("pegging", saved(book(example("pegging")), tmp_path, strict)) == clean("pegging")


@pytest.mark.parametrize("dialect", [{"epoch": MAC_EPOCH}, {"iso_dates": True}])
def test_other_ways_to_store_a_date(tmp_path, dialect):
    made = book(example("pegging"))
    made["settings"].append(["now", datetime(2026, 12, 20, 8)])
    for name, value in dialect.items():
        setattr(made, name, value)
    assert quiet("pegging", saved(made, tmp_path)).now == datetime(2026, 12, 20, 8)


def test_shared_and_formatted_text_as_a_spreadsheet_writes_it(tmp_path):
    link = '<Relationship Id="s" Type="x/sharedStrings" Target="theme/theme1.xml"/></Relationships>'
    row = '<row><c t="s"><v>0</v></c><c><f>1+1</f><v>2</v></c></row></sheetData>'

    def shared(name, text):
        if "theme1" in name:
            return "<sst><si><r><t>Z</t></r><r><t>9 </t></r><rPh><t>zed</t></rPh></si></sst>"
        return text.replace("</Relationships>", link).replace(
            "</sheetData>", row if name == ORDERS else "</sheetData>"
        )

    assert quiet("packing", saved(book(example("packing")), tmp_path, shared)).orders[-1] == ("Z9", 2)


def with_rows(place, rows, after=""):
    def edit(name, text):
        return text.replace("</sheetData>", f"{rows}</sheetData>{after}") if name == ORDERS else text

    return saved(book(example("packing")), place, edit)


@pytest.mark.parametrize(
    ("rows", "after", "message"),
    [
        (lambda: "<row>" + "<c/>" * 3_000_000 + "</row>", "", "swells"),
        (lambda: "<row/>" * 1_000_000, "", "swells"),
        (lambda: "<row><c><v>" + "1" * 20_000_000 + "</v></c></row>", "", "swells"),
        (lambda: "<row>" + "<c/>" * 20_000 + "</row>", "", "16,384 columns"),
        (lambda: '<row r="2000000000"/>', "", "a sheet ends at 1,048,576"),
        (lambda: "", '<mergeCells><mergeCell ref="A2:XFD1048576"/></mergeCells>', "merged ranges cover"),
        (
            lambda: '<row><c t="str"><v>Z</v></c><c><v>NaN</v></c></row>',
            "",
            "column 'size': 'NaN' is not a finite",
        ),
        (
            lambda: '<row><c t="str"><v>Z</v></c><c><v>1x</v></c></row>',
            "",
            "column 'size': '1x' is not a valid",
        ),
        (lambda: "<row><c>", "", "the sheet is damaged"),
    ],
)
def test_a_workbook_that_swells_or_is_damaged_is_refused_in_little_memory(tmp_path, rows, after, message):
    path = with_rows(tmp_path, rows(), after)
    lotlab.read("packing", saved(book(example("packing")), folder(tmp_path, "packing")))  # for the imports
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            lotlab.read("packing", path)
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()


def test_empty_cells_far_to_the_right_cost_nothing(tmp_path):
    rows = "".join(f'<row r="{n}"><c r="XFD{n}" s="0"/></row>' for n in range(100, 5000))
    assert quiet("packing", with_rows(tmp_path, rows)) == clean("packing")


def test_a_workbook_with_a_password_is_named(tmp_path):
    (tmp_path / "in.xlsx").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    with pytest.raises(InputError, match="password"):
        lotlab.read("packing", tmp_path / "in.xlsx")
