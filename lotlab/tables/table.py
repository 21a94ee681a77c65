"""A table that has been read, and the refusals that name its file, row and column."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from lotlab.tables.account import InputError
from lotlab.tables.names import nearest


@dataclass
class Table:
    """A table's values by column, and the row of the file that each came from."""

    name: str
    origin: str
    columns: dict[str, list[Any]]
    row_numbers: list[int] = field(default_factory=list)
    delimiter: str = ""
    titles: dict[str, str] = field(default_factory=dict)
    """The columns that the file has, each with its header if that is another name."""
    across: tuple[str, ...] = ()
    """In a matrix, the column that its header holds and the column that its cells hold."""
    remarks: list[str] = field(default_factory=list)
    """For the account of what was read."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __getitem__(self, column: str) -> list[Any]:
        return self.columns[column]

    def rows(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*self.columns.values(), strict=True)]

    def place(self, index: int, column: str) -> str:
        """Where the cell of the index-th data row is."""
        title = self[self.across[0]][index] if column in self.across else self.titles.get(column, column)
        return f"{self.origin}, row {self.row_numbers[index]}, column {str(title)!r}"

    def error(self, index: int, column: str, cause: str) -> InputError:
        return InputError(f"{self.place(index, column)}: {cause}")

    def refer(self, column: str, other: "Table", other_column: str | None = None) -> None:
        """Refuse an identifier that the other table does not list."""
        what = other_column or column
        self.among(column, other[what], what, f"it is not in {other.name}")

    def among(self, column: str, known: Sequence[Any], what: str, cause: str) -> None:
        """Refuse an identifier that is not known, and suggest the nearest that is."""
        allowed = set(known)
        for index, value in enumerate(self[column]):
            if value not in allowed:
                hint = nearest(value, map(str, known)) if isinstance(value, str) else ""
                raise self.error(index, column, f"unknown {what} {value!r}: {cause}{hint}")

    def unique(self, key: Sequence[str], why: str = "") -> None:
        """Refuse two rows with the same values in the key columns."""
        first: dict[tuple[Any, ...], int] = {}
        for index, values in enumerate(zip(*(self[column] for column in key), strict=True)):
            if first.setdefault(values, index) != index:
                what = ", ".join(f"{column} {value!r}" for column, value in zip(key, values, strict=True))
                earlier = self.row_numbers[first[values]]
                raise self.error(
                    index, key[0], f"duplicate {what}, already in row {earlier}{why and ': '}{why}"
                )

    def drop(self, row_numbers: Container[int]) -> None:
        kept = [number not in row_numbers for number in self.row_numbers]
        for values in (self.row_numbers, *self.columns.values()):
            values[:] = compress(values, kept)
