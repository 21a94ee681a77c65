"""A DataFrame as text, CSV or LaTeX, in which a user's text stays text."""

import math
import numbers
import re
from pathlib import Path
from typing import Any

import pandas as pd

from lotlab import paths

_LATEX = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {letter: f"{{{letter}}}" for letter in "[*"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\n": " "}
_LATEX |= {"<": "$<$", ">": "$>$", "|": "$|$", "≤": r"$\le$", "≥": r"$\ge$", "−": "$-$"}


def has_index(frame: pd.DataFrame) -> bool:
    """Whether its rows have labels, and not merely numbers."""
    return not (frame.index.nlevels == 1 and frame.index.name is None and frame.index.dtype.kind == "i")


def as_text(frame: pd.DataFrame, digits: int) -> pd.DataFrame:
    def cell(value: Any) -> str:
        if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
            return "–"
        if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
            return f"{round(float(value), digits) + 0.0:,.{digits}f}"  # adding zero turns -0.0 into 0.0
        return str(value)

    return frame.astype(object).map(cell)


def _escaped(frame: pd.DataFrame, escape: Any) -> pd.DataFrame:
    """With `escape` applied to every text: the cells, the labels, and the labels' names."""

    def text(value: Any) -> Any:
        return escape(value) if isinstance(value, str) else value

    return frame.map(text).rename(index=text, columns=text).rename_axis(index=text, columns=text)


def as_csv(frame: pd.DataFrame, digits: int | None = None) -> str:
    """With an apostrophe before what a spreadsheet would run as a formula. A signed figure is none."""
    safe = _escaped(frame, lambda text: re.sub(r"^(?=[=@\t\r]|[+-](?![\d.,% ()/+-]*$))", "'", text))
    rounded = None if digits is None else f"%.{digits}f"
    return safe.to_csv(index=has_index(frame), float_format=rounded, lineterminator="\n")


def as_latex(frame: pd.DataFrame, digits: int) -> str:
    """A tabular for the package booktabs."""
    text = _escaped(as_text(frame, digits), lambda text: text.translate(str.maketrans(_LATEX)))
    index = has_index(frame)
    columns = "l" * index * frame.index.nlevels + "".join("lr"[kind.kind in "iuf"] for kind in frame.dtypes)
    with pd.option_context("styler.render.max_elements", 2**62):
        return text.to_latex(index=index, column_format=columns, multirow=False, multicolumn_format="c")


def save_table(frame: pd.DataFrame, stem: Path, digits: int = 2) -> None:
    paths.write(Path(f"{stem}.csv"), as_csv(frame, digits + 2))
    paths.write(Path(f"{stem}.tex"), as_latex(frame, digits))
