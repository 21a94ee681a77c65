"""What the problems' instances share: their tables, saving them, and a brief display."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Rows = dict[str, tuple[str, Iterable[Sequence[Any]]]]
"""For each table of the input format, its column names with spaces between them, and its rows."""


class Tabular:
    def __init_subclass__(cls) -> None:
        cls._repr_pretty_ = cls._repr_pretty_  # type: ignore[method-assign]  # or the dataclass's repr wins

    def _rows(self) -> Rows:
        raise NotImplementedError

    def tables(self) -> "dict[str, pd.DataFrame]":
        """The tables of the input format, which `lotlab.read` takes back.

        >>> from lotlab import packing
        >>> packing.Instance([packing.Order("A", 4)], capacity=10).tables()["orders"]
          order  size
        0     A     4
        """
        import pandas as pd

        return {
            name: pd.DataFrame(list(rows), None, columns.split(), object if name == "settings" else None)
            for name, (columns, rows) in self._rows().items()
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a new folder of CSV files, or a new .xlsx workbook. Nothing is overwritten."""
        from lotlab import export

        found = {name: (columns.split(), rows) for name, (columns, rows) in self._rows().items()}
        tables = {
            name: [dict(zip(columns, map(_written, row), strict=True)) for row in rows]
            for name, (columns, rows) in found.items()
        }
        export.write_new(Path(path).expanduser(), tables, {name: found[name][0] for name in found})

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        tables = {name: list(rows) for name, (_, rows) in self._rows().items()}
        settings = [f"{name} {value}" for name, value in tables.pop("settings", ()) if value is not None]
        sizes = ", ".join(f"{name} {len(rows):,}" for name, rows in tables.items())
        problem = type(self).__module__.removeprefix("lotlab.").removesuffix(".instance")
        printer.text("; ".join([f"<{problem} instance. Rows: {sizes}", *settings]) + ">")


def _written(value: Any) -> Any:
    """Without a needless .0, and infinity as text, which a workbook has no number for."""
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float):
        return int(value) if value.is_integer() else "inf" if value == float("inf") else value
    return value
