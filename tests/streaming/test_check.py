import math
from dataclasses import replace

import pytest

from lotlab import streaming
from lotlab.result import PlanError
from lotlab.streaming.plan import timetable
from tests.streaming.support import example

INSTANCE = example("figure_5_1")


def plan_of(first=(10, 40), second=(10, 10, 20)):
    return timetable(INSTANCE, [(0, first), (1, second)])


def find(plan, table, **key):
    return next(row for row in plan[table] if key.items() <= row.items())


def shift(row, by):
    row.update(start=row["start"] + by, finish=row["finish"] + by)


def test_figure_5_1():
    assert streaming.check(INSTANCE, plan_of()) == 295
    assert streaming.check(INSTANCE, timetable(INSTANCE, [(1, (10, 10, 20)), (0, (20, 30))])) == 220


def test_rows_may_stand_in_any_order_and_work_may_wait():
    plan = {name: rows[::-1] for name, rows in plan_of().items()}
    shift(find(plan, "operations", lot="2", sublot=3, machine="assembly"), 5)
    assert streaming.check(INSTANCE, plan) == 300


def swap_lots(plan):
    plan["sequence"][0]["position"], plan["sequence"][1]["position"] = 2, 1


CORRUPTIONS = [
    ("every lot exactly once", lambda p: p["sequence"].pop()),
    ("every lot exactly once", lambda p: p["sequence"][0].update(lot="2")),
    ("count from 1", lambda p: p["sequence"][1].update(position=5)),
    ("before the machine is free", swap_lots),
    ("hold 49", lambda p: p["sublots"][0].update(size=9)),
    ("size nan", lambda p: p["sublots"][0].update(size=math.nan)),
    ("wrong type", lambda p: p["sublots"][0].update(size="10")),
    ("two rows", lambda p: p["operations"].append(dict(p["operations"][0]))),
    ("belongs to nothing", lambda p: p["operations"].append({**p["operations"][0], "machine": "M9"})),
    ("belongs to nothing", lambda p: p["sublots"].append({"lot": "1", "sublot": 7, "size": 0})),
    ("sublot 3 .* is missing", lambda p: p["operations"].pop()),
    ("setup .* is missing", lambda p: p["setups"].pop()),
    ("setup .* must take 40", lambda p: p["setups"][0].update(start=1)),
    ("setup .* before the machine is free", lambda p: shift(p["setups"][0], -1)),
    ("setup .* before the machine is free", lambda p: shift(find(p, "setups", lot="2", machine="M1"), -1)),
    ("sublot 1 .* before the machine is free", lambda p: shift(p["operations"][0], -1)),
    ("sublot 2 .* before the machine is free", lambda p: shift(p["operations"][1], -1)),
    ("must take", lambda p: p["operations"][-1].update(finish=294)),
    ("must take", lambda p: p["operations"][-1].update(start=math.inf, finish=math.inf)),
    ("components arrive", lambda p: shift(find(p, "operations", lot="1", machine="assembly"), -1)),
    ("lacks the table", lambda p: p.pop("setups")),
]


@pytest.mark.parametrize(("message", "corrupt"), CORRUPTIONS)
def test_a_corrupt_plan_is_rejected(message, corrupt):
    plan = plan_of()
    corrupt(plan)
    with pytest.raises(PlanError, match=message):
        streaming.check(INSTANCE, plan)


@pytest.mark.parametrize(
    ("message", "sizes", "integer"),
    [("may have 2", (10, 20, 20), False), ("size -10", (-10, 60), False), ("size 10.5", (10.5, 39.5), True)],
)
def test_consistent_times_do_not_excuse_wrong_sizes(message, sizes, integer):
    with pytest.raises(PlanError, match=message):
        streaming.check(replace(INSTANCE, integer_sublots=integer), plan_of(first=sizes))
