"""Tables and sentences in a notebook, in forms that nbval compares in full."""

import math
import numbers
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

import pandas as pd
from IPython.display import display

from lotlab import paths


def anchor(heading: str) -> str:
    """The link to a heading of the same notebook, as JupyterLab spells it."""
    return "#" + quote(heading.replace(" ", "-"))


def table(frame: pd.DataFrame, digits: int = 2, sections: Sequence[str] = (), name: str = "") -> None:
    """Show every row and column, floats rounded to `digits`. Cells stay text, never markup or mathematics.

    `sections` has a heading for each row, to which its first cell links. Under `lotlab run`, a table with
    a name is saved too: "kim2015/table_2" goes to data/tables/kim2015/.
    """

    def cell(value: Any) -> str:
        if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
            return "–"
        if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
            return f"{round(float(value), digits) + 0.0:,.{digits}f}"  # adding zero turns -0.0 into 0.0
        return str(value)

    text = frame.astype(object).map(cell)
    index = not (frame.index.nlevels == 1 and frame.index.name is None and frame.index.dtype.kind == "i")
    with pd.option_context("display.max_colwidth", None):
        html = text.to_html(index=index, border=0, classes="tex2jax_ignore mathjax_ignore")
        plain = text.to_string(index=index)
    if name and (folder := paths.output()):
        saved = frame.to_csv(index=index, float_format=f"%.{digits + 2}f", lineterminator="\n")
        paths.write(folder / "data" / "tables" / f"{name}.csv", saved)
    headings = iter(sections)

    def linked(first: re.Match[str]) -> str:
        heading = next(headings, "")
        return f'<tr><td><a href="{anchor(heading)}">{first[1]}</a></td>' if heading else first[0]

    html = re.sub("<tr><td>(.*?)</td>", linked, re.sub(r"\n\s*", "", html))
    display({"text/html": html.replace("$", "<span>$</span>"), "text/plain": plain}, raw=True)


def say(markdown: str) -> None:
    """Show a computed sentence. Pass a user's text through `verbatim` first."""
    display({"text/markdown": markdown, "text/plain": markdown}, raw=True)


def verbatim(text: object) -> str:
    """Text that Markdown shows as it is."""
    escaped = re.sub(r"[\\`*_\[\]<>&|$~#]", lambda match: f"&#{ord(match[0])};", " ".join(str(text).split()))
    return escaped.replace("&#36;", "<span>&#36;</span>")  # MathJax pairs no dollars across elements
