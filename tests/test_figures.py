"""What a notebook shows and saves: a figure's digest, and tables in which a user's text stays text."""

import os
import subprocess
import sys

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

from lotlab import figures, frames

DRAWINGS = {
    "line": lambda ax, y: ax.plot(y),
    "bars": lambda ax, y: ax.bar(["a", "b", "c"], y),
    "dots": lambda ax, y: ax.scatter([1, 2, 3], y),
    "band": lambda ax, y: ax.fill_between([1, 2, 3], y),
    "stairs": lambda ax, y: ax.stairs(y),
    "image": lambda ax, y: ax.imshow([y]),
    "labels": lambda ax, y: ax.set_xticks([1, 2, 3], [f"{value:g}" for value in y]),
    "text": lambda ax, y: ax.text(0, y[0], "here"),
}


def digest(draw, y, **style):
    with plt.rc_context(style):
        figure, ax = plt.subplots()
        draw(ax, y)
        figure.canvas.draw()
        plt.close(figure)
        return figures.digest(figure)


@pytest.mark.parametrize("kind", DRAWINGS)
def test_the_digest_follows_the_data_and_not_the_fonts_or_rounding(kind):
    usual, other = (
        digest(DRAWINGS[kind], [1, 2, 4]),
        {"font.size": 20, "font.family": "serif", "figure.dpi": 30},
    )
    assert digest(DRAWINGS[kind], [1 - 1e-9, 2, 4], **other) == usual != digest(DRAWINGS[kind], [4, 2, 1])


PLOT = """import matplotlib.pyplot as plt
from lotlab import figures
figures.style()
figure, ax = plt.subplots()
ax.plot([1, 2, 4])
figures.show(figure, "mine/growth", "A rising line")"""


def test_nbval_fails_a_reversed_plot_and_passes_a_readers_own_style(tmp_path):
    stored = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(PLOT) for _ in range(2)])
    NotebookClient(stored).execute()
    stored.cells[1].source = PLOT.replace("1, 2, 4", "4, 2, 1")
    nbformat.write(stored, tmp_path / "plots.ipynb")
    (tmp_path / "matplotlibrc").write_text("figure.figsize: 3, 9\nfont.size: 20\nfigure.dpi: 50\n")
    command = [sys.executable, "-m", "pytest", "-rA", "--nbval", "--nbval-current-env", "plots.ipynb"]
    settings = os.environ | {"MPLBACKEND": "Agg", "MATPLOTLIBRC": str(tmp_path)}
    report = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True).stdout
    assert "PASSED plots.ipynb::Cell 0" in report and "FAILED plots.ipynb::Cell 1" in report


def test_a_users_text_stays_text_in_csv_and_latex():
    frame = pd.DataFrame(
        {"a_b": ["=1+1", r"\input{x} & 5%"], "gap": [-0.001, 1234.5]}, pd.Index(["@me", "-3"])
    )
    assert frames.as_csv(frame).splitlines()[1:] == ["'@me,'=1+1,-0.001", r"-3,\input{x} & 5%,1234.5"]
    assert r"-3 & \textbackslash{}input\{x\} \& 5\% & 1,234.5 \\" in frames.as_latex(frame, 1)
    assert r"a\_b" in frames.as_latex(frame, 1)
