import math

import pytest

from lotlab import InputError, ches
from tests.ches.support import small_plant

TABLES = {
    "settings": "name,value\nperiods,2\nrepeat_across_periods,yes",
    "products": "product,price,holding_cost,production_cost,initial_stock\nA,5,1,2,3\nB,,,,",
    "demand": "product,period,quantity,max_sales,holding_cost,production_cost\nA,2,4,6,0,7\nB,1,1,,,",
    "machines": "machine,capacity,first_product\nM,10,B\nN,0,",
    "recipes": "machine,product,unit_time,min_lot,max_lot,end_cost\nM,A,1,1,4,9\nM,B,0.5,2,3,",
    "lot_sizes": "machine,product,period,min_lot,max_lot\nM,A,2,3,8",
    "setups": "machine,from,to,cost\nM,A,A,0\nM,B,A,2.5",
}


def folder(path, **more):
    for name, text in TABLES.items():
        (path / f"{name}.csv").write_text(f"{text}\n{more.get(name, '')}\n")
    return path


def test_read_fills_in_defaults_and_dated_values(tmp_path):
    products = [
        ches.Product("A", 5, (0, 4), (math.inf, 6), (1, 0), (2, 7), 3),
        ches.Product("B", 0, (1, 0), (math.inf, math.inf), (0, 0), (0, 0)),
    ]
    recipes = (ches.Recipe("A", 1, (1, 3), (4, 8), 9), ches.Recipe("B", 0.5, (2, 2), (3, 3)))
    machines = [
        ches.Machine("M", 10, recipes, (ches.Setup("B", "A", 2.5),), "B"),
        ches.Machine("N", 0, (), ()),
    ]
    assert ches.read(folder(tmp_path)) == ches.Instance(products, machines, 2, True)


@pytest.mark.parametrize(
    ("table", "row", "message"),
    [
        ("demand", "C,1,1", "row 4, column 'product'.*'C'"),
        ("demand", "A,3,1", "row 4, column 'period'.*after the last"),
        ("demand", "A,1,5,4", "row 4, column 'max_sales'.*less than the quantity"),
        ("machines", "O,5,A", "row 4, column 'first_product'.*no recipe"),
        ("recipes", "N,A,1,0,4", "row 4, column 'min_lot'.*more than 0"),
        ("recipes", "N,A,1,5,4", "row 4, column 'max_lot'.*less than the min_lot"),
        ("recipes", "O,A,1,1,4", "row 4, column 'machine'.*'O'"),
        ("lot_sizes", "N,A,1,1,4", "row 3, column 'product'.*no recipe"),
        ("setups", "M,B,B,1", "row 4, column 'to'.*cannot follow itself"),
        ("setups", "M,A,B,-1", "row 4, column 'cost'.*negative"),
        ("setups", "N,A,B,1", "row 4, column 'from'.*no recipe"),
    ],
)
def test_bad_rows(tmp_path, table, row, message):
    with pytest.raises(InputError, match=f"{table}.csv, {message}"):
        ches.read(folder(tmp_path, **{table: row}))


def test_a_plan_too_long_to_list_is_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 100,000"):
        ches.read(folder(tmp_path, lot_sizes="M,B,1,1e-9,1e-9"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"capacity": math.nan}, "capacity"),
        ({"first_product": "C"}, "first product"),
        ({"setups": (ches.Setup("A", "A", 0),)}, "between two"),
        ({"setups": (ches.Setup("A", "B", 0),) * 2}, "twice"),
        ({"recipes": (ches.Recipe("A", 1, (1,), (2,)),)}, "3 periods"),
        ({"recipes": (ches.Recipe("A", 1, (0,) * 3, (2,) * 3),)}, "0 < min_lot"),
    ],
)
def test_bad_values(changes, message):
    with pytest.raises(ValueError, match=message):
        small_plant(**changes)
