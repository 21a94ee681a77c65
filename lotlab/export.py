"""Tables as CSV text or as a workbook, in which a user's text stays text."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from lotlab import paths
from lotlab.charts import letters
from lotlab.plans import Row
from lotlab.result import Plan
from lotlab.tables import InputError

SHEET_ROWS = 2**20 - 1
WIDEST = 70

NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
"""What XML forbids, and the carriage return, which it would turn into a line feed."""


def refuse_other_formats(target: Path, *suffixes: str) -> None:
    """A name that ends like a kind of file is not taken for a new folder. Such names as plan.v2 are."""
    if (
        re.fullmatch(r"\.[a-zA-Z]{2,8}", target.suffix)
        and target.suffix.lower() not in suffixes
        and not target.is_dir()
    ):
        choices = " or ".join(suffixes)
        raise InputError(
            f"{target}: lotlab cannot write {target.suffix} here; give a folder, or a name in {choices}"
        )


def refuse_existing(target: Path) -> None:
    if target.is_file() or (target.is_dir() and any(target.iterdir())):
        raise InputError(f"{target}: already exists; choose a new folder or workbook")


def write_new(target: Path, tables: Plan, headers: Mapping[str, Sequence[str]]) -> None:
    """Write a folder of CSV files, or an .xlsx workbook. Nothing is overwritten."""
    refuse_existing(target)
    refuse_other_formats(target, ".xlsx")
    if target.suffix.lower() == ".xlsx":
        return paths.write(target, as_workbook(tables, headers=headers))
    for name, rows in tables.items():
        paths.write(target / f"{name}.csv", as_csv(rows, headers[name]))


def csv_text(text: str) -> str:
    """With an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{text}" if text.startswith(tuple("=+-@\t\r")) else text


def workbook_text(text: str) -> str:
    """With a spreadsheet's own escape for each character that XML cannot hold, and for text like one."""
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)
    return NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def as_csv(rows: list[Row], header: Sequence[str] = ()) -> bytes:
    """With a byte-order mark for Excel. `header` is that of a table without rows."""
    text = io.StringIO()
    if columns := list(rows[0] if rows else header):
        cells = (
            [csv_text(value) if isinstance(value, str) else value for value in row.values()] for row in rows
        )
        writer = csv.writer(text)
        writer.writerow(columns)
        writer.writerows(cells)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def as_workbook(tables: Plan, chart: bytes | None = None, headers: Mapping[str, Any] | None = None) -> bytes:
    """A sheet for each table, and one for the chart. `headers` has the columns of tables without rows."""
    import openpyxl
    from openpyxl.drawing.image import Image

    if max(map(len, tables.values())) > SHEET_ROWS:
        raise InputError(f"a sheet holds {SHEET_ROWS:,} rows, and this plan has more: give --out a folder")
    book = openpyxl.Workbook(write_only=True)
    for name, rows in tables.items():
        _fill(book.create_sheet(name), list(rows[0] if rows else (headers or {})[name]), rows)
    if chart:
        book.create_sheet("chart").add_image(Image(io.BytesIO(chart)), "A1")
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(sheet: Any, columns: list[str], rows: list[Row]) -> None:
    """Columns as wide as their cells, under a bold header that stays in view and filters them."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(column: str, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if (
            column.endswith("_date")
            and not (date := datetime.fromisoformat(value)).tzinfo
            and date.year > 1900
        ):
            made = WriteOnlyCell(sheet, date)
            made.number_format = "yyyy-mm-dd hh:mm"
        else:
            made = WriteOnlyCell(sheet, workbook_text(value))
            made.data_type = "s"  # never a formula
        return made

    for place, column in enumerate(columns, 1):
        texts = {
            f"{row[column]:.10g}" if isinstance(row[column], float) else str(row[column]) for row in rows
        }
        width = max([len(column) + 3, *map(letters, texts)]) + 2  # the filter's button takes three
        sheet.column_dimensions[get_column_letter(place)].width = min(width, WIDEST)
    sheet.freeze_panes, sheet.auto_filter.ref = "A2", f"A1:{get_column_letter(len(columns))}{len(rows) + 1}"
    header = [WriteOnlyCell(sheet, column) for column in columns]
    for title in header:
        title.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(header)
    for row in rows:
        sheet.append([cell(column, row[column]) for column in columns])
