from datetime import datetime

import matplotlib.pyplot as plt

from lotlab import pegging


def drawn(names, dues, now=None):
    """Order k is finished by its own lot, at hour 10 (k + 1)."""
    orders = [pegging.Order(name, 1, due) for name, due in zip(names, dues, strict=True)]
    lots = [pegging.Lot(f"LOT-20261220-WAFER-{k:03}", 1, 10 * (k + 1)) for k in range(len(orders))]
    instance = pegging.Instance(orders, lots, now=now)
    pegs = [(order, lot, 1) for order, lot in zip(orders, lots, strict=True)]
    ax = pegging.plot(instance, pegging.tabulate(instance, pegs))
    ax.figure.canvas.draw()
    plt.close(ax.figure)
    return ax


def test_shortened_names_stay_distinct():
    ax = drawn([f"SO-2026-Northern Automotive Supplies line {k}" for k in (1, 2, 3)], [9, 18, 27])
    assert [label.get_text()[-6:] for label in ax.get_yticklabels()] == ["line 1", "line 2", "line 3"]
    assert [text.get_text()[-6:] for text in ax.texts] == ["000: 1", "001: 1", "002: 1"]


def test_a_large_plan_names_its_latest_orders():
    ax = drawn([f"o{k}" for k in range(100)], [10 * (k + 1) - k * (k % 2) for k in range(100)])
    assert [text.get_text() for text in ax.texts[1:]] == [f"o{k}: {k} h late" for k in range(81, 100, 2)]
    assert ax.texts[-1].xy == (1000, 100)


def test_the_axis_shows_dates_when_now_is_known():
    ax = drawn("ab", [0, 130], datetime(2026, 12, 31, 8))
    assert "24\n2027-01-01\n08:00" in [label.get_text() for label in ax.get_xticklabels()]


def test_an_empty_plan():
    assert not drawn([], [], datetime(2026, 1, 1)).texts
