import matplotlib.pyplot as plt
import pytest

from lotlab import streaming
from lotlab.streaming.plan import timetable
from tests.streaming.support import example, instance_of


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_every_setup_and_operation_has_a_bar():
    instance = example("figure_5_1")
    ax = streaming.plot(instance, timetable(instance, [(0, (10, 40)), (1, (10, 10, 20))]))
    assert [len(bars.get_paths()) for bars in ax.collections] == [4 * 2, 4 * 2, 4 * 3]
    assert ax.get_title("left") == "makespan 295"


def test_names_stay_text():
    instance = streaming.Instance((r"$\bad$",), (streaming.Lot("$x^$", 4, 2, (1,), (1,), 1, 1),))
    ax = streaming.plot(instance, timetable(instance, [(0, (2, 2))]))
    ax.figure.canvas.draw()
    assert ax.get_legend().get_texts()[0].get_text() == r"\$x^\$"


def test_a_huge_plan_shows_busy_stretches():
    instance = instance_of([(20_000, 20_000, (0, 0), (1, 1))])
    ax = streaming.plot(instance, timetable(instance, [(0, [1] * 20_000)]))
    assert len(ax.collections[0].get_paths()) == 2


def test_an_empty_plan():
    instance = streaming.Instance((), ())
    assert streaming.plot(instance, timetable(instance, [])).get_xlim() == (0, 1)
