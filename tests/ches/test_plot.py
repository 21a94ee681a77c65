import matplotlib.pyplot as plt

from lotlab import ches
from tests.ches.support import small_plant


def test_lots_and_carry_overs_are_drawn_and_names_stay_text():
    instance = small_plant(name=r"$\nonsense$")
    name = instance.machines[0].name
    made = {(name, 0, "A"): 7, (name, 0, "B"): 1, (name, 2, "A"): 3, (name, 2, "B"): 1}
    sold = {(product.name, t): due for product in instance.products for t, due in enumerate(product.demand)}
    ax = ches.plot(instance, ches.tabulate(instance, {(name, 0): "ABA", (name, 2): "BA"}, made, sold))
    ax.figure.canvas.draw()
    plt.close(ax.figure)
    assert [text.get_text() for text in ax.texts] == list("ABABA")
    assert [len(collection.get_paths()) for collection in ax.collections[1:]] == [3, 2, 1]
    assert ax.get_yticklabels()[0].get_text() == r"\$\nonsense\$"


def test_an_empty_plan_is_drawn():
    ax = ches.plot(ches.Instance([], [], 1), {"lots": []})
    plt.close(ax.figure)
    assert not ax.texts
