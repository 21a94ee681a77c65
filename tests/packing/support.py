"""Small instances, and their optimum by enumeration."""

import functools
import itertools
from collections import Counter

from hypothesis import strategies as st

from lotlab import packing


def make(sizes, capacity, lot_time=1.0):
    return packing.Instance(
        [packing.Order(f"o{i}", size) for i, size in enumerate(sizes)], capacity, lot_time
    )


@st.composite
def small_problems(draw, most=10):
    """Whole sizes and a capacity, from crowded lots to single orders, with and without ties."""
    capacity = draw(st.sampled_from([1, 7, 15, 30, 100, 1000, 10**9]))
    low, high = draw(st.sampled_from([(0, 1), (0, 0.5), (0.1, 0.7), (0.25, 0.5)]))
    size = st.integers(max(1, int(low * capacity)), max(1, int(high * capacity)))
    return draw(st.lists(size, min_size=1, max_size=most)), capacity


def optimum(sizes, capacity):
    """Try every first lot. All orders wait for it, and the rest is a smaller problem."""
    kinds, demand = zip(*Counter(sizes).items(), strict=True)
    lots = [
        lot
        for lot in itertools.product(*(range(count + 1) for count in demand))
        if 0 < sum(count * size for count, size in zip(lot, kinds, strict=True)) <= capacity
    ]

    @functools.cache
    def least(left):
        rests = (tuple(map(int.__sub__, left, lot)) for lot in lots)
        return sum(left) + min((least(rest) for rest in rests if min(rest) >= 0), default=0)

    return least(demand)


def staircases(sizes, capacity):
    """The staircase of every feasible plan."""
    plans = [[]]
    for size in sizes:
        plans = [
            [*lots[:q], [*lot, size], *lots[q + 1 :]]
            for lots in plans
            for q, lot in enumerate([*lots, []])
            if sum(lot) + size <= capacity
        ]
    return {staircase_of(lots) for lots in plans}


def staircase_of(lots):
    return tuple(sum(len(lot) > level for lot in lots) for level in range(max(map(len, lots))))
