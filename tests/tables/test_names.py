"""A near miss of a name is read where that is certain, and is otherwise a warning or a helpful refusal."""

from dataclasses import replace

import pytest

import lotlab
from lotlab import InputError
from lotlab.tables.files import sheets
from tests.tables.support import EXAMPLES, book, clean, example, folder, quiet, saved, told, warned

ORDERS = "order,quantity,due,product"


@pytest.mark.parametrize(
    ("problem", "table", "old", "new"),
    [
        ("pegging", "orders", ORDERS, "Order No,Qty,Due date,Product code"),
        ("pegging", "orders", ORDERS, "Sales order #,OrderQty,due (h),SKU"),
        ("pegging", "orders", ORDERS, "ORDER_ID,Quantity [pcs],Due in hours,Part No."),
        ("pegging", "lots", "lot,quantity,remaining", "Lot ID,Qty*,Hours remaining"),
        ("pegging", "releases", "day,capacity", "Release day,Capacity (pcs/day)"),
        ("pegging", "settings", "name,value\ncycle_time", "Parameter,Value\nCycle time (h)"),
        ("packing", "orders", "order,size", "Order number,Weight (kg)"),
        ("selection", "orders", "profit,holding_cost", "Profit ($),Holding cost ($/unit/period)"),
        ("selection", "routes", "step,machine,unit_time", "Op No,Work center,Time per unit (h)"),
        ("streaming", "lots", "lot,units,sublots", "Lot #,Quantity,Max sublots"),
        ("tour", "costs", "from,to,cost", "Origin,Destination,Distance (km)"),
        ("ches", "products", "price", "Unit price"),
        ("ches", "products", "price", "Price per unit (€)"),
        ("ches", "demand", "period", "Week"),
        ("pharma", "bom", "input,output,ratio", "Component,Parent,Qty per"),
    ],
)
def test_usual_headers(tmp_path, problem, table, old, new):
    assert quiet(problem, folder(tmp_path, problem, **{table: (old, new)})) == clean(problem)


def test_an_optional_flag_with_a_question_mark(tmp_path):
    orders = "order,profit,holding_cost,setup_cost,Committed?|1,1,0,0,yes|2,1,0,0,no|3,1,0,0,"
    instance = quiet("selection", folder(tmp_path, "selection", orders=orders))
    assert [order.committed for order in instance.orders] == [True, False, False]


def test_our_name_beats_another_and_a_code_beats_a_name(tmp_path):
    orders = (
        "Qty,Order name,Order units,Order No,quantity,due,Product name,Product code|1,x,y,S,2,3,Memory,DRAM"
    )
    instance = quiet("pegging", folder(tmp_path, "pegging", orders=orders))
    assert instance.orders == (("S", 2, 3, "DRAM"),)


@pytest.mark.parametrize(
    ("problem", "name", "title"),
    [
        ("pegging", "settings", "Setting"),
        ("pegging", "releases", "Release"),
        ("pegging", "lots", "WIP"),
        ("packing", "settings", "Parameters"),
        ("pharma", "bom", "Bill of Materials"),
        ("selection", "routes", "Routing"),
    ],
)
def test_usual_sheet_names(tmp_path, problem, name, title):
    made = book(example(problem))
    made[name].title = title
    assert quiet(problem, saved(made, tmp_path)) == clean(problem)


def test_the_tables_that_tell_a_problem_have_their_usual_names(tmp_path):
    made = book(example("tour"))
    made["cities"].title = "City"
    assert [name for name, _ in sheets(saved(made, tmp_path))] == ["cities", "costs"]


@pytest.mark.parametrize("title", ["relases", "releases (old)", "Tabelle3", "Starts"])
def test_a_sheet_that_may_be_an_optional_table_gets_a_warning(tmp_path, title):
    made = book(example("pegging"))
    made["releases"].title = title
    instance, doubt = warned("pegging", saved(made, tmp_path))
    assert instance == replace(clean("pegging"), releases=())
    assert f"sheet {title!r}: not used; if it is the table 'releases'" in doubt


def test_an_optional_table_in_another_format_gets_a_warning(tmp_path):
    made = folder(tmp_path, "pharma")
    (made / "bom.csv").rename(made / "bom.csv.txt")
    assert "save it as bom.csv" in warned("pharma", made)[1]


def test_an_optional_table_that_an_export_left_blank_gets_a_warning(tmp_path):
    assert "bom.csv: the table is blank" in warned("pharma", folder(tmp_path, "pharma", bom=""))[1]
    assert quiet("pharma", folder(tmp_path, "pharma", bom="input,output,ratio")).bom == ()


def test_a_sheet_with_a_likely_name_and_another_header_is_not_refused(tmp_path):
    made = folder(tmp_path, "pegging", releases=None, release="version,remark|3,final")
    assert "release.csv: not used" in warned("pegging", made)[1]


@pytest.mark.parametrize("title", ["prise", "List price 2026", "Revenue", ""])
def test_a_column_that_may_be_an_optional_one_gets_a_warning(tmp_path, title):
    instance, doubt = warned("ches", folder(tmp_path, "ches", products=("price", title)))
    assert {product.price for product in instance.products} == {0}
    assert "products.csv, row 1" in doubt and "is not used; if it is 'price'" in doubt


def test_a_likely_product_in_one_table_only_leaves_one_pool(tmp_path):
    tables = {"orders": "order,quantity,due,Item|S,1,2,10", "lots": "lot,quantity,remaining|W,1,2"}
    instance, doubt = warned("pegging", folder(tmp_path, "pegging", releases=None, **tables))
    assert instance.orders == (("S", 1, 2, ""),) and "'Item' is not used as 'product'" in doubt


@pytest.mark.parametrize(
    ("problem", "tables", "message"),
    [
        (
            "pegging",
            {"orders": "order;Quanity;Termin|S;1;2"},
            "the columns 'quantity', 'due' are missing; found 'order', 'Quanity', 'Termin'; "
            "needed: order, quantity, due; is 'Quanity' meant as 'quantity'?",
        ),
        ("packing", {"orders": "Auftrag;Menge|S;1"}, "found 'Auftrag', 'Menge'"),
        ("pegging", {"orders": "order,Qty,Open qty,due"}, "each of 'Qty', 'Open qty' could be the column"),
        (
            "selection",
            {"demand": None, "routes": None, "rotues": "x"},
            "the tables 'demand', 'routes' are missing; expected demand.csv, routes.csv; "
            "found 'orders.csv', 'rotues.csv', 'settings.csv'; is 'rotues' meant as 'routes'?",
        ),
        ("packing", {"settings": "name,value"}, "the settings 'capacity', 'lot_time' are missing"),
        ("ches", {"demand": ("A,1", "a,1")}, "unknown product 'a': it is not in products; did you mean 'A'?"),
        ("ches", {"setups": ("M1,A", "M1,a")}, "no recipe for 'a'; did you mean 'A'?"),
        ("pharma", {"recipes": ("b1,", "B 1,")}, "did you mean 'b1'?"),
        ("pharma", {"bom": ("A1", "a1")}, "did you mean 'A1'?"),
        ("pharma", {"setups": ("idle,1", "idle,1.0")}, "did you mean '1'?"),
        ("streaming", {"times": ("M1", "m1")}, "so spell the two alike"),
        ("tour", {"costs": "from,to,cost|01,2,5"}, "did you mean '1'?"),
        ("streaming", {"times": "lot,machine,setup_time,unit_time|1,Asembly,1,1"}, "is 'Asembly' meant as"),
    ],
)
def test_a_refusal_lists_what_it_found_and_suggests_the_nearest(tmp_path, problem, tables, message):
    with pytest.raises(InputError) as refusal:
        lotlab.read(problem, folder(tmp_path, problem, **tables))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("one", "other"), [("saw", "Saw"), ("10", "10.0"), ("M 1", "M1"), ("M1", "M1\u200b")]
)
def test_machines_that_look_alike_stay_two(tmp_path, one, other):
    routes = f"order,step,machine,unit_time,setup_time|1,1,{one},1,0|2,1,{other},1,0|3,1,{one},1,0"
    instance, doubt = warned("selection", folder(tmp_path, "selection", routes=routes))
    assert set(instance.machines) == {one, other}
    assert f"row 3, column 'machine': {other!r} and {one!r} differ only" in doubt


def test_products_that_look_alike_across_tables(tmp_path):
    instance, doubt = warned("pegging", folder(tmp_path, "pegging", lots=("DRAM", "Dram")))
    assert (
        instance.lots[0].product == "Dram" and "lots.csv, row 2, column 'product': 'Dram' and 'DRAM'" in doubt
    )


@pytest.mark.parametrize("problem", EXAMPLES)
def test_unrelated_columns_and_sheets_are_only_listed(tmp_path, problem):
    made = book(example(problem))
    for sheet in made:
        sheet.cell(1, 10, "Customer")
    made.create_sheet("Read me").append(["Ask the planning office"])
    instance, doubts, account = told(problem, saved(made, tmp_path))
    assert (instance, doubts) == (clean(problem), [])
    assert account.count("not used: 'Customer'") == len(made.sheetnames) - 1
    assert account.endswith("not used: 'Read me'")
