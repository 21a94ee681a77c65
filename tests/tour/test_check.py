import pytest

from lotlab import PlanError, tour
from tests.tour.support import make

INSTANCE = make([3, 2, 1], [[1, 2, None], [4, 8, 16], [32, 64, 128]])
TOUR = {(0, 0): 1, (0, 1): 2, (1, 0): 1, (1, 2): 1, (2, 0): 1}


def test_the_cost_is_summed_over_the_moves():
    assert tour.check(INSTANCE, tour.tabulate(INSTANCE, TOUR)) == 1 + 2 * 2 + 4 + 16 + 32


WRONG_MOVES = {
    "subtour": {(0, 0): 1, (0, 1): 2, (1, 0): 2, (2, 2): 1},
    "visited 4 times, not 3": TOUR | {(0, 0): 2},
    "visited 0 times, not 1": {(0, 0): 1, (0, 1): 2, (1, 0): 2},
    "no arc from 'c0' to 'c2'": {(0, 0): 1, (0, 1): 1, (0, 2): 1, (2, 1): 1, (1, 0): 2},
}


@pytest.mark.parametrize("rule", WRONG_MOVES)
def test_wrong_moves_are_refused(rule):
    with pytest.raises(PlanError, match=rule):
        tour.check(INSTANCE, tour.tabulate(INSTANCE, WRONG_MOVES[rule]))


@pytest.mark.parametrize(
    ("rule", "corrupt"),
    [
        ("positive whole number", lambda plan: plan["cycles"][0].update(count=0.5)),
        ("positive whole number", lambda plan: plan["cycles"][0].update(count=-1)),
        ("one count", lambda plan: plan["cycles"][-1].update(count=7)),
        ("positions", lambda plan: plan["cycles"][-1].update(position=9)),
        ("add up", lambda plan: plan["cycles"][-1].update(city="elsewhere")),
        ("add up", lambda plan: plan["arcs"][0].update(count=5)),
        ("add up", lambda plan: plan["arcs"].append(plan["arcs"][0])),
        ("costs 1", lambda plan: plan["arcs"][0].update(cost=0)),
        ("lacks", lambda plan: plan.pop("cycles")),
    ],
)
def test_corrupt_tables_are_refused(rule, corrupt):
    plan = tour.tabulate(INSTANCE, TOUR)
    corrupt(plan)
    with pytest.raises(PlanError, match=rule):
        tour.check(INSTANCE, plan)


def test_unbalanced_counts_make_no_plan():
    with pytest.raises(ValueError, match="as often as"):
        tour.tabulate(INSTANCE, {(0, 1): 2, (1, 0): 1})
