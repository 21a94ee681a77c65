"""Units, separators, durations and dates: each is converted or refused, and never dropped."""

from datetime import date, datetime, time, timedelta

import pytest

import lotlab
from lotlab import InputError
from tests.tables.support import book, clean, example, folder, quiet, saved, told, warned

NOW = "name,value|now,2026-12-20 08:00"
TIMES = "lot,machine,{}|1,saw,{}|1,assembly,{}"


def pegging(place, *cells, header="due", settings=None):
    orders = f"order,quantity,{header},product" + "".join(f'|S{n},1,"{c}",DRAM' for n, c in enumerate(cells))
    return folder(place, "pegging", orders=orders, settings=settings)


def dues(instance):
    return [order.due for order in instance.orders]


def streaming(place, *parts):
    return folder(place, "streaming", lots="lot,units,sublots|1,5,1", times=TIMES.format(*parts))


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("due", "24 h", 24),
        ("due", "-6h", -6),
        ("due", "(6)", -6),
        ("due", "6-", -6),
        ("due", "－２．５", -2.5),
        ("due", "2,5 Hours", 2.5),
        ("due", "2 days", 48),
        ("due", "90 min", 1.5),
        ("due", "52:30", 52.5),
        ("due", "-6:15:00", -6.25),
        ("due", "1 day, 6:00:00", 30),
        ("due", "1h 30m", 1.5),
        ("due (days)", "0.1", 2.4),
        ("due (days)", "5 h", 5),
        ("Due in weeks", "2", 336),
        ("due_min", "30", 0.5),
    ],
)
def test_times_become_hours(tmp_path, header, cell, hours):
    assert dues(quiet("pegging", pegging(tmp_path, cell, "0", header=header))) == [hours, 0]


@pytest.mark.parametrize(
    "settings",
    [
        "name,value|cycle_time,3.75 days",
        "name,value|cycle_time (d),3.75",
        "name,value,unit|cycle_time,3.75,days",
    ],
)
def test_a_settings_unit_wherever_it_stands(tmp_path, settings):
    assert quiet("pegging", folder(tmp_path, "pegging", settings=settings)).cycle_time == 90


@pytest.mark.parametrize(
    ("value", "style", "hours"),
    [
        (timedelta(hours=52.5), "[h]:mm", 52.5),
        (time(8), "h:mm", 8),
        (1.25, "h:mm", 30),
        (2, '0 "days"', 48),
        (2, "0\\ \\h", 2),
    ],
)
def test_a_workbooks_durations_and_formats(tmp_path, value, style, hours):
    made = book(example("pegging"))
    made["lots"]["C2"] = value
    made["lots"]["C2"].number_format = style
    assert quiet("pegging", saved(made, tmp_path)).lots[0].remaining == hours


@pytest.mark.parametrize(
    ("cell", "profit"),
    [("$1,200", 1200), ("1 200,50 €", 1200.5), ("EUR 1,200", 1200), ("-£5", -5), ("($1,200.50)", -1200.5)],
)
def test_money(tmp_path, cell, profit):
    made = folder(tmp_path, "selection", orders=("1,500", f'1,"{cell}"'))
    assert quiet("selection", made).orders[0].profit == profit


@pytest.mark.parametrize(
    ("delimiter", "cell", "quantity"),
    [
        (",", '"1,200"', 1200),
        (",", '"1,000"', 1000),
        (";", "1.000", 1000),
        ("\t", "1.200", 1200),
        (",", "7 pcs", 7),
    ],
)
def test_thousands_where_only_whole_numbers_are_allowed(tmp_path, delimiter, cell, quantity):
    orders = "order,quantity,due,product|S,{},5,DRAM".replace(",", delimiter).format(cell)
    assert quiet("pegging", folder(tmp_path, "pegging", orders=orders)).orders[0].quantity == quantity


@pytest.mark.parametrize(("cell", "quantity"), [("1.200", 1200), ("25.000", 25)])
def test_a_point_in_a_whole_number_gets_a_warning(tmp_path, cell, quantity):
    instance, doubt = warned("pegging", folder(tmp_path, "pegging", orders=("60", cell)))
    assert instance.orders[0].quantity == quantity and f"{cell!r} is read as {quantity}," in doubt


def test_a_point_that_may_mark_thousands_gets_a_warning(tmp_path):
    settings = ("capacity,15", "capacity,2000")
    made = folder(tmp_path, "packing", orders="order,size|A,1.200|B,900|C,1.500", settings=settings)
    assert (
        "'1.200' is read as 1.2, but the point may mark thousands: write 1200" in warned("packing", made)[1]
    )
    for orders in ("order,size|A,1.125|B,9", "order,size|A,1.125|B,900|C,0.5"):
        assert (
            quiet("packing", folder(tmp_path, "packing", orders=orders, settings=settings)).orders[0].size
            == 1.125
        )


def test_times_without_a_fixed_unit_take_the_first_that_is_named(tmp_path):
    instance, doubts, account = told(
        "streaming", streaming(tmp_path, "setup_time (min),unit_time (s)", "5,30", "1 h,6")
    )
    lot = instance.lots[0]
    assert (lot.setup_times, lot.unit_times, lot.assembly_setup_time, doubts) == ((5,), (0.5,), 60, [])
    assert "unit_time is converted from seconds" in account and "time: in minutes" in account


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (
            ("setup_time (min),unit_time", "5,1", "5,1"),
            "column 'unit_time': no unit is named, so this is read in min",
        ),
        (("setup_time,unit_time", "2 h,1", "30,1"), "so they are read as hours too"),
    ],
)
def test_a_time_without_a_unit_beside_one_with_gets_a_warning(tmp_path, parts, message):
    assert message in warned("streaming", streaming(tmp_path, *parts))[1]


@pytest.mark.parametrize(("row", "due"), [("-,pcs,[days],", 48), (",-,-,", 2)])
def test_a_row_of_units_under_the_header(tmp_path, row, due):
    orders = f"order,quantity,due,product|{row}|S,5,2,DRAM"
    assert quiet("pegging", folder(tmp_path, "pegging", orders=orders)).orders == (("S", 5, due, "DRAM"),)


@pytest.mark.parametrize(("one", "other", "doubts"), [("kg", "t", 1), ("days", "days", 1), ("pcs", "EA", 0)])
def test_a_column_of_units_is_not_dropped_in_silence(tmp_path, one, other, doubts):
    made = folder(tmp_path, "packing", orders=f"order,size,UoM|A,5,{one}|B,3,{other}")
    assert ["the units in 'UoM'" in doubt for doubt in told("packing", made)[1]] == [True] * doubts


def test_integer_sublots_make_units_a_column_of_whole_numbers(tmp_path):
    tables = {"lots": 'lot,units,sublots|1,"1,200",2|2,40,2', "settings": "name,value|Integer sublots?,yes"}
    assert quiet("streaming", folder(tmp_path, "streaming", **tables)).lots[0].units == 1200


def test_a_cost_per_year_gets_a_warning(tmp_path):
    made = folder(tmp_path, "pharma", products=("holding_cost", "holding_cost ($/year)"))
    instance, doubt = warned("pharma", made)
    assert instance == clean("pharma") and "a period must be one year" in doubt


@pytest.mark.parametrize(
    ("problem", "tables", "message"),
    [
        ("pegging", {"orders": (",24,", ",3 months,")}, "'months' is not a unit of this column"),
        ("pegging", {"orders": (",24,", ",$24,")}, "cannot be converted to hours"),
        ("pegging", {"orders": ("due", "due (shifts)")}, "'shifts' cannot be converted to hours"),
        ("pegging", {"orders": ("60", "6k")}, "'k' is not a unit"),
        ("pegging", {"orders": ("quantity", "quantity (000s)")}, "write the numbers in full"),
        ("pegging", {"releases": ("capacity", "capacity (pcs/week)")}, "give it per day"),
        ("packing", {"orders": "order,size (kg)|A,1", "settings": (",15", ",2 t")}, "'t' differs from 'kg'"),
        ("packing", {"orders": "order,size|A,1 t|B,9"}, "other numbers in the column have none"),
        ("selection", {"orders": "order,profit,holding_cost,setup_cost|1,$5,€1,0"}, "'€' differs from '$'"),
        ("selection", {"orders": ("profit", "profit (k$)")}, "write the numbers in full"),
        ("selection", {"orders": ("holding_cost", "holding_cost (%)")}, "write the numbers in full"),
        ("selection", {"routes": (",0.1,", ",2 days,")}, "other numbers in the column have none"),
        ("selection", {"routes": ("unit_time", "unit_time (pcs/h)")}, "per h is not converted"),
        (
            "selection",
            {"routes": ("unit_time,setup_time", "unit_time (s),setup_time (h)")},
            "name this one's",
        ),
        (
            "ches",
            {"products": ("price", "price ($/t)"), "demand": ("quantity", "qty kg")},
            "'kg' differs from 't'",
        ),
        ("pharma", {"settings": (",2", ",2 $/min")}, "give it per hour"),
        (
            "pharma",
            {"recipes": "bay,product,batch_size,batch_hours (min)|b1,A1,1,1:30"},
            "write it as h:mm:ss",
        ),
        ("pharma", {"demand": ("F1,2", "F1,2027-02-01")}, "plain number is expected (periods count from 1)"),
        ("selection", {"demand": ("1,1,", "1,0,")}, "(periods count from 1)"),
    ],
)
def test_what_cannot_be_converted_is_refused(tmp_path, problem, tables, message):
    with pytest.raises(InputError, match=r"\.csv, row \d") as refusal:
        lotlab.read(problem, folder(tmp_path, problem, **tables))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("header", "cells", "hours"),
    [
        ("due", ["2026-12-21", "2026-12-20T02:00:00", "36"], [16, -6, 36]),
        ("due", ["2026/12/21 14:30", "2026. 12. 21.", "2026년 12월 21일"], [30.5, 16, 16]),
        (
            "due",
            ["21 December 2026", "Dec 21, 2026 12:30 AM", "21-Dec-26", "Mon, 21 Dec 2026"],
            [16, 16.5, 16, 16],
        ),
        ("due", ["21.12.2026 08:00", "02.01.2027 08:00"], [24, 312]),
        ("due", ["12/21/2026 8:00 pm", "1/2/2027 8:00"], [36, 312]),
        ("due (dd/mm/yyyy)", ["02/01/2027 08:00"], [312]),
        ("due", ["01/01/2027 08:00"], [288]),
    ],
)
def test_calendar_dates_count_from_now(tmp_path, header, cells, hours):
    instance = quiet("pegging", pegging(tmp_path, *cells, header=header, settings=NOW))
    assert (dues(instance), instance.now) == (hours, datetime(2026, 12, 20, 8))


def test_a_workbooks_dates_in_every_table(tmp_path):
    made = book(example("pegging"))
    made["settings"].append(["Now", datetime(2026, 12, 20, 8)])
    made["orders"]["C2"], made["lots"]["C2"] = datetime(2026, 12, 21, 8), datetime(2026, 12, 20, 16)
    made["releases"]["A3"], made["lots"]["C3"] = date(2026, 12, 21), date(2026, 12, 1)
    instance, original = quiet("pegging", saved(made, tmp_path)), clean("pegging")
    assert (instance.orders, instance.releases) == (original.orders, original.releases)
    assert [lot.remaining for lot in instance.lots[:2]] == [8, 0]
    made["orders"]["C3"] = "21/12/2026"
    assert "may have swapped day and month" in warned("pegging", saved(made, tmp_path))[1]


def test_time_zones(tmp_path):
    made = pegging(tmp_path, "2026-12-20T08:00Z", "2026-12-20 09:00", settings=NOW + "+09:00")
    instance = quiet("pegging", made)
    assert (dues(instance), instance.now) == ([9, 1], datetime(2026, 12, 20, 8))


@pytest.mark.parametrize(
    ("cells", "settings", "message"),
    [
        (["2026-12-21"], None, "needs the setting 'now'"),
        (["02/01/2027"], NOW, "ambiguous: write 2027-01-02 or 2027-02-01"),
        (["02.01.2027", "21.12.2026", "12.21.2026"], NOW, "ambiguous"),
        (["21/12/26"], NOW, "year in full"),
        (["2026-02-30"], NOW, "not a valid date"),
        (["2026-12-21T08:00Z"], NOW, "time zone"),
        (["24"], "name,value|now,01/02/2026", r"ambiguous.*\(setting 'now'\)"),
        (["24"], "name,value|now,46376", r"not a valid date.*\(setting 'now'\)"),
    ],
)
def test_a_date_is_never_guessed(tmp_path, cells, settings, message):
    with pytest.raises(InputError, match=message):
        lotlab.read("pegging", pegging(tmp_path, *cells, settings=settings))


@pytest.mark.parametrize("number", [20261221, 46377, 261221, 202612210800, 1797840000])
def test_a_number_that_looks_like_a_date_gets_a_warning(tmp_path, number):
    instance, doubt = warned("pegging", pegging(tmp_path, 24, number))
    assert dues(instance) == [24, number] and "row 3" in doubt and "looks like the date 2026-12-21" in doubt


def test_hours_that_are_merely_many_get_none(tmp_path):
    assert dues(quiet("pegging", pegging(tmp_path, 12000, 46377, 99999))) == [12000, 46377, 99999]


def test_a_deadline_like_a_time_of_day_gets_a_warning(tmp_path):
    assert "'14:00' is read as 14 hours from now" in warned("pegging", pegging(tmp_path, "14:00"))[1]
