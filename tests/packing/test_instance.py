import math

import pytest

from lotlab import packing
from lotlab.packing.instance import MAX_ORDERS
from lotlab.tables import InputError
from tests.packing.support import make


def write(folder, orders, settings="capacity,10\nlot_time,2\n"):
    (folder / "orders.csv").write_text("order,size\n" + orders)
    (folder / "settings.csv").write_text("name,value\n" + settings)
    return folder


def test_reads_text_identifiers_and_decimal_sizes(tmp_path):
    expected = packing.Instance([packing.Order("007", 2.5), packing.Order("7", 10)], 10, 2)
    assert packing.read(write(tmp_path, "007,2.5\n7,10\n")) == expected


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ("a,1\nbig,10.01\n", r"orders.csv, row 3, column 'size': order 'big' has size 10.01, .* capacity 10"),
        ("a,0\n", "row 2, column 'size': 0 must be more than 0"),
        ("a,-1\n", "row 2, column 'size': -1 is negative"),
        ("a,1\na,2\n", "row 3, column 'order': duplicate"),
    ],
)
def test_refuses_bad_orders(tmp_path, orders, message):
    with pytest.raises(InputError, match=message):
        packing.read(write(tmp_path, orders))


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ("capacity,0\nlot_time,1\n", "capacity"),
        ("capacity,5\nlot_time,0\n", "lot_time"),
        ("lot_time,1\n", "capacity"),
    ],
)
def test_refuses_bad_settings(tmp_path, settings, name):
    with pytest.raises(InputError, match=f"settings.csv.*{name}"):
        packing.read(write(tmp_path, "a,1\n", settings))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 6], 5), "order 'o1' has size 6"),
        (([math.inf], 5), "order 'o0' has size inf"),
        (([math.nan], 5), "order 'o0' needs a size above 0"),
        (([1], math.nan), "capacity"),
        (([1], 5, 0), "lot_time"),
        (([1] * (MAX_ORDERS + 1), 5), "exceed the limit"),
    ],
)
def test_constructor_validates(arguments, message):
    with pytest.raises(ValueError, match=message):
        make(*arguments)


def test_constructor_refuses_a_repeated_name():
    with pytest.raises(ValueError, match="'a' is listed twice"):
        packing.Instance([packing.Order("a", 1)] * 2, 5)


@pytest.mark.parametrize(
    ("sizes", "capacity", "expected"),
    [
        ([0.1, 0.25], 0.3, ([2, 5], 6)),
        ([200, 400], 1099, ([1, 2], 5)),
        ([0.1 * 3], 0.3, ([1], 1)),
        ([1e-300, 1e12], 1e12, ([1, 10**312], 10**312)),
    ],
)
def test_whole_sizes(sizes, capacity, expected):
    assert make(sizes, capacity).whole_sizes() == expected
