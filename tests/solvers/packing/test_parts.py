"""Each part of the search against a list of all plans."""

import itertools
import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from lotlab.solvers.packing.balance import balance
from lotlab.solvers.packing.flow import pack_exactly
from lotlab.solvers.packing.grid import Grid
from lotlab.solvers.packing.lots import Box, most_orders, stair_cost
from lotlab.solvers.packing.patterns import PatternLP
from lotlab.solvers.packing.pricing import best_lots, pieces
from lotlab.solvers.packing.volume import cheapest_stairs
from tests.packing.support import small_problems, staircase_of, staircases


def partitions(total, largest):
    if not total:
        yield ()
    for first in range(1, min(total, largest) + 1):
        yield from ((first, *rest) for rest in partitions(total - first, first))


def everything(orders, levels):
    return Box(np.zeros(levels, np.int64), np.full(levels, orders, np.int64))


@given(small_problems(most=12))
def test_volume_recursion_finds_the_cheapest_counts_that_pass(problem):
    sizes, capacity = sorted(problem[0]), problem[1]
    expected = min(
        sum(q * count for q, count in enumerate(counts, 1))
        for counts in partitions(len(sizes), len(sizes))
        if all(sum(sizes[:j]) <= q * capacity for q, j in enumerate(itertools.accumulate(counts), 1))
    )
    most = most_orders(sizes, capacity)
    value, stairs = cheapest_stairs(most, everything(len(sizes), most[1]), np.zeros(most[1]), math.inf)
    assert value == stair_cost(stairs) == expected


@given(
    st.dictionaries(
        st.integers(0, 12), st.tuples(st.integers(0, 5), st.integers(-5, 9)), min_size=1, max_size=4
    )
)
def test_knapsack_finds_the_best_lot_of_each_count(classes):
    sizes = np.array(sorted(classes))
    demand, prices = (np.array([classes[size][part] for size in sizes]) for part in (0, 1))
    lots = [lot for lot in itertools.product(*(range(d + 1) for d in demand)) if sizes @ lot <= 12]
    expected = [max((prices @ lot for lot in lots if sum(lot) == c), default=-np.inf) for c in range(1, 6)]
    value, found = best_lots(sizes, pieces(sizes, demand, 12, 5), 12, prices.astype(float), np.zeros(5))
    assert value.tolist() == expected
    assert all(tuple(lot) in lots and prices @ lot > 0 for lot in found)
    assert {(c, v) for c, v in enumerate(expected, 1) if v > 0} <= {
        (lot.sum(), prices @ lot) for lot in found
    }


@given(small_problems(most=7), st.sampled_from([5, 60]))
def test_prices_cut_off_no_plan(problem, steps):
    sizes, capacity = sorted(problem[0]), problem[1]
    levels = int(most_orders(sizes, capacity)[1])
    box = everything(len(sizes), levels)
    lp = PatternLP(Grid.of(sizes, capacity, steps, up=False), levels, [[size] for size in sizes])
    prices = lp.relax(box, math.inf, math.inf)
    for each in staircases(sizes, capacity):
        stairs = np.pad(each, (0, levels - len(each)))
        tight = prices.tighten(box, stair_cost(stairs))
        assert prices.reward @ stairs >= prices.worth
        assert (tight.low <= stairs).all() and (stairs <= tight.high).all()


@settings(max_examples=40)
@given(small_problems(most=6))
def test_packers_reach_only_possible_staircases_and_the_flow_all_of_them(problem):
    sizes, capacity = sorted(problem[0]), problem[1]
    possible = staircases(sizes, capacity)
    for stairs in partitions(len(sizes), len(sizes)):
        lots, rest = balance(sizes, capacity, np.array(stairs), [], 1, math.inf)
        assert sorted(itertools.chain(rest, *lots)) == sizes and max(map(sum, lots)) <= capacity
        assert rest or staircase_of(lots) == stairs
        lots = pack_exactly(sizes, capacity, np.array(stairs), [], math.inf)
        if stairs in possible:
            assert sorted(itertools.chain(*lots)) == sizes and max(map(sum, lots)) <= capacity
            assert staircase_of(lots) == stairs
        else:
            assert lots == "impossible"
