import matplotlib.pyplot as plt

from lotlab import tour
from tests.tour.support import make


def drawn(instance):
    ax = tour.plot(instance, tour.solve(instance).plan)
    ax.figure.canvas.draw()
    plt.close(ax.figure)
    return ax


def test_names_stay_text_and_counts_are_shown():
    name = r"$\nonsense$"
    ax = drawn(tour.Instance([tour.City(name, 1000)], [tour.Arc(name, name, 1)]))
    assert [text.get_text() for text in ax.texts] == ["\\$\\nonsense\\$\n1,000 visits", "×1,000"]


def test_many_cities_get_one_mark_per_arc():
    ax = drawn(make([1] * 40, [[1] * 40] * 40))
    assert len(ax.collections[0].get_offsets()) == 40


def test_an_empty_tour_draws_nothing():
    assert not drawn(tour.Instance([], [])).patches


def test_a_large_tour_names_its_cities_and_its_dearest_moves():
    costs = [[(1 + i) if j == (i + 1) % 30 else None for j in range(30)] for i in range(30)]
    ax = drawn(make([1] * 30, costs))
    assert ax.get_yticklabels()[29].get_text() == "c29"
    assert "c29 → c0, c28 → c29" in " ".join(ax.texts[0].get_text().split())
