"""A header, a unit or a total is not taken for something that it is not."""

import math
from pathlib import Path

import pytest

import lotlab
from lotlab import InputError, PlanError, ches, cli, pharma
from tests.tables.support import EXAMPLES, book, clean, example, folder, quiet, saved, told, warned

FILES = Path(__file__).parents[1] / "files"


@pytest.mark.parametrize(
    ("problem", "name", "message"),
    [
        ("pegging", "second_header", "rows 1 and 6: two different headers"),
        ("selection", "profit_per_unit", "'Profit per unit': a number per unit is not converted"),
        ("streaming", "time_per_lot", "a number per lot is not converted; give it per item"),
        ("selection", "quarters", "'Jun' and 'Q1', 'Q2' are two kinds of period"),
        ("pegging", "two_units", "the units in 'UoM' are 'kg', and 't' in"),
        ("pegging", "min_and_max", "the column 'remaining' is missing"),
        ("pegging", "workbooks/uncomputed_formulas.xlsx", "never computed"),
        ("selection", "parallel_machines", "a step has one machine"),
    ],
)
def test_an_unsafe_guess_is_refused(problem, name, message):
    with pytest.raises(InputError, match=message):
        lotlab.read(problem, FILES / name)


@pytest.mark.parametrize(
    ("problem", "name", "objective"),
    [
        ("pegging", "workbooks/carriage_return.xlsx", 78.5),
        ("pegging", "workbooks/part_case.xlsx", 78.5),
        ("pharma", "soma", 0),
        ("tour", "infinite_cost", 8),
    ],
)
def test_an_ordinary_file_gives_its_optimum(problem, name, objective):
    assert lotlab.solve(quiet(problem, FILES / name)).objective == objective


def test_a_line_break_in_a_header_keeps_its_name_and_unit():
    found, usual = quiet("pegging", FILES / "workbooks/carriage_return_header.xlsx"), clean("pegging")
    assert found.orders == usual.orders
    assert [lot.remaining for lot in found.lots] == [24 * lot.remaining for lot in usual.lots]  # in days


def test_one_equal_row_is_no_sum():
    instance, doubt = warned("packing", FILES / "named_total")
    assert lotlab.solve(instance).objective == 4 and "it is planned" in doubt


def test_a_total_of_one_row_goes_where_it_could_be_no_order(tmp_path):
    tables = {
        "orders": "order,profit,holding_cost,setup_cost|1,9,0,0",
        "routes": "order,step,machine,unit_time,setup_time|1,1,m,1,1",
        "demand": "order,1,2,3|1,5,6,7|Total,5,6,7",
    }
    assert len(warned("selection", folder(tmp_path, "selection", **tables))[0].orders) == 1


@pytest.mark.parametrize("costs", [",A,B,Total|A,,1,2|B,3,,4|Total,5,6,", "from,to,cost|A,B,1|B,Total,1"])
def test_a_name_that_a_later_table_uses_is_no_total(tmp_path, costs):
    made = folder(tmp_path, "tour", cities="city,visits|A,1|B,1|Total,2", costs=costs)
    assert quiet("tour", made).cities[-1] == ("Total", 2)


def test_a_name_that_an_earlier_table_uses_is_no_total(tmp_path):
    tables = {"cities": "city,visits|A,1|B,1|Total,1", "costs": "from,to,cost|A,B,1|B,A,2|Total,A,3"}
    assert len(quiet("tour", folder(tmp_path, "tour", **tables)).arcs) == 3


def test_totals_in_several_tables_do_not_vouch_for_each_other(tmp_path):
    tables = {
        "orders": ("\n1,", "\nTotal,1700,,\n1,"),
        "demand": "order,1,2,3|1,20,10,30|2,,,60|3,0,10,30|Total,20,20,120",
    }
    instance, doubts, _ = told("selection", folder(tmp_path, "selection", **tables))
    assert (instance, len(doubts)) == (clean("selection"), 2)


@pytest.mark.parametrize("problem", EXAMPLES)
@pytest.mark.parametrize("where", ["above", "beside"])
def test_no_row_of_data_is_dropped_in_silence(tmp_path, problem, where):
    for file in sorted(example(problem).iterdir()):
        header, *rows = file.read_text().splitlines()
        if len(rows) > 1 and file.stem != "settings":
            shift = "," * (header.count(",") + 1)
            lines = [rows[0], header, *rows] if where == "above" else [header + shift, *rows, shift + rows[0]]
            instance, doubts, _ = told(problem, folder(tmp_path, problem, **{file.stem: "|".join(lines)}))
            assert instance == clean(problem) and "looks like data" in doubts[0], file


@pytest.mark.parametrize("title", ["Orders,week 51", "Exported,2026-12-20", "Week:,51", "2026"])
def test_a_title_is_no_data(tmp_path, title):
    quiet("packing", folder(tmp_path, "packing", orders=f"{title}|order,size|A,3"))


@pytest.mark.parametrize(
    ("problem", "table", "column", "fitting", "unfitting"),
    [
        ("pegging", "orders", "quantity", "order", "lot"),
        ("pegging", "lots", "remaining", "lot", "unit"),
        ("pegging", "settings", "cycle_time", "lot", "piece"),
        ("packing", "orders", "size", "order", "unit"),
        ("packing", "settings", "lot_time", "batch", "unit"),
        ("selection", "orders", "holding_cost", "unit per period", "lot"),
        ("selection", "orders", "setup_cost", "lot", "unit"),
        ("selection", "orders", "profit", "order", "period"),
        ("selection", "routes", "setup_time", "batch", "kg"),
        ("streaming", "times", "unit_time", "piece", "batch"),
        ("tour", "costs", "cost", "trip", "unit"),
        ("ches", "products", "price", "unit", "lot"),
        ("ches", "recipes", "unit_time", "unit", "batch"),
        ("pharma", "recipes", "batch_hours", "batch", "kg"),
        ("pharma", "products", "holding_cost", "kg", "batch"),
        ("pharma", "bom", "ratio", "unit", "batch"),
    ],
)
def test_per_must_fit_its_column(tmp_path, problem, table, column, fitting, unfitting):
    fits, fails = (
        folder(tmp_path, problem, **{table: (column, f"{column} (per {x})")}) for x in (fitting, unfitting)
    )
    assert quiet(problem, fits) == clean(problem)
    with pytest.raises(InputError, match=f"per {unfitting} is not converted"):
        lotlab.read(problem, fails)


@pytest.mark.parametrize(
    "demand", ["order,M2,M3,Q1|1,1,1,2", "order,period,quantity|1,2,5|1,Q1,5", "order,Jan-27,Q1|1,1,1"]
)
def test_periods_are_of_one_kind(tmp_path, demand):
    with pytest.raises(InputError, match="two kinds of period"):
        lotlab.read("selection", folder(tmp_path, "selection", demand=demand))


def test_a_full_width_digit_is_no_other_kind_of_period(tmp_path):
    typed, plain = (f"order,period,quantity|1,{one},5|2,2,5|3,2,5" for one in "１1")
    assert quiet("selection", folder(tmp_path, "selection", demand=typed)) == quiet(
        "selection", folder(tmp_path, "selection", demand=plain)
    )


def test_months_in_another_language_are_not_dropped_in_silence(tmp_path):
    made = folder(tmp_path, "selection", demand="order,tammi,helmi,Q1|1,1,1,2|2,1,1,2|3,1,1,2")
    assert "'tammi', 'helmi' is not used" in warned("selection", made)[1]


def test_a_column_of_units_is_compared_with_a_header_and_a_setting(tmp_path):
    tables = {"orders": "order,size,UoM|A,5,kg", "settings": (",15", ",15 t")}
    with pytest.raises(InputError, match="'t' differs from 'kg'"):
        lotlab.read("packing", folder(tmp_path, "packing", **tables))


@pytest.mark.parametrize("word", ["inf", "Infinity", "+INF", "∞"])
def test_an_infinite_changeover_is_not_allowed(tmp_path, word):
    plant = quiet(
        "ches", folder(tmp_path, "ches", setups=f"machine,from,to,cost|M1,A,B,{word}|M1,A,A,{word}")
    )
    assert not plant.machines[0].setups
    plant = quiet("pharma", folder(tmp_path, "pharma", setups=f"bay,from,to,hours|b1,idle,1,{word}"))
    assert plant.setup_hours("b1", "idle", "1") == math.inf


@pytest.mark.parametrize(
    ("table", "text"), [("costs", "from,to,cost|1,2,-inf"), ("cities", "city,visits|1,inf")]
)
def test_infinity_is_no_other_number(tmp_path, table, text):
    with pytest.raises(InputError, match="not a finite number"):
        lotlab.read("tour", folder(tmp_path, "tour", **{table: text}))


def test_half_a_matrix_is_named():
    instance, doubt = warned("tour", FILES / "half_matrix")
    assert lotlab.solve(instance).status == "infeasible" and "the other half of the matrix is empty" in doubt


def with_due(place, cell):
    """The pegging example as a workbook, with this XML for its first due date."""
    made = book(example("pegging"))
    made["settings"].append(["now", "2026-12-20T08:00+01:00"])
    made["orders"]["C2"] = 777
    return saved(made, place, lambda _, text: text.replace(' t="n"><v>777</v>', cell))


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("PT35H59M59.9999997S", 36),
        ("-PT1H30M", -1.5),
        ("P1DT0H0M36S", 24.01),
        ("2026-12-20T09:00:36Z", 2.01),
        ("2026-12-20T09:59:59.9999997-02:00", 5),
    ],
)
def test_strict_times_keep_their_seconds_sign_and_zone(tmp_path, text, hours):
    instance = quiet("pegging", with_due(tmp_path, f' t="d"><v>{text}</v>'))
    assert instance.orders[0].due == pytest.approx(hours, abs=1e-9)


def test_a_strict_time_of_day_keeps_its_seconds(tmp_path):
    assert told("pegging", with_due(tmp_path, ' t="d"><v>06:00:36</v>'))[0].orders[0].due == 6.01
    with pytest.raises(InputError, match="a time zone, but no date"):
        lotlab.read("pegging", with_due(tmp_path, ' t="d"><v>06:00:00+02:00</v>'))


def test_a_computed_zero_is_a_value(tmp_path):
    def computed(_, text):
        return text.replace(' t="n"><v>777</v>', "><f>1-1</f><v>0</v>").replace(' fullCalcOnLoad="1"', "")

    made = book(example("pegging"))
    made["orders"]["C2"] = 777
    assert quiet("pegging", saved(made, tmp_path, computed)).orders[0].due == 0


def test_escapes_are_decoded_once(tmp_path):
    names = {"a_x000D_\nb": "a\nb", "_x005F_x0041_": "_x0041_", "_xD83D__xDE00_": "\U0001f600"}
    made = book(folder(tmp_path, "packing", orders="order,size"))
    for name in names:
        made["orders"].append([name, 1])
    assert [order.name for order in quiet("packing", saved(made, tmp_path)).orders] == list(names.values())


def test_nothing_is_sold_from_an_empty_store(capsys):
    status = cli.main(["check", "ches", str(FILES / "oversold/instance"), str(FILES / "oversold/plan")])
    assert status == 1 and "9 more is sold than is there" in capsys.readouterr().err
    assert lotlab.solve(ches.read(FILES / "oversold/instance")).objective == -5e8


def test_no_batch_runs_on_an_empty_store():
    products = [
        pharma.Product("in", "f", 0, 0, 1e9),
        pharma.Product("a", "f", 0),
        pharma.Product("b", "f", 0),
    ]
    recipes = [pharma.Recipe("bay", "a", 1e9, 1), pharma.Recipe("bay", "b", 0.5, 1)]
    bom = [pharma.Ingredient("in", "a", 1), pharma.Ingredient("in", "b", 1)]
    plant = pharma.Instance(products, [pharma.Bay("bay", [9, 9])], recipes, bom)
    assert pharma.check(plant, pharma.tabulate(plant, {("bay", 1, "a"): 1})) == 0
    with pytest.raises(PlanError, match="uses more than there is"):
        pharma.check(plant, pharma.tabulate(plant, {("bay", 1, "a"): 1, ("bay", 2, "b"): 1}))
