import matplotlib.pyplot as plt
import pytest

from lotlab.selection import Instance, Order, Step, plot
from tests.selection.test_check import operation


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def drawn(instance, operations):
    ax = plot(instance, {"operations": operations})
    ax.figure.canvas.draw()
    return ax


def test_names_stay_text_and_lateness_is_hatched():
    name = r"$\bad$"
    instance = Instance((Order(name, 1, 0, 0, (9,), (Step(name, 1, 3),)),), 1, 10)
    ax = drawn(instance, [operation(name, 1, 1, name, 0, 12)])
    assert [text.get_text() for text in ax.texts] == [r"\$\bad\$·1"]
    (late,) = (collection for collection in ax.collections if collection.get_hatch())
    assert tuple(late.get_paths()[0].get_extents().intervalx) == (10, 12)
    assert ax.get_xlim()[1] >= 12


def test_an_empty_plan():
    assert not drawn(Instance((), 2, 10), []).texts


def test_a_huge_plan_has_few_labels():
    orders = tuple(Order(str(n), 1, 0, 0, (1,), (Step(f"m{n % 500}", 1, 0),)) for n in range(5000))
    operations = [operation(str(n), 1, 1, f"m{n % 500}", n // 500, n // 500 + 1) for n in range(5000)]
    ax = drawn(Instance(orders, 1, 10), operations)
    assert len(ax.collections[0].get_paths()) == 5000
    assert len(ax.texts) + len(ax.get_yticklabels()) <= 40
