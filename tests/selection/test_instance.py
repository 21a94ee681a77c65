import dataclasses
import math

import pytest

from lotlab.selection import Instance, Order, Step, read
from lotlab.tables import InputError

TABLES = {
    "settings": "name,value\nperiods,3\nperiod_length,7.5\n",
    "orders": "order,profit,holding_cost,setup_cost,committed\n007,500,0.5,30,yes\nB,-20,0,0,\n",
    "demand": "order,period,quantity\n007,3,10\nB,1,0\n007,1,4\n",
    "routes": "order,step,machine,unit_time,setup_time\n007,20,m2,0.1,1\n007,10,m10,0,2\nB,1,m2,1,0\n",
}
ORDER = Order("007", 500, 0.5, 30, (4, 0, 10), (Step("m10", 0, 2), Step("m2", 0.1, 1)), committed=True)


def folder(path, **changed):
    for name, text in (TABLES | changed).items():
        (path / f"{name}.csv").write_text(text)
    return path


def test_reading(tmp_path):
    instance = read(folder(tmp_path))
    assert instance == Instance((ORDER, Order("B", -20, 0, 0, (0, 0, 0), (Step("m2", 1, 0),))), 3, 7.5)
    assert instance.machines == ("m2", "m10")


@pytest.mark.parametrize(
    ("table", "row", "message"),
    [
        ("orders", "B,1,1,1,", "orders.csv.*row 4"),
        ("orders", "C,1,-1,1,", "orders.csv.*row 4.*holding_cost.*negative"),
        ("orders", "C,1,1,1,", "orders.csv.*row 4.*no row in the table routes"),
        ("demand", "C,1,1", "demand.csv.*row 5.*C"),
        ("demand", "B,4,1", "demand.csv.*row 5.*period.*3"),
        ("demand", "B,2,1.5", "demand.csv.*row 5.*quantity.*whole"),
        ("demand", "B,1,1", "demand.csv.*row 5"),
        ("routes", "C,1,m2,1,1", "routes.csv.*row 5.*C"),
        ("routes", "B,1,m3,1,1", "routes.csv.*row 5"),
        ("routes", "B,2,m2,1,1", "routes.csv.*row 5.*visits machine 'm2' twice"),
    ],
)
def test_a_bad_row_is_named(tmp_path, table, row, message):
    with pytest.raises(InputError, match=message):
        read(folder(tmp_path, **{table: TABLES[table] + row}))


def test_an_order_without_a_demand_row_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"orders\.csv.*row 3.*no row in the table demand"):
        read(folder(tmp_path, demand="order,period,quantity\n007,3,10\n"))


def test_too_many_operations_are_refused(tmp_path):
    routes = TABLES["routes"] + "".join(f"B,{k},x{k},1,1\n" for k in range(2, 3000))
    with pytest.raises(InputError, match=r"settings\.csv.*limit of 1,000,000"):
        read(folder(tmp_path, routes=routes, settings="name,value\nperiods,366\nperiod_length,1\n"))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"name": 7}, "non-empty text"),
        ({"profit": math.nan}, "profit"),
        ({"setup_cost": -1}, "setup cost"),
        ({"demand": (1, 0.5, 0)}, "whole number"),
        ({"demand": (1, -1, 0)}, "demand"),
        ({"route": ()}, "no route"),
        ({"route": ORDER.route * 2}, "twice"),
    ],
)
def test_a_bad_order_is_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        dataclasses.replace(ORDER, **fields)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (((ORDER, ORDER), 3, 1), "listed twice"),
        (((ORDER,), 2, 1), "3 demands for 2 periods"),
        (((), 0, 1), "periods"),
        (((), 3, 0), "period length"),
        (((ORDER,) * 10_001, 3, 1), "limit of 10,000"),
    ],
)
def test_a_bad_instance_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Instance(*arguments)
