"""From a folder or a workbook to its tables' rows."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from lotlab.tables import names
from lotlab.tables.account import InputError
from lotlab.tables.cells import Row
from lotlab.tables.encodings import ADVICE, decode
from lotlab.tables.names import keyword

MAX_BYTES = 256 * 2**20
"""No table within the problems' row limits is larger."""

HEADER_ROWS = 50
"""The header is looked for in this many rows, below any title."""


@dataclass(frozen=True)
class Sheet:
    """One CSV file, or one sheet of a workbook."""

    path: Path
    tab: str | None = None
    book: Any = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        return str(self.path) if self.tab is None else f"{self.path}, sheet {self.tab!r}"

    @property
    def title(self) -> str:
        return self.path.stem if self.tab is None else self.tab

    @property
    def label(self) -> str:
        return self.path.name if self.tab is None else self.tab

    def open(self, recognised: Callable[[list[str]], int]) -> tuple[str, Iterator[Row]]:
        """The delimiter ("" in a workbook) and the rows that are not empty.

        `recognised` counts the expected headers among a line's cells, which reveals the delimiter.
        """
        if self.tab is not None:
            return "", self.book.rows(self.tab)
        text = self._decode()
        top = [line[:20_000] for line in islice(io.StringIO(text[: 2**20], newline=None), HEADER_ROWS)]

        def evidence(delimiter: str) -> tuple[int, int]:
            others = re.compile("|".join(map(re.escape, set(";\t|") - {delimiter})))
            lines = [[cell.strip().strip('"') for cell in line.split(delimiter)] for line in top]
            best = max(
                (recognised([cell for cell in line if not others.search(cell)]) for line in lines), default=0
            )
            return best, 0 if best else sum(len(line) > 1 for line in lines)

        delimiter = max(",;\t|", key=evidence)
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
                if filled := {at: value for at, cell in enumerate(cells) if (value := cell.strip())}:
                    yield Row(number, filled, len(cells))
        except csv.Error as error:
            raise InputError(
                f"{self}, row {number + 1}: a quote is not closed, or this is not CSV ({error})"
            ) from None


def sheets(path: Path, frames: Mapping[str, Any] | None = None) -> list[tuple[str, Sheet]]:
    """Every table at a path, or else among the DataFrames, with its name as a keyword."""
    if frames is not None:
        from lotlab.tables.dataframes import DataFrames

        found = [Sheet(path, str(tab), DataFrames(path, frames)) for tab in frames]
    elif path.is_dir():
        files = [file for file in sorted(path.iterdir()) if file.suffix.lower() in (".csv", ".tsv")]
        found = [Sheet(file) for file in files if not file.name.startswith(".")]
    elif not path.exists():
        raise InputError(f"{path}: no such folder or workbook")
    elif path.suffix.lower() not in (".xlsx", ".xlsm"):
        raise InputError(f"{path}: give the folder that holds the CSV files, or an .xlsx workbook")
    else:
        from lotlab.tables.workbook import Workbook

        book = Workbook(path)
        found = [Sheet(path, tab, book) for tab in book.tabs]
    titles = dict(enumerate(sheet.title for sheet in found))
    telling = names.match_tables(dict.fromkeys(("bays", "cities", "recipes"), False), titles)
    usual = {fits[0].place: name for name, fits in telling.items()}  # a notebook tells the problem by these
    return [(usual.get(place, keyword(sheet.title)), sheet) for place, sheet in enumerate(found)]
