import math

import pytest

from lotlab import packing
from lotlab.result import PlanError
from tests.packing.support import make

INSTANCE = make([4, 6, 7], 10, lot_time=2.5)


def test_recomputes_the_cost():
    assert packing.check(INSTANCE, packing.tabulate(INSTANCE, [[0, 1], [2]])) == 10
    assert packing.check(INSTANCE, packing.tabulate(INSTANCE, [[2], [], [0, 1]])) == 17.5


def test_needs_only_orders_and_their_lots():
    rows = [{"order": f"o{i}", "lot": lot} for i, lot in enumerate([1, 1, 2])]
    assert packing.check(INSTANCE, {"orders": rows}) == 10


@pytest.mark.parametrize(
    ("lots", "message"),
    [
        ([[0, 2], [1]], "lot 1 holds 11"),
        ([[0, 1]], "'o2' is in no lot"),
        ([[0, 1], [2], [0]], "listed twice"),
    ],
)
def test_rejects_wrong_lots(lots, message):
    with pytest.raises(PlanError, match=message):
        packing.check(INSTANCE, packing.tabulate(INSTANCE, lots))


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        ("orders", "order", "stranger"),
        *(("orders", "lot", lot) for lot in (0, -1, 1.5, "1", None, True, math.nan, math.inf)),
        ("orders", "size", 3),
        ("orders", "completion", 0),
        *(("lots", "lot", lot) for lot in (2, None, "1")),
        ("lots", "orders", 3),
        ("lots", "load", 9),
        ("lots", "start", 1),
        ("lots", "completion", None),
    ],
)
def test_rejects_a_corrupt_cell(table, column, value):
    plan = packing.tabulate(INSTANCE, [[0, 1], [2]])
    plan[table][0][column] = value
    with pytest.raises(PlanError):
        packing.check(INSTANCE, plan)


def test_rejects_a_missing_table():
    with pytest.raises(PlanError, match="lacks"):
        packing.check(INSTANCE, {})


def test_adds_decimals_exactly():
    fits, over = make([0.1, 0.2], 0.3), make([1e12, 1e-200], 1e12)
    assert packing.check(fits, packing.tabulate(fits, [[0, 1]])) == 2
    with pytest.raises(PlanError, match="more than the capacity"):
        packing.check(over, packing.tabulate(over, [[0, 1]]))
