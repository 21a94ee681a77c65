"""`lotlab bench`, and a reader's methods and solvers in `lotlab solve`."""

import json
import sys

import highspy
import pandas as pd
import pytest

import lotlab
from lotlab import benchmark, problems
from tests.commands.support import OPTIMA, instance, objective, run

SETS = {"kim2015": 540, "yang2017": 1080, "zhai2011": 256}
SETS |= {"yao2008:tour": 40, "yao2008:ches": 30, "yao2008:pharma": 24, "yao2008:streaming": 2520}
MINE = """
def by_due_date(instance):
    print("thinking")
    orders = sorted(instance.orders, key=lambda order: order.due)
    return {"sequence": [{"position": k, "order": order.name} for k, order in enumerate(orders)]}

def fragile(instance):
    if len(instance.orders) == 100:
        raise SystemExit("too large")
    plan = by_due_date(instance)
    return {"sequence": plan["sequence"][: 150]}
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    return tmp_path / "mine.py"


@pytest.mark.parametrize("name", SETS)
def test_a_set_has_the_whole_design_under_distinct_names(name):
    found = benchmark.find(name)
    assert len({found.label.format(**case) for case in found.cases}) == len(found.cases) == SETS[name]


def test_a_sample_is_spread_over_the_design():
    sample = pd.DataFrame(benchmark.find("kim2015").sample(9))
    for pair in (["orders", "due_factor"], ["orders", "lot_factor"], ["due_factor", "lot_factor"]):
        assert len(sample[pair].drop_duplicates()) == 9
    assert len(pd.DataFrame(benchmark.find("kim2015").sample(27)).query("replication == 0")) == 27


def test_a_failure_costs_its_own_row(mine, tmp_path, capfd):
    methods = [f"--method={name}" for name in (f"{mine}:fragile", "kim2015:edd", "reference")]
    status, _, error = run(capfd, "bench", "kim2015", *methods, "--sample", 3, "--out", tmp_path / "runs.csv")
    runs = pd.read_csv(tmp_path / "runs.csv").set_index(["method", "orders"])
    assert status == 0 and "no plan for 2 of 3" in error and "too large (mine.py, line 9)" in error
    assert runs.status["mine.py:fragile"].tolist() == ["feasible", "error", "invalid"]
    assert runs.gap["reference"].tolist() == [0, 0, 0] and runs.best["reference"].is_monotonic_increasing
    edd = runs.loc["kim2015:edd", 200]
    assert edd.gap == pytest.approx(1 - edd.best / edd.objective) and edd.gap > 0
    assert {"runs.png", "runs.pdf", "runs_summary.tex"} <= {file.name for file in tmp_path.iterdir()}


def test_a_smaller_profit_has_a_positive_gap():
    def nothing(shop):
        return {"orders": [{"order": order.name, "accepted": False} for order in shop.orders]}

    assert lotlab.bench("zhai2011", nothing, sample=1).gap.tolist() == [1]


@pytest.mark.parametrize("name", SETS)
def test_exported_instances_are_the_sets_and_their_plans_are_scored(name, tmp_path, capfd, monkeypatch):
    monkeypatch.setattr(benchmark.sets, "REFERENCE_LIMIT", 1)
    assert run(capfd, "bench", name, "--export", tmp_path / "set", "--sample", 1)[0] == 0
    [best], chosen = pd.read_csv(tmp_path / "set" / "best.csv").itertuples(), benchmark.find(name)
    folder, plans = tmp_path / "set" / best.instance, tmp_path / "plans"
    assert lotlab.read(chosen.problem, folder) == chosen.generate(0, **chosen.sample(1)[0])
    out = run(capfd, "solve", chosen.problem, folder, "--time-limit", 1, "--out", plans / best.instance)[1]
    [row] = lotlab.bench(name, plans=plans, sample=1).itertuples()
    assert row.objective == pytest.approx(objective(out))
    sign = -1 if problems.layout(chosen.problem).maximise else 1
    assert sign * (row.objective - best.bound) >= -1e-6 * abs(best.bound)


def test_a_saved_sequence_is_a_plan_and_a_missing_plan_is_a_row(tmp_path):
    first, second, _ = benchmark.find("kim2015").instances(3)
    for known, count in ((first, 50), (second, 99)):
        (tmp_path / known.name).mkdir()
        orders = [order.name for order in sorted(known.instance.orders, key=lambda order: order.due)]
        rows = pd.DataFrame({"position": range(count), "order": orders[:count]})
        rows.to_csv(tmp_path / known.name / "sequence.csv", index=False)
    runs = lotlab.bench("kim2015", plans=tmp_path, sample=3)
    assert runs.status.tolist() == ["feasible", "invalid", "unknown"] and "lacks the order" in runs.message[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["yao2008"], "choose from yao2008:tour, yao2008:ches"),
        (["kim2015", "--method", "yang2017:ffn"], "yang2017 has no method for pegging"),
        (["kim2015", "--method", "nowhere.py:f"], "no such file"),
        (["kim2015", "--plans", "nowhere"], "no such folder"),
        (["kim2015", "--out", "runs.xlsx"], ".csv"),
    ],
)
def test_a_wrong_argument_stops_before_any_run(arguments, message, capfd):
    status, _, error = run(capfd, "bench", *arguments)
    assert status == 2 and message in error


def test_solve_takes_a_function_from_a_file(mine, capfd):
    command = ["solve", "pegging", instance("pegging"), "--json", "--method"]
    found = json.loads(run(capfd, *command, f"{mine}:by_due_date")[1])
    assert found["objective"] == json.loads(run(capfd, *command, "kim2015:edd")[1])["objective"]
    status, _, error = run(capfd, *command, f"{mine}:by_date")
    assert status == 2 and "mine.py:by_due_date" in error
    mine.write_text("def broken(instance):\n    return 1 / 0")
    status, out, error = run(capfd, *command, f"{mine}:broken")
    assert (status, json.loads(out)["status"]) == (1, "unknown") and "(mine.py, line 2)" in error


@pytest.mark.parametrize(
    ("problem", "method", "name", "suffix"),
    [
        ("pegging", "kim2015:milp", "tau_1", "mps"),
        ("pegging", "kim2020:milp", "y.2_1_1", "lp"),
        ("packing", "yang2017:bip", "X_12_1", "lp"),
        ("selection", "zhai2011:milp", "X_3_2", "mps"),
        ("selection", "zhai2011:milp", "W_2_1", "lp"),
        ("tour", "yao2008:hmatsp_p", "x_8_1", "mps"),
        ("ches", "yao2008:chesp", "Y_M1_3_1", "lp"),
        ("pharma", "yao2008:ppmsp2", "alpha_1_1", "mps"),
        ("streaming", "yao2008:tsmlsp_mip", "s_1", "lp"),
    ],
)
def test_a_model_file_has_the_notebooks_names_and_optimum(problem, method, name, suffix, tmp_path, capfd):
    file = tmp_path / f"model.{suffix}"
    run(capfd, "solve", problem, instance(problem), "--method", method, "--solver", "highs", "--model", file)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(file))
    highs.run()
    scale = lotlab.read(problem, instance(problem)).lot_time if problem == "packing" else 1
    assert name in highs.getLp().col_names_
    assert scale * highs.getInfo().objective_function_value == pytest.approx(OPTIMA[problem], rel=1e-4)


@pytest.mark.parametrize(("solver", "package"), [("CPLEX", "cplex"), ("GUROBI", "gurobipy")])
def test_the_authors_solver_is_used_or_says_why_not(solver, package, tmp_path, capfd, monkeypatch):
    pytest.importorskip(package)
    flags = ["--method", "kim2015:milp", "--solver", solver, "--time-limit", 5]
    assert objective(run(capfd, "solve", "pegging", instance("pegging"), *flags)[1]) == OPTIMA["pegging"]
    next(benchmark.find("kim2015").instances(1)).instance.save(tmp_path / "large")
    status, _, error = run(capfd, "solve", "pegging", tmp_path / "large", *flags)
    assert status == 2 and f"more than this licence of {solver} allows" in error
    monkeypatch.delitem(sys.modules, f"lotlab.milp.{solver.lower()}")
    monkeypatch.setitem(sys.modules, package, None)
    status, _, error = run(capfd, "solve", "pegging", instance("pegging"), *flags)
    assert status == 2 and f"pip install {package}" in error


def test_check_prints_json(tmp_path, capfd):
    run(capfd, "solve", "packing", instance("packing"), "--out", tmp_path)
    found = json.loads(run(capfd, "check", "packing", instance("packing"), tmp_path, "--json")[1])
    assert list(found) == ["status", "objective", "bound", "seconds", "plan"] and found["objective"] == 31
