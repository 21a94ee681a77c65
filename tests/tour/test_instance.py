import math

import pytest

from lotlab import InputError, tour


def folder(path, cities="A,2\n007,1", costs="A,007,1.5\n007,A,-2\nA,A,0"):
    (path / "cities.csv").write_text(f"city,visits\n{cities}\n")
    (path / "costs.csv").write_text(f"from,to,cost\n{costs}\n")
    return path


def test_read(tmp_path):
    assert tour.read(folder(tmp_path)) == tour.Instance(
        [tour.City("A", 2), tour.City("007", 1)],
        [tour.Arc("A", "007", 1.5), tour.Arc("007", "A", -2), tour.Arc("A", "A", 0)],
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"cities": "A,2.5"}, "cities.csv, row 2, column 'visits'.*whole"),
        ({"cities": "A,2000000000"}, "row 2, column 'visits'.*limit"),
        ({"cities": "\n".join(f"c{i},1" for i in range(1501))}, "limit of 1,500 rows"),
        ({"costs": "A,B,1"}, "costs.csv, row 2, column 'to'.*'B'"),
        ({"costs": "B,A,1"}, "costs.csv, row 2, column 'from'.*'B'"),
        ({"costs": "A,A,1\nA,A,2"}, "costs.csv, row 3.*duplicate"),
    ],
)
def test_bad_files(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        tour.read(folder(tmp_path, **tables))


@pytest.mark.parametrize(
    ("cities", "arcs", "message"),
    [
        ([("A", 1), ("A", 2)], [], "twice"),
        ([("A", -1)], [], "whole number"),
        ([("A", 1)], [("A", "B", 1)], "unknown city"),
        ([("A", 1)], [("A", "A", 1)] * 2, "twice"),
        ([("A", 1)], [("A", "A", math.nan)], "cost"),
    ],
)
def test_bad_values(cities, arcs, message):
    with pytest.raises(ValueError, match=message):
        tour.Instance([tour.City(*city) for city in cities], [tour.Arc(*arc) for arc in arcs])
