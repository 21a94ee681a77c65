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


@pytest.mark.parametrize(
    ("units", "machines", "label"), [(1200, 1, "A·1\n×1,200"), (1200, 40, "A·1"), (10**30, 1, "A·1")]
)
def test_a_bar_gives_the_size_of_its_lot_where_that_fits(units, machines, label):
    route = tuple(Step(f"m{k}", 0, 3) for k in range(machines))
    instance = Instance((Order("A", 1, 0, 0, (1,), route),), 1, 10)
    lots = [{"order": "A", "period": 1, "quantity": units}]
    ax = plot(instance, {"lots": lots, "operations": [operation("A", 1, 1, "m0", 0, 3)]})
    assert [text.get_text() for text in ax.texts] == [label]


def test_an_empty_plan():
    assert not drawn(Instance((), 2, 10), []).texts


def test_a_huge_plan_has_few_labels():
    orders = tuple(Order(str(n), n, 0, 0, (1,), (Step(f"m{n % 500}", 1, 0),)) for n in range(5000))
    operations = [operation(str(n), 1, 1, f"m{n % 500}", n // 500, n // 500 + 1) for n in range(5000)]
    ax = drawn(Instance(orders, 1, 10), operations)
    assert [len(bars.get_paths()) for bars in ax.collections[:15]] == [4986] + [1] * 14
    assert len(ax.texts) + len(ax.get_yticklabels()) <= 40
    assert [text.get_text() for text in ax.get_legend().texts] == [
        *map(str, range(4999, 4985, -1)),
        "4,986 others",
    ]


def test_a_bar_too_narrow_for_its_label_is_traced_by_the_legend():
    names = [f"SO-{1010 + n}" for n in range(20)]
    orders = tuple(Order(name, 1, 0, 0, (1,), (Step("m", 1, 0),)) for name in names)
    ax = drawn(
        Instance(orders, 1, 200), [operation(name, 1, 1, "m", n, n + 1) for n, name in enumerate(names)]
    )
    legend = ax.get_legend()
    named = {
        (patch.get_facecolor(), patch.get_hatch()): text.get_text()
        for patch, text in zip(legend.legend_handles, legend.texts, strict=True)
    }
    traced = {
        bars.get_paths()[0].get_extents().x0: named[tuple(bars.get_facecolor()[0]), bars.get_hatch()]
        for bars in ax.collections[:20]
    }
    assert not ax.texts and traced == dict(enumerate(names))
