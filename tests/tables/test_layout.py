"""Matrices, columns for periods, and rows of totals."""

import pytest

import lotlab
from lotlab import InputError
from tests.tables.support import book, clean, example, folder, quiet, saved, warned

CITIES = "city,visits|A,1|B,1|C,1"
ARCS = {("A", "B", 1), ("A", "C", 9), ("B", "A", 9), ("B", "C", 2), ("C", "A", 3), ("C", "B", 9)}
BODY = "|A,,1,9|B,9,-,2|C,3,9,"


def pivoted(problem, table, across, value):
    """An example's table as a matrix."""
    header, *rows = (line.split(",") for line in (example(problem) / f"{table}.csv").read_text().splitlines())
    down = header[: header.index(across)]
    cells = {(*row[: len(down)], row[len(down)]): row[header.index(value)] for row in rows}
    titles = sorted({key[-1] for key in cells})
    lines = [
        [*key, *(cells.get((*key, title), "") for title in titles)]
        for key in dict.fromkeys(k[:-1] for k in cells)
    ]
    return "|".join(map(",".join, [[*down, *titles], *lines]))


@pytest.mark.parametrize(
    "costs",
    [
        ",A,B,C" + BODY,
        "from,A,B,C" + BODY,
        "Distances in km||From \\ To,A,B,C" + BODY,
        (",A,B,C" + BODY).replace(",", ";"),
        "Region,City,A,B,C,Total|n,A,,1,9,10|n,B,9,,2,11|s,C,3,9,,12",
    ],
)
def test_a_matrix_of_costs(tmp_path, costs):
    made = folder(tmp_path, "tour", cities=CITIES, costs=costs)
    assert set(quiet("tour", made).arcs) == ARCS
    assert ";" in costs or set(quiet("tour", saved(book(made), tmp_path)).arcs) == ARCS


@pytest.mark.parametrize(
    ("problem", "table", "across", "value", "part"),
    [
        ("tour", "costs", "to", "cost", lambda tour: set(tour.arcs)),
        ("selection", "demand", "period", "quantity", lambda shop: shop),
        ("ches", "demand", "period", "quantity", lambda plant: [each.demand for each in plant.products]),
        ("ches", "setups", "to", "cost", lambda plant: [set(each.setups) for each in plant.machines]),
        ("pharma", "demand", "period", "quantity", lambda plant: plant),
        ("pharma", "bays", "period", "hours", lambda plant: plant),
        ("pharma", "setups", "to", "hours", lambda plant: set(plant.setups)),
    ],
)
def test_each_examples_table_as_a_matrix(tmp_path, problem, table, across, value, part):
    made = folder(tmp_path, problem, **{table: pivoted(problem, table, across, value)})
    for path in (made, saved(book(made), tmp_path)):
        assert part(quiet(problem, path)) == part(clean(problem))


@pytest.mark.parametrize(
    "header", ["order,P1,P2,P3", "Order,Week 1,Week 2,Week 3", ",1,2,3", "order / period,1,2,3"]
)
def test_names_of_periods(tmp_path, header):
    demand = header + ",Total|1,20,10,30,60|2,,,60,60|3,0,10,30,40"
    assert quiet("selection", folder(tmp_path, "selection", demand=demand)) == clean("selection")


@pytest.mark.parametrize(
    ("problem", "tables", "message"),
    [
        ("tour", {"cities": CITIES, "costs": ",a,B,C" + BODY}, "row 3, column 'a'.*did you mean 'A'"),
        ("tour", {"cities": CITIES, "costs": ",A,B,C|A,,far,9"}, "row 2, column 'B': 'far' is not a number"),
        ("tour", {"cities": CITIES, "costs": ",A,B,B" + BODY}, "duplicate"),
        ("tour", {"costs": "from,to,Preis|1,2,3"}, "the column 'cost' is missing"),
        ("selection", {"demand": "order,1,4|1,5,5"}, "row 2, column '4': 4 is above the limit of 3"),
        ("selection", {"demand": "order,Jan,Feb|1,5,5"}, "a column for each 'period' .periods count from 1"),
    ],
)
def test_a_bad_matrix_is_refused(tmp_path, problem, tables, message):
    with pytest.raises(InputError, match=message):
        lotlab.read(problem, folder(tmp_path, problem, **tables))


@pytest.mark.parametrize(
    ("problem", "tables", "message"),
    [
        (
            "tour",
            {"cities": "city,visits|A,2|B,1", "costs": ",A,B|A,0,1|B,1,0"},
            "a 0 on the diagonal allows",
        ),
        ("tour", {"cities": CITIES, "costs": "To/From,A,B,C" + BODY}, "rows are read as 'from'"),
        ("selection", {"demand": "order,1,2,3rd|1,1,1,1|2,1,1,1|3,1,1,1"}, "'3rd' is not used"),
        ("selection", {"demand": "order,one,2,3|1,1,1,1|2,1,1,1|3,1,1,1"}, "'one' is not used"),
    ],
)
def test_a_doubtful_matrix_gets_a_warning(tmp_path, problem, tables, message):
    assert message in warned(problem, folder(tmp_path, problem, **tables))[1]


def test_a_header_that_is_repeated_on_a_new_page(tmp_path):
    made = folder(tmp_path, "packing", orders=("B,", "order,size\nB,"))
    assert quiet("packing", made) == clean("packing")


@pytest.mark.parametrize(
    "label", ["Total", "GRAND TOTAL:", "합계", "合計", "Summe", "Итого", "Total orders", ""]
)
@pytest.mark.parametrize("place", [0, 1, 3])
def test_a_row_of_totals_is_left_out_wherever_it_stands(tmp_path, label, place):
    rows = ["A,3", "B,4", "C,5"]
    rows.insert(place, f"{label},12")
    instance, doubt = warned("packing", folder(tmp_path, "packing", orders="|".join(["order,size", *rows])))
    assert instance.orders == (("A", 3), ("B", 4), ("C", 5))
    assert f"orders.csv, row {place + 2}: a row of totals is left out" in doubt


def test_a_total_of_lots_is_no_supply(tmp_path):
    tables = {
        "lots": "lot,quantity,remaining|W1,10,2|W2,10,3|Total WIP,20,5",
        "orders": "order,quantity,due|S1,30,5",
    }
    instance, _ = warned("pegging", folder(tmp_path, "pegging", releases=None, **tables))
    assert instance.shortage() == "Supply is short by 10 items."


@pytest.mark.parametrize(
    ("problem", "tables"),
    [
        ("pegging", {"lots": ("L4", "DRAM total,100,,\nL4")}),
        ("pegging", {"orders": ("A-101", "Total,285,,\nSubtotal,175,,DRAM\nA-101")}),
        ("pegging", {"releases": ("0,", "Total,200,\n0,")}),
        ("selection", {"demand": "order,1,2,3|1,20,10,30|2,,,60|3,0,10,30|Total,20,20,120"}),
        ("selection", {"routes": ("2,1,", "1,Total,,0.2,3\n2,1,")}),
        ("selection", {"orders": ("\n1,", "\nSum,1700,,\n1,")}),
        ("ches", {"machines": ("M1", "Total,200,\nM1")}),
    ],
)
def test_totals_and_subtotals_in_other_tables(tmp_path, problem, tables):
    instance, doubt = warned(problem, folder(tmp_path, problem, **tables))
    assert instance == clean(problem) and "a row of totals is left out" in doubt


def test_a_subtotal_is_no_machine(tmp_path):
    times = "lot,machine,setup_time,unit_time|1,saw,1,2|1,assembly,3,4|1,Total,4,6"
    instance, _ = warned(
        "streaming", folder(tmp_path, "streaming", lots="lot,units,sublots|1,5,1", times=times)
    )
    assert instance.machines == ("saw",)


@pytest.mark.parametrize(
    ("orders", "label"),
    [
        ("A,3|B,4|Kokku,7", "Kokku"),
        ("รวม,7|S1,3|S2,4", "รวม"),
        ("S1,3|S2,4|Kokku 2026,7", "Kokku 2026"),
        ("Acme,3|Bolt,4|Cog,5|Kokku,12", "Kokku"),
        ("S1,3|S2,4|Kokku,7|S3,1|S4,5", "Kokku"),
        ("Acme,3|Bolt,4|Total Energies,7", "Total Energies"),
        ("A,3|B,4|Total,9", "Total"),
        ("1,1|2,2|3,3|4,1|5,2|999,9", "999"),
    ],
)
def test_a_sum_or_a_label_alone_gets_a_warning_and_stays(tmp_path, orders, label):
    instance, doubt = warned("packing", folder(tmp_path, "packing", orders="order,size|" + orders))
    assert (
        len(instance.orders) == orders.count("|") + 1 and f"{label!r}" in doubt and "it is planned" in doubt
    )


@pytest.mark.parametrize(
    "orders",
    [
        "A,3|B,4|C,7",
        "S1,1|S2,2|S3,3|S4,6",
        "1,5|2,5|3,10",
        "nut,5|bolt,5|screw,10",
        "S1,5|rush,5",
        "Total-1,5|Total-2,5",
    ],
)
def test_a_sum_by_chance_gets_none(tmp_path, orders):
    instance = quiet("packing", folder(tmp_path, "packing", orders="order,size|" + orders))
    assert len(instance.orders) == orders.count("|") + 1


def test_a_name_that_other_tables_use_is_no_total(tmp_path):
    made = folder(tmp_path, "tour", cities="city,visits|A,1|B,1|depot,2", costs="from,to,cost|A,depot,1")
    assert len(quiet("tour", made).cities) == 3
