"""From a workbook to rows of cells.

openpyxl shows merged ranges and hidden rows only with a whole workbook in memory, pads every gap with empty
cells, and finds no sheet in Strict Open XML. So the XML is streamed here, and openpyxl interprets its values.
"""

import contextlib
import datetime
import math
import posixpath
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from openpyxl.styles.numbers import BUILTIN_FORMATS, STRIP_RE, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from lotlab.tables import units
from lotlab.tables.account import InputError
from lotlab.tables.cells import Measured, Row, Unreadable

MAX_BYTES = 2**30
"""Of one part, unpacked."""
MAX_SWELLING, MAX_TAGS_PER_BYTE = 100, 5
"""Beyond a small allowance, for each packed byte. A spreadsheet's own sheets stay below 30 and 2."""
MAX_HELD = 1_000_000
"""XML elements in memory at once."""
MAX_MERGED = 5_000_000
LAST_ROW, LAST_COLUMN, LONGEST_TEXT = 2**20, 2**14, 2**15

_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^<>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_DURATION = re.compile(r"(-?)P(?:([\d.]+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?")
_EAST_ASIAN_DATES = dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd") | {32: "h:mm", 33: "h:mm"}
_UNCOMPUTED = Unreadable(
    "the formula has no stored value, or was never computed; open the workbook in a spreadsheet and save it"
)
_DAMAGE = (
    LookupError,
    ValueError,
    SyntaxError,
    OSError,
    EOFError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


class Workbook:
    """`tabs` maps each sheet of cells to its part of the archive. Chart sheets are left out."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._explained(f"{path}: cannot be read as a workbook"):
            with path.open("rb") as file:
                if file.read(4) == b"\xd0\xcf\x11\xe0":
                    raise ValueError("it has a password, or the old .xls format; save it as plain .xlsx")
            with zipfile.ZipFile(path) as archive:
                self._names = {name.lower(): name for name in archive.namelist()}  # parts ignore case
            main = dict(self._links("").values())["officeDocument"]
            links = self._links(main)
            self._parts = dict(links.values())
            self._epoch, self._uncomputed, self.tabs = WINDOWS_EPOCH, False, {}
            for item in self._items(main, "workbookPr", "sheet", "calcPr"):
                self._uncomputed |= item.get("fullCalcOnLoad") in ("1", "true")
                if item.get("date1904") in ("1", "true"):
                    self._epoch = MAC_EPOCH
                for key, link in item.items():
                    if key.endswith("}id") and links.get(link, ("", ""))[0] == "worksheet":
                        self.tabs[unescape(item.attrib["name"])] = links[link][1]

    def rows(self, tab: str) -> Iterator[Row]:
        """The rows that hold a value of their own."""
        with self._explained(f"{self.path}, sheet {tab!r}: the sheet is damaged"):
            waiting = sorted(self._survey(self.tabs[tab]), key=lambda box: -box[1])
            ranges: list[tuple[int, int, int, Any]] = []  # first and last column, last row, value
            number = 0
            for row in self._items(self.tabs[tab], "row", surveyed=True):
                number = int(float(row.get("r", number + 1)))
                if number > LAST_ROW:
                    raise ValueError(f"it has a row {number:,}, and a sheet ends at {LAST_ROW:,}")
                if not (cells := self._cells(row)):
                    continue
                while waiting and waiting[-1][1] <= number:
                    left, top, right, bottom = waiting.pop()
                    if top == number and left - 1 in cells:
                        ranges.append((left - 1, right, bottom, cells[left - 1]))
                ranges = [each for each in ranges if each[2] >= number]
                merged = {
                    at: v for left, right, _, v in ranges for at in range(left, right) if at not in cells
                }
                yield Row(number, cells, 0, merged, row.get("hidden") in ("1", "true"))

    def _cells(self, row: Element) -> dict[int, Any]:
        space, column, found = row.tag.removesuffix("row"), 0, {}
        for cell in row.findall(space + "c"):
            name = cell.get("r")
            column = column_index_from_string(name.rstrip("0123456789")) if name else column + 1
            if column > LAST_COLUMN:
                raise ValueError(f"a row has more than a sheet's {LAST_COLUMN:,} columns")
            if len(cell) and (value := self._value(cell, space)) not in (None, ""):
                found[column - 1] = value
        return found

    def _value(self, cell: Element, space: str) -> Any:
        kind, text = cell.get("t", "n"), cell.findtext(space + "v")
        if kind == "inlineStr":
            return _trimmed("".join(_string(inline, space) for inline in cell.findall(space + "is")))
        unset = text in (None, "", "0") if self._uncomputed else not text and (kind == "n" or text is None)
        if unset and cell.find(space + "f") is not None:  # some programs write 0 for every formula
            return _UNCOMPUTED
        if not text:
            return None
        if kind == "s":
            return self._strings[int(text)]
        if kind == "e":
            return Unreadable(f"the cell holds the error {text}")
        try:
            if kind == "n":
                if not math.isfinite(float(text)):
                    return text  # a column refuses it, or takes infinity for a ban
                number = int(text) if text.lstrip("-").isdigit() else float(text)
                shown = self._formats.get(cell.get("s", "0"))
                return shown(number) if shown else number
            return _time(text) if kind == "d" else text in ("1", "true") if kind == "b" else _trimmed(text)
        except InputError:
            raise
        except (ValueError, OverflowError):
            return Unreadable(f"{text[:60]!r} is not a valid number or date")

    @cached_property
    def _strings(self) -> list[str]:
        items = self._items(self._parts["sharedStrings"], "si")
        return [_trimmed(_string(item, item.tag.removesuffix("si"))) for item in items]

    @cached_property
    def _formats(self) -> dict[str, Callable[[Any], Any] | None]:
        """For each style, what it makes of a number."""
        codes, used = BUILTIN_FORMATS | _EAST_ASIAN_DATES, []
        with self._explained(f"{self.path}: its styles are damaged"):
            for item in (
                self._items(self._parts["styles"], "numFmts", "cellXfs") if "styles" in self._parts else ()
            ):
                if item.tag.endswith("numFmts"):
                    codes |= {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in item}
                else:
                    used = [int(each.get("numFmtId", 0)) for each in item]
        shown = {key: self._format(codes.get(key, "")[:255]) for key in set(used)}
        return {str(style): shown[key] for style, key in enumerate(used)}

    def _format(self, code: str) -> Callable[[Any], Any] | None:
        if is_date_format(code):
            clock = not re.search("[dy]|mmm", STRIP_RE.sub("", code).lower())  # h:mm hides whole days
            elapsed = is_timedelta_format(code)
            return lambda value: from_excel(value, self._epoch, elapsed or (clock and not 0 <= value < 1))
        if len(code) > 1 and not code.strip("0"):  # 007 is that text, which reads as either kind
            return lambda value: str(value).zfill(len(code)) if isinstance(value, int) else value
        label = "".join(map("".join, re.findall(r'"([^"]*)"|\\(.)', code.split(";")[0]))).strip()
        return partial(Measured, unit=label) if units.kind(label) in ("time", "amount") else None

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that a part refers to."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._items(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        }

    def _items(self, part: str, *names: str, surveyed: bool = False) -> Iterator[Element]:
        """A part's elements of these names, in any namespace. Each is forgotten once it has been used."""
        if not surveyed:
            self._survey(part)
        held = 0
        with zipfile.ZipFile(self.path) as archive, archive.open(self._names[part.lower()]) as file:
            for _, item in iterparse(file):
                name, held = item.tag.rpartition("}")[2], held + 1
                if name in names:
                    yield item
                    item.clear()
                    held = 0
                elif name == "sheetData":
                    return
                elif held > MAX_HELD:
                    raise self._swollen(part)

    def _survey(self, part: str) -> list[tuple[int, int, int, int]]:
        """Refuse a part that swells, before any of it is parsed. Give its merged ranges, which come last."""
        with zipfile.ZipFile(self.path) as archive, archive.open(part := self._names[part.lower()]) as file:
            packed = min(archive.getinfo(part).compress_size, self.path.stat().st_size)
            if archive.getinfo(part).file_size > min(MAX_BYTES, 2**23 + MAX_SWELLING * packed):
                raise self._swollen(part)
            ranges, tail, tags, area = [], b"", 0, 0
            while chunk := file.read(2**20):
                text, tags = tail + chunk, tags + chunk.count(b"<")
                for found in _MERGE.finditer(text) if b"mergeCell" in text else ():
                    ranges.append(box := range_boundaries(found[1].decode()))
                    area += (abs(box[2] - box[0]) + 1) * (abs(box[3] - box[1]) + 1)
                if tags > 500_000 + MAX_TAGS_PER_BYTE * packed or b"<!ENTITY" in text:
                    raise self._swollen(part)
                if area > MAX_MERGED:
                    raise InputError(f"{self.path}: merged ranges cover more than {MAX_MERGED:,} cells")
                tail = text[-200:]
        return list(set(ranges))

    def _swollen(self, part: str) -> InputError:
        return InputError(
            f"{self.path}: unpacked, its part {part} swells beyond the limit; "
            "copy the tables into a new workbook, or save them as CSV files"
        )

    @staticmethod
    @contextlib.contextmanager
    def _explained(fault: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (*_DAMAGE, OverflowError) as error:
            raise InputError(f"{fault} ({error})") from None


def _string(item: Element, space: str) -> str:
    """Plain text, or runs of formatted text, without their phonetic guides."""
    return "".join(part.findtext(space + "t") or "" for part in (item, *item.findall(space + "r")))


def _trimmed(text: str) -> Any:
    if len(text) > LONGEST_TEXT:
        return Unreadable(f"the text is longer than a cell's {LONGEST_TEXT:,} characters")
    if "_x" in text:  # a character outside the first plane is escaped as two halves
        text = unescape(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return unicodedata.normalize("NFC", text.strip().replace("\r\n", "\n"))


def _time(text: str) -> Any:
    """A duration, a time or a date as Strict Open XML writes it, to the millisecond."""
    if found := _DURATION.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        return datetime.timedelta(days, round(seconds, 3), minutes=minutes, hours=hours) * (-1) ** len(
            found[1]
        )
    dated = text[4:5] == "-"
    moment = datetime.datetime.fromisoformat(text if dated else f"2000-01-01T{text.lstrip('T')}")
    moment += datetime.timedelta(microseconds=round(moment.microsecond, -3) - moment.microsecond)
    if moment.utcoffset() and not dated:
        return Unreadable(f"the time {text} has a time zone, but no date")
    return moment if dated else moment.time()
