import matplotlib.pyplot as plt
import pytest

from lotlab import packing
from tests.packing.support import make


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def drawn(instance):
    ax = packing.plot(instance, packing.solve(instance).plan)
    ax.figure.canvas.draw()
    return ax


def test_draws_a_block_for_each_order_and_keeps_names_as_text():
    ax = drawn(
        packing.Instance([packing.Order("$^_$", 4), packing.Order("b", 6), packing.Order("c", 7)], 10, 2)
    )
    assert [path.vertices[:, 1].max() for path in ax.collections[0].get_paths()] == [4, 10, 7]
    assert [text.get_text() for text in ax.texts] == [r"\$^_\$", "b", "c"]
    assert ax.get_xlim() == (0, 4)


def test_a_large_plan_becomes_an_outline():
    ax = drawn(make([4] * 5000, 10))
    assert not ax.texts and not ax.collections
    assert set(ax.patches[0].get_data().values) == {8}


def test_an_empty_plan_draws_no_block():
    assert not drawn(make([], 10)).collections[0].get_paths()
