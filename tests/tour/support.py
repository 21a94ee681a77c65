"""Small tours, and their optima from every order of the visits."""

import itertools
import math

from hypothesis import strategies as st

from lotlab import tour


def make(visits, cost):
    """`cost` is a list of rows, with None where there is no arc."""
    names = [f"c{i}" for i in range(len(visits))]
    arcs = [
        tour.Arc(a, b, price)
        for a, row in zip(names, cost, strict=True)
        for b, price in zip(names, row, strict=True)
        if price is not None
    ]
    return tour.Instance(list(map(tour.City, names, visits)), arcs)


def cheapest(instance):
    """None if there is no tour."""
    cost = {(a, b): price for a, b, price in instance.arcs}
    first, *rest = [name for name, visits in instance.cities for _ in range(visits)]
    best = min(
        math.fsum(cost.get(move, math.inf) for move in itertools.pairwise([first, *order, first]))
        for order in set(itertools.permutations(rest))
    )
    return best if best < math.inf else None


@st.composite
def small_tours(draw, prices):
    visits = draw(st.lists(st.integers(1, 3), min_size=1, max_size=7).filter(lambda v: sum(v) <= 8))
    cost = [[draw(st.one_of(prices, prices, prices, st.none())) for _ in visits] for _ in visits]
    if draw(st.booleans()):  # free self-loops make subtours attractive
        for i, row in enumerate(cost):
            row[i] = 0
    return make(visits, cost)
