"""From files to rows of cells: delimiters and workbooks."""

import csv
import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from lotlab.tables.encodings import ADVICE, decode

MAX_BYTES = 256 * 2**20
"""No table within the problems' row limits is larger."""

HEADER_ROWS = 50
"""The header is looked for in this many rows, below any title."""

Row = tuple[int, list[Any]]
"""A row's number, as a spreadsheet shows it, and its cells."""


class InputError(ValueError):
    """Input that cannot be used. The message says where and why."""


@dataclass(frozen=True)
class Unreadable:
    """A workbook cell that has no value. It is an error only in a column that is needed."""

    cause: str


UNCOMPUTED = Unreadable("the formula has no stored value; open the workbook in a spreadsheet and save it")


def keyword(cell: object) -> str:
    """A header, sheet name or keyword, freed of letter case and stray spaces."""
    text = "" if cell is None else str(cell)
    return "_".join(text.replace("\ufeff", "").replace("-", " ").lower().split())


@dataclass(frozen=True)
class Sheet:
    """One CSV file, or one sheet of a workbook."""

    path: Path
    tab: str | None = None

    def __str__(self) -> str:
        return str(self.path) if self.tab is None else f"{self.path}, sheet {self.tab!r}"

    def open(self, headers: set[str]) -> tuple[str, Iterator[Row]]:
        """The delimiter ("" in a workbook) and the rows. The expected headers reveal the delimiter."""
        if self.tab is not None:
            return "", self._workbook_rows()
        text = self._decode()
        top = list(islice(io.StringIO(text, newline=None), HEADER_ROWS))

        def headers_found(delimiter: str) -> int:
            lines = ({keyword(cell).strip('"_') for cell in line.split(delimiter)} for line in top)
            return max((len(headers & line) for line in lines), default=0)

        delimiter = max(",;\t|", key=headers_found)
        return delimiter, self._csv_rows(text, delimiter)

    def _decode(self) -> str:
        try:
            if self.path.stat().st_size > MAX_BYTES:
                raise InputError(f"{self}: larger than the limit of {MAX_BYTES // 2**20} MB")
            data = self.path.read_bytes()
        except OSError as error:
            raise InputError(f"{self}: cannot be read ({error.strerror})") from None
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError(f"{self}: this is a workbook, not CSV text; save it as CSV")
        try:
            return decode(data, str(self))
        except (UnicodeDecodeError, LookupError):
            raise InputError(f"{self}: not text in a known encoding; {ADVICE}") from None

    def _csv_rows(self, text: str, delimiter: str) -> Iterator[Row]:
        number, end = 0, "\ue000"  # a last line of our own, which an unclosed quote swallows
        lines = io.StringIO(f"{text}\n{end}", newline=None)
        try:
            for number, cells in enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1):
                if cells == [end]:
                    return
                if cells and cells[-1].endswith(end):
                    raise InputError(f"{self}, row {number}: a quote is not closed")
                yield number, cells
        except csv.Error as error:
            raise InputError(
                f"{self}, row {number + 1}: a quote is not closed, or this is not CSV ({error})"
            ) from None

    def _workbook_rows(self) -> Iterator[Row]:
        with closing(_workbook(self.path)) as book, closing(_workbook(self.path, values=False)) as typed:
            for each in (book, typed):
                each[self.tab].reset_dimensions()  # some writers state them wrongly, which would hide rows
            sources = enumerate(typed[self.tab].iter_rows(), 1)  # read only as far as there are blank cells
            try:
                for number, cells in enumerate(book[self.tab].iter_rows(), 1):
                    row = [_shown(cell) for cell in cells]
                    if any(
                        cell.value is None and hasattr(cell, "row") and cell.data_type == "n"
                        for cell in cells
                    ):
                        source = next(found for at, found in sources if at == number)
                        row = [
                            UNCOMPUTED
                            if cell.data_type == "f" and shown.value is None and shown.data_type == "n"
                            else value
                            for value, shown, cell in zip(row, cells, source, strict=True)
                        ]
                    yield number, row
            except (SyntaxError, zipfile.BadZipFile, zlib.error) as error:  # XML errors are SyntaxErrors
                raise InputError(f"{self}: the sheet is damaged ({error})") from None


def _shown(cell: Any) -> Any:
    """A cell's value. A number formatted as 007 is that text, which reads as either kind."""
    if cell.data_type == "e":
        return Unreadable(f"the cell holds the error {cell.value}")
    if type(cell.value) is int and len(cell.number_format) > 1 and not cell.number_format.strip("0"):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _workbook(path: Path, values: bool = True) -> Any:
    """With the formulas' stored values, or the formulas themselves."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= 4 * MAX_BYTES:
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that we skip
            return openpyxl.load_workbook(path, read_only=True, data_only=values)
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise InputError(f"{path}: cannot be read as a workbook ({error})") from None
    raise InputError(f"{path}: unpacked, it is larger than the limit of {4 * MAX_BYTES // 2**20} MB")


def sheets(path: Path) -> list[tuple[str, Sheet]]:
    """Every table at a path, with its name as a keyword."""
    if path.is_dir():
        files = [file for file in sorted(path.iterdir()) if file.suffix.lower() in (".csv", ".tsv")]
        return [(keyword(file.stem), Sheet(file)) for file in files]
    if not path.exists():
        raise InputError(f"{path}: no such folder or workbook")
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        raise InputError(f"{path}: give the folder that holds the CSV files, or an .xlsx workbook")
    book = _workbook(path)
    book.close()
    return [(keyword(tab), Sheet(path, tab)) for tab in book.sheetnames]
