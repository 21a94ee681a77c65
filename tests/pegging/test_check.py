import pytest

from lotlab import PlanError, pegging
from lotlab.pegging import Instance, Lot, Order, Release

INSTANCE = Instance(
    [Order("A", 5, 3, "x"), Order("B", 4, 30, "x")],
    [Lot("L", 6, 4, "x"), Lot("M", 9, 1, "y")],
    [Release(1, 3, "x"), Release(2, 9, "y")],
    cycle_time=10,
)


def plan():
    return {
        "orders": [
            {"order": "A", "completion": 4, "tardiness": 1},
            {"order": "B", "completion": 34, "tardiness": 4},
        ],
        "pegs": [{"order": "A", "lot": "L", "quantity": 5}, {"order": "B", "lot": "L", "quantity": 1}],
        "releases": [{"order": "B", "day": 1, "quantity": 3}],
    }


def test_a_plan_worked_by_hand():
    assert pegging.check(INSTANCE, plan()) == 5


@pytest.mark.parametrize(
    ("table", "row", "change", "message"),
    [
        ("pegs", 0, {"quantity": 4}, "1 items too few"),
        ("pegs", 1, {"order": "A"}, "too many"),
        ("pegs", 1, {"quantity": 2}, "more items than it has"),
        ("pegs", 0, {"quantity": -5}, "positive whole"),
        ("pegs", 0, {"quantity": 4.5}, "positive whole"),
        ("pegs", 0, {"quantity": float("nan")}, "positive whole"),
        ("pegs", 0, {"lot": "M"}, "no lot 'M' for the product"),
        ("pegs", 0, {"order": "Z"}, "unknown order"),
        ("pegs", 0, {"ready": 1}, "is ready at 4"),
        ("releases", 0, {"quantity": 4}, "more items than it has"),
        ("releases", 0, {"day": 2}, "no day 2"),
        ("orders", 0, {"completion": 3}, "completion and tardiness"),
        ("orders", 1, {"tardiness": 0}, "completion and tardiness"),
        ("orders", 1, {"order": "A"}, "every order once"),
    ],
)
def test_each_corruption_is_caught(table, row, change, message):
    corrupt = plan()
    corrupt[table][row].update(change)
    with pytest.raises(PlanError, match=message):
        pegging.check(INSTANCE, corrupt)


def test_a_missing_table_is_caught():
    with pytest.raises(PlanError, match="lacks"):
        pegging.check(INSTANCE, {name: plan()[name] for name in ("orders", "pegs")})
    with pytest.raises(PlanError, match="3 items too few"):  # decisions alone, with no releases
        pegging.check(INSTANCE, {"pegs": plan()["pegs"]})
