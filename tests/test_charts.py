"""What the charts share: distinct labels, and fonts for any script."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lotlab import charts
from lotlab.tables import InputWarning

PARTS = ["SO-2026-", "Northern Automotive ", "1", "2", "한빛", "\n", " "]


@given(st.sets(st.lists(st.sampled_from(PARTS), min_size=1, max_size=6).map("".join)), st.integers(1, 30))
def test_labels_are_distinct_and_short(names, length):
    labels = charts.shortened(sorted(names), length).values()
    assert len(set(labels)) == len(names)
    assert all(label.isprintable() and len(label.split(" #")[0]) <= max(length, 2) for label in labels)


def test_a_name_is_cut_where_the_names_agree():
    assert list(charts.shortened(["abcdefgh-1", "abcdefgh-2", "short"], 7).values()) == [
        "abc…h-1",
        "abc…h-2",
        "short",
    ]
    assert list(charts.shortened(["abcd1-common", "abcd2-common"], 7).values()) == ["abcd1-…", "abcd2-…"]


def titled(text):
    figure, ax = plt.subplots()
    plt.close(figure)
    ax.set_title(text)
    return ax


def test_a_letter_that_the_usual_font_lacks_is_drawn_in_another():
    ax = titled("\u210a")  # a script g, which the STIX font that comes with matplotlib has
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        charts.legible(ax).figure.canvas.draw()
    assert len(ax.title.get_fontfamily()) == 2


def test_a_letter_that_no_font_has_gives_a_warning(monkeypatch):
    monkeypatch.setattr(charts, "_installed_fonts", lambda: ["DejaVu Serif"])
    with pytest.warns(InputWarning, match="no installed font has '문주'"):
        charts.legible(titled("주문"))


def test_a_bar_of_one_pixel_is_not_hidden_by_its_outline():
    figure, ax = plt.subplots(figsize=(4, 1), dpi=100)
    ax.set(xlim=(0, 310), ylim=(0, 1))
    ax.set_axis_off()
    charts.Key("order", ["A"], {"A": 1}, "").draw(ax, [("A", (100, 101, 0, 1))])
    figure.canvas.draw()
    red = np.asarray(figure.canvas.buffer_rgba())[..., 0]
    plt.close(figure)
    assert red.min() < 128
