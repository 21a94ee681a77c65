"""Which file or sheet holds which table, and what is left over."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from lotlab.tables import layout, names
from lotlab.tables.account import InputError, lacking, listed, warn
from lotlab.tables.columns import Column
from lotlab.tables.files import Sheet, sheets

_SEARCHED = 20
"""So many of the sheets that are not used are searched for the header of a table that is absent."""


class Catalogue:
    """The tables at a path. Those that it `needs` are asked for together."""

    def __init__(self, path: Path, needs: Sequence[str], frames: Mapping[str, object] | None) -> None:
        self.path = path
        self.absent: dict[str, Mapping[str, Column]] = {}
        self._sheets = [sheet for _, sheet in sheets(path, frames)]
        self._titles = dict(enumerate(sheet.title for sheet in self._sheets))
        self._unused = dict(enumerate(self._sheets))
        found = names.match_tables(dict.fromkeys(needs, True), self._titles)
        if missing := [name for name in needs if name not in found]:
            raise self._missing(missing, self._titles.keys() - {fits[0].place for fits in found.values()})

    def find(self, name: str, columns: Mapping[str, Column], required: bool) -> Sheet | None:
        """Under another name than its own, an optional table must prove itself by its header."""
        fits = names.match_tables({name: required}, self._titles).get(name, [])
        fits = [
            fit
            for fit in fits
            if required or not fit.rank or layout.has_header(self._sheets[fit.place], columns)
        ]
        found = [self._sheets[fit.place] for fit in fits]
        if len(found) > 1:
            raise InputError(f"{found[0]} and {found[1]} both hold the table {name!r}: keep one")
        if found:
            self._unused.pop(fits[0].place, None)
            return found[0]
        if required:
            raise self._missing([name], set(self._unused))
        self.absent[name] = columns
        return None

    def unused(self) -> list[str]:
        """What was not read, with a warning for each that may have been meant as an absent table."""
        for name, columns in self.absent.items():
            header = ", ".join(column for column, kind in columns.items() if kind.required)
            for count, sheet in enumerate(self._unused.values()):
                alike = names.resembles(sheet.title, name, names.TABLES)
                if alike or (count < _SEARCHED and layout.has_header(sheet, columns)):
                    warn(f"{sheet}: not used; if it is the table {name!r} ({header}), give it that name")
            for file in self._other_files():
                if names.resembles(file.partition(".")[0], name, names.TABLES):
                    warn(f"{self.path / file}: not used; if it is the table {name!r}, save it as {name}.csv")
        return [sheet.label for sheet in self._unused.values()] + self._other_files()

    def _missing(self, missing: list[str], spare: set[int]) -> InputError:
        expected = (
            ", ".join(f"{name}.csv" for name in missing) if self.path.is_dir() else "a sheet for each table"
        )
        found = listed([*(sheet.label for sheet in self._sheets), *self._other_files()]) or "nothing"
        hints = names.suggestions(
            missing, [self._titles[place] for place in sorted(spare)[:100]], names.TABLES
        )
        return InputError(
            f"{self.path}: {lacking('table', missing)}; expected {expected}; found {found}{hints}"
        )

    def _other_files(self) -> list[str]:
        """The files of a folder that could hold a table, in a format that is not read."""
        files = sorted(self.path.iterdir()) if self.path.is_dir() else []
        return [file.name for file in files if file.suffix.lower() in (".txt", ".xlsx", ".xls", ".ods")]
