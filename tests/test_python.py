"""DataFrames in and out, and any method behind `lotlab.solve`."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from IPython.lib.pretty import pretty

import lotlab
from lotlab import InputError, PlanError, Result, notebook, packing, paths, pegging, problems
from tests.commands.support import OPTIMA
from tests.tables.support import clean, example

each_problem = pytest.mark.parametrize("problem", OPTIMA)
ORDERS = pd.DataFrame({"order": [1, 2], "size": [4.0, 7.0]})
SETTINGS = {"capacity": 10, "lot_time": 2}


@each_problem
def test_dataframes_give_what_their_files_give(problem):
    tables = {file.stem: pd.read_csv(file) for file in example(problem).glob("*.csv")}
    assert lotlab.read(problem, tables) == clean(problem)
    nullable = {name: frame.convert_dtypes() for name, frame in tables.items()}
    assert lotlab.read(problem, nullable) == clean(problem)


@each_problem
@pytest.mark.parametrize("form", ["mine", "mine.xlsx"])
def test_an_instance_comes_back_from_its_tables_and_its_files(problem, form, tmp_path):
    instance = clean(problem)
    instance.save(tmp_path / form)
    assert lotlab.read(problem, tmp_path / form) == lotlab.read(problem, instance.tables()) == instance
    with pytest.raises(InputError, match="already exists"):
        instance.save(tmp_path / form)


@pytest.mark.parametrize("form", ["mine", "mine.xlsx"])
def test_dates_bans_and_lot_sizes_by_period_are_saved(form, tmp_path):
    tables = {problem: clean(problem).tables() for problem in ("pegging", "pharma", "ches")}
    tables["pegging"]["settings"] = {"cycle_time": 90, "now": pd.Timestamp("2026-03-01 08:30")}
    tables["pharma"]["setups"].loc[0, "hours"] = np.inf
    tables["ches"]["lot_sizes"] = tables["ches"]["recipes"].iloc[:1, [0, 1, 3]].assign(period=2, max_lot=977)
    for problem, frames in tables.items():
        instance = lotlab.read(problem, frames)
        instance.save(tmp_path / problem / form)
        assert lotlab.read(problem, tmp_path / problem / form) == instance != clean(problem)


def test_an_index_and_a_pivot_are_read_as_columns():
    tables = clean("selection").tables()
    tables["orders"] = tables["orders"].set_index("order")
    tables["demand"] = tables["demand"].pivot_table(index="order", columns="period", values=["quantity"])
    assert lotlab.read("selection", tables) == clean("selection")
    tables = clean("tour").tables()
    tables["costs"] = tables["costs"].pivot(index="from", columns="to", values="cost").rename_axis(index=None)
    assert set(lotlab.read("tour", tables).arcs) == set(clean("tour").arcs)


def test_a_float_that_is_whole_is_a_name_and_a_float32_keeps_its_digits():
    orders = pd.DataFrame({"order": [7.0], "size": np.float32([0.1])})
    assert lotlab.read("packing", {"orders": orders, "settings": SETTINGS}).orders == (("7", 0.1),)


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        (ORDERS.assign(size=[4, None]), "sheet 'orders', row 3, column 'size': the cell is empty"),
        (ORDERS.assign(order=1), "row 3, column 'order': duplicate"),
        (ORDERS.assign(size=np.inf), "not a finite number"),
        (ORDERS[["order"]], "the column 'size' is missing"),
        ("orders.csv", "a str is no table"),
    ],
)
def test_a_bad_dataframe_is_refused_with_its_place(orders, message):
    with pytest.raises(InputError, match=message):
        lotlab.read("packing", {"orders": orders, "settings": SETTINGS})


@each_problem
def test_check_and_plot_take_a_result_its_dataframes_or_its_decisions(problem):
    instance, package, layout = clean(problem), problems.package(problem), problems.layout(problem)
    result = lotlab.solve(instance)
    decisions = {
        name: result.tables()[name][[column for column in columns if columns[column]]]
        for name, columns in layout.decided(()).items()
        if result.plan[name]
    }
    rows = {name: frame.to_dict("records") for name, frame in decisions.items()}
    for plan in (result, result.tables(), decisions, rows):
        assert package.check(instance, plan) == pytest.approx(OPTIMA[problem])
        plt.close(package.plot(instance, plan).figure)
    assert lotlab.solve(instance, method=lambda _: decisions).objective == pytest.approx(OPTIMA[problem])
    assert pickle.loads(pickle.dumps(package.check)) is package.check
    assert problem in pretty(instance) and len(pretty(instance)) < 200 and len(pretty(result)) < 400


def sequence(*orders):
    return {"sequence": pd.DataFrame({"position": range(len(orders)), "order": orders})}


def test_a_sequence_is_pegged_compactly():
    instance = pegging.read(paths.DATA / "examples" / "kim2020_example_1")
    assert pegging.check(instance, sequence(1, 3, 2, 4, 5)) == 20  # the paper's Figure 4
    for orders, fault in (((1, 3, 2, 4), "lacks the order '5'"), ((1, 1, 2, 3, 4, 5), "listed twice")):
        with pytest.raises(PlanError, match=fault):
            pegging.check(instance, sequence(*orders))


def test_a_method_gets_the_arguments_that_it_has_and_its_result_is_checked():
    instance = lotlab.read("packing", {"orders": ORDERS, "settings": SETTINGS})
    plan = packing.solve(instance).plan

    def boastful(instance, time_limit, seed):
        return Result("optimal", 0, None, 0, plan, f"{time_limit} {seed}")

    found = lotlab.solve(instance, 5, boastful, seed=3)
    assert (found.status, found.objective, found.message) == ("feasible", 6, "5 3")
    for returned, fault in (
        ([1, 2], "not list"),
        ({"plan": []}, "lacks the table orders"),
        ({"orders": ORDERS}, "lacks the column 'lot'"),
        ({"orders": ORDERS.assign(lot=1)}, "capacity"),
        ({"orders": ORDERS.assign(lot=[1, None])}, "no number"),
    ):
        with pytest.raises(PlanError, match=fault):
            lotlab.solve(instance, method=lambda _, returned=returned: returned)


def test_a_readers_copy_is_loaded_afresh_and_hides_nothing(tmp_path):
    text, copy = (
        notebook.find("kim2015").read_text(encoding="utf-8"),
        tmp_path / notebook.find("kim2015").name,
    )
    instance, rule = clean("pegging"), '\\"edd\\": lambda q, d, done, p, k: '
    copy.write_text(text, encoding="utf-8")
    usual = lotlab.solve(instance, method="kim2015:edd").objective
    assert lotlab.solve(instance, method=f"{copy}:edd").objective == usual
    copy.write_text(text.replace(f"{rule}d", f"{rule}-d"), encoding="utf-8")
    assert lotlab.solve(instance, method=f"{copy}:edd").objective > usual
    assert lotlab.solve(instance, method="kim2015:edd").objective == usual
    with pytest.raises(InputError, match="no such notebook"):
        lotlab.load(tmp_path / "elsewhere" / copy.name)


@pytest.mark.parametrize(
    ("name", "method", "line", "edit"),
    [
        ("kim2015", "milp", "x.sum(axis=0) <= w,", "x.sum(axis=0) <= 0,"),
        ("kim2020", "milp", "tau >= C[:, 0] - np.array(problem.d),", "tau <= -1,"),
        ("yang2017", "bip", "sigma @ X <= K,", "sigma @ X <= 0,"),
        ("zhai2011", "milp", "I[:, -1] == 0,", "I[:, -1] == -1,"),
        ("yao2008", "ppmsp2", "net.in_bay @ Z == 1,", "net.in_bay @ Z == -1,"),
        ("yao2008", "hmatsp_p", "p[0].sum() == amount,", "p[0].sum() == -1,"),
        ("yao2008", "chesp", "P @ pt <= machine.capacity", "P @ pt <= -1"),
    ],
)
def test_a_model_that_a_reader_made_infeasible_is_reported_so(name, method, line, edit, tmp_path):
    copy = tmp_path / "mine.ipynb"
    copy.write_text(notebook.find(name).read_text(encoding="utf-8").replace(line, edit), encoding="utf-8")
    problem = lotlab.methods.problem_of(lotlab.load(name).METHODS[method])
    assert lotlab.solve(clean(problem), method=f"{copy}:{method}").status == "infeasible"
