"""Forcing orders in, and the repair of the late schedule: by reordering, by moving units, or by ejection."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotlab.selection import Instance, Order, Step, check, solve
from lotlab.solvers.selection.lagrangian import find_multipliers
from lotlab.solvers.selection.local_search import LocalSearch
from lotlab.solvers.selection.plans import plan_of
from lotlab.solvers.selection.repair import repair, resize
from lotlab.solvers.selection.ruin_and_recreate import record
from lotlab.solvers.selection.schedule import retime
from lotlab.solvers.selection.screening import Screening
from lotlab.solvers.selection.shop import Solution
from lotlab.solvers.selection.tabu import Effort
from tests.selection.support import instances, optimum
from tests.solvers.selection.test_parts import punctual
from tests.solvers.selection.test_solve import congested


class Bench:
    """A search of the orders that can be on time, whose current solution can be checked."""

    def __init__(self, instance):
        self.shop, self.standalone, kept = punctual(instance)
        self.instance = replace(instance, orders=[instance.orders[i] for i in kept])
        self.search = LocalSearch(
            self.shop, self.standalone, find_multipliers(self.shop, self.standalone, math.inf)
        )
        self.state, self.schedule = self.search._state, self.search._schedule

    def checked(self):
        current = Solution.empty(self.shop)
        assert retime(self.schedule, self.state.lots)
        record(self.schedule, self.state._replace(score=np.zeros(2)), current)
        return check(
            self.instance,
            plan_of(self.instance, self.shop, current, Screening(self.standalone, self.standalone)),
        )

    def squeezed(self, attempts, temperature, frugal=False):
        self.search.construct(math.inf, 0)
        for _ in range(attempts):
            self.search._ejection.attempt(self.search.best.solution, temperature, frugal, math.inf)
            assert self.checked() == pytest.approx(self.state.score[0], abs=1e-9)
        return self.search.best.solution.profit(self.shop)

    def repaired(self, lots, budget, effort):
        for (i, t), size in np.ndenumerate(lots):
            resize(self.shop, self.schedule, self.state.lots, i, t, size)
        everyone = Solution(np.ones(len(lots), bool), self.state.lots, None)
        self.state.net[:], self.blame = everyone.earnings(self.shop), np.zeros(len(lots))
        return repair(self.shop, self.schedule, self.state.lots, self.state.net, budget, effort, self.blame)


@settings(max_examples=100)
@given(instances(commitments=False).filter(lambda instance: len(punctual(instance)[1])), st.booleans())
def test_every_attempt_leaves_a_valid_plan_of_the_profit_believed(instance, frugal):
    assert Bench(instance).squeezed(15, 5.0, frugal) <= optimum(instance) + 1e-9


@pytest.mark.parametrize("orders", [25, 120])
def test_squeezing_alone_improves_a_congested_shop(orders):
    assert Bench(congested(orders)).squeezed(60, 50.0) > 1.02 * Bench(congested(orders)).squeezed(0, 0)


@pytest.mark.parametrize("seed", range(5))
def test_reordering_reaches_the_least_makespan_of_a_job_shop(seed):
    rng = random.Random(seed)
    routes = [tuple(Step(m, rng.randint(0, 9), 0) for m in rng.sample("abcde", 5)) for _ in range(6)]
    shop = Instance([Order(str(j), 1, 0, 0, (1,), route) for j, route in enumerate(routes)], 1, 200)
    low, high = 1, 200
    while high - low > 1:
        middle = (low + high) // 2
        fits = solve(replace(shop, period_length=middle), math.inf).objective == 6
        low, high = (low, middle) if fits else (middle, high)
    lots, effort = np.ones((6, 1), int), Effort(5_000, 0, 100_000)
    bench = Bench(replace(shop, period_length=high))
    assert bench.repaired(lots, 0.0, effort) and bench.checked() == 6
    assert not Bench(replace(shop, period_length=high - 0.5)).repaired(lots, 0.0, effort)


def test_units_move_to_an_earlier_lot_if_the_budget_allows():
    """Two lots of 9 need 27 hours on two machines in a row. In 26, the orders must come in more lots."""
    route = (Step("a", 1, 0), Step("b", 1, 0))
    shop = Instance([Order(name, 100, 1, 10, (0, 9), route) for name in "xy"], 2, 13)
    lots, effort = np.array([[0, 9], [0, 9]]), Effort(2, 200, 100_000)
    poor, rich = Bench(shop), Bench(shop)
    assert not poor.repaired(lots, 5.0, effort) and (poor.blame > 0).all()
    assert rich.repaired(lots, 60.0, effort)
    assert rich.checked() == pytest.approx(rich.state.net.sum())
    assert 140 <= rich.checked() < 180
