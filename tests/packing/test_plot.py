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
    assert not ax.collections
    assert [text.get_text()[:40] for text in ax.texts] == ["Finishing last, from lot 2,500 backwards"]
    assert set(ax.patches[0].get_data().values) == {8}


def test_an_empty_plan_draws_no_block():
    assert not drawn(make([], 10)).collections[0].get_paths()


def test_a_block_too_small_for_its_name_is_named_below_the_chart():
    instance = packing.Instance([packing.Order("large", 9), packing.Order("a sample", 0.01)], 10)
    ax = packing.plot(instance, packing.tabulate(instance, [[0, 1]]))
    block, footnote = (text.get_text() for text in ax.texts)
    assert block == "large" and footnote.endswith("lot 1: a sample.")
