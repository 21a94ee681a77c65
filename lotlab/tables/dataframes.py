"""DataFrames as the sheets of a workbook, so that they are read under the same rules."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotlab.frames import has_index
from lotlab.tables.account import InputError
from lotlab.tables.cells import Row


class DataFrames:
    """Rows count as in a spreadsheet: the header is row 1. Labels in the index are the first columns."""

    def __init__(self, path: Path, tables: Mapping[str, Any]) -> None:
        self.path, self.tabs = path, {str(name): table for name, table in tables.items()}

    def rows(self, tab: str) -> Iterator[Row]:
        table = self.tabs[tab]
        if isinstance(table, Mapping | pd.Series) and all(
            pd.api.types.is_scalar(x) for _, x in table.items()
        ):
            table = [{"name": name, "value": value} for name, value in table.items()]
        try:
            frame = table if isinstance(table, pd.DataFrame) else pd.DataFrame(table, dtype=object)
        except (TypeError, ValueError):
            raise InputError(f"{self.path}, sheet {tab!r}: a {type(table).__name__} is no table") from None
        labels = [frame.index.get_level_values(k) for k in range(frame.index.nlevels * has_index(frame))]
        labels = [label for label in labels if label.name is None or label.name not in frame.columns]
        header = [*(label.name for label in labels), *frame.columns.get_level_values(-1)]
        columns = [column.array for column in (*labels, *(column for _, column in frame.items()))]
        for number, line in enumerate([header, *zip(*columns, strict=True)], 1):
            if cells := {at: value for at, cell in enumerate(line) if (value := _plain(cell)) != ""}:
                yield Row(number, cells)


def _plain(cell: Any) -> Any:
    """As a workbook would hold it, or the empty text."""
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, pd.Timestamp):
        return cell.to_pydatetime(warn=False)
    if isinstance(cell, pd.Timedelta):
        return cell.to_pytimedelta()
    if isinstance(cell, float | np.floating):
        return float(str(cell)) if math.isfinite(cell) else str(cell)  # a float32's 0.1 stays 0.1
    if isinstance(cell, int | np.integer | np.bool_):
        return cell if isinstance(cell, int) else cell.item()
    return cell if hasattr(cell, "isoformat") else str(cell).strip()
