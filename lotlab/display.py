"""Tables and sentences in a notebook, in forms that nbval compares in full."""

import re
from collections.abc import Sequence
from urllib.parse import quote

import pandas as pd
from IPython.display import display

from lotlab import frames, paths


def anchor(heading: str) -> str:
    """The link to a heading of the same notebook, as JupyterLab spells it."""
    return "#" + quote(heading.replace(" ", "-"))


def table(frame: pd.DataFrame, digits: int = 2, sections: Sequence[str] = (), name: str = "") -> None:
    """Show every row and column, floats rounded to `digits`. Cells stay text, never markup or mathematics.

    `sections` has a heading for each row, to which its first cell links. If the run has a folder, a table
    with a name is saved too: "kim2015/table_2" goes to data/tables/kim2015/.
    """
    text, index = frames.as_text(frame, digits), frames.has_index(frame)
    with pd.option_context("display.max_colwidth", None):
        html = text.to_html(index=index, border=0, classes="tex2jax_ignore mathjax_ignore")
        plain = text.to_string(index=index)
    if name and (folder := paths.output()):
        frames.save_table(frame, folder / "data" / "tables" / name, digits)
    headings = iter(sections)

    def linked(first: re.Match[str]) -> str:
        heading = next(headings, "")
        return f'<tr><td><a href="{anchor(heading)}">{first[1]}</a></td>' if heading else first[0]

    html = re.sub("<tr><td>(.*?)</td>", linked, re.sub(r"\n\s*", "", html))
    content = {"text/html": html.replace("$", "<span>$</span>"), "text/plain": plain}
    display(content, raw=True, metadata={"name": name} if name else {})


def keep(name: str, runs: pd.DataFrame) -> None:
    """Save an experiment's rows, if the run has a folder: "kim2015/rules" goes to data/runs/kim2015/."""
    if folder := paths.output():
        paths.write(folder / "data" / "runs" / f"{name}.csv", frames.as_csv(runs))


def say(markdown: str) -> None:
    """Show a computed sentence. Pass a user's text through `verbatim` first."""
    display({"text/markdown": markdown, "text/plain": markdown}, raw=True)


def verbatim(text: object) -> str:
    """Text that Markdown shows as it is."""
    escaped = re.sub(r"[\\`*_\[\]<>&|$~#]", lambda match: f"&#{ord(match[0])};", " ".join(str(text).split()))
    return escaped.replace("&#36;", "<span>&#36;</span>")  # MathJax pairs no dollars across elements
