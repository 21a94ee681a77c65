"""The solver call, at each of the points where the libraries mislead."""

import itertools
import os
import signal
from importlib.util import find_spec

import cvxpy as cp
import highspy
import numpy as np
import pyscipopt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from lotlab import milp, paths
from lotlab.milp import scip
from lotlab.milp.highs import Highs

OPTIONAL = [name for name, package in {"CPLEX": "cplex", "GUROBI": "gurobipy"}.items() if find_spec(package)]
each_solver = pytest.mark.parametrize("solver", ["SCIP", "HIGHS", *OPTIONAL])


def market_split(slack, sense=cp.Minimize):
    """Far too hard for one node. Without slack, no plan is found either."""
    weights = np.random.default_rng(0).integers(0, 100, (5, 40))
    x = cp.Variable(40, boolean=True)
    miss = weights @ x - weights.sum(axis=1) // 2
    sign = 1 if sense is cp.Minimize else -1
    cost = cp.norm1(miss) if slack else cp.sum(x) / 100
    return cp.Problem(sense(1000 + sign * cost), [] if slack else [miss == 0]), x


@each_solver
@settings(max_examples=25)
@given(numbers=st.lists(st.integers(-5, 5), min_size=11, max_size=11), maximise=st.booleans())
def test_matches_enumeration(solver, numbers, maximise):
    cost, rows, right = np.array(numbers[:3]), np.reshape(numbers[3:9], (2, 3)), np.array(numbers[9:])
    x = cp.Variable(3, boolean=True)
    outcome = milp.solve(
        cp.Problem((cp.Maximize if maximise else cp.Minimize)(cost @ x + 7), [rows @ x <= right]), solver
    )
    values = [cost @ point + 7 for point in itertools.product((0, 1), repeat=3) if all(rows @ point <= right)]
    if values:
        best = approx((max if maximise else min)(values))
        assert (outcome.status, outcome.objective, outcome.bound, cost @ x.value + 7) == (
            "optimal",
            best,
            best,
            best,
        )
    else:
        assert (outcome.status, outcome.objective, outcome.bound, x.value) == ("infeasible", None, None, None)


@each_solver
@pytest.mark.parametrize("integer", [False, True])
def test_an_all_zero_row_counts(solver, integer):
    x = cp.Variable(integer=integer)
    assert milp.solve(cp.Problem(cp.Minimize(x), [x >= 0, 0 * x >= 5]), solver).status == "infeasible"


@each_solver
@pytest.mark.parametrize("integer", [False, True])
def test_an_unbounded_model_is_an_error(solver, integer):
    x = cp.Variable(2, integer=integer)
    with pytest.raises(ValueError, match="unbounded"):
        milp.solve(cp.Problem(cp.Minimize(x[0]), [x[0] <= x[1]]), solver)


@each_solver
def test_duals_of_one_variable_rows(solver):
    x = cp.Variable(2, nonneg=True)
    rows = [2 * x[0] <= 6, x[0] + x[1] == 5, x[1] >= 1]
    assert milp.solve(cp.Problem(cp.Maximize(4 * x[0] + x[1]), rows), solver).objective == approx(14)
    assert [row.dual_value for row in rows] == approx([1.5, 1, 0])


@each_solver
@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
def test_a_limit_with_an_incumbent_keeps_the_constant_and_the_sign(solver, sense):
    problem, _ = market_split(slack=True, sense=sense)
    outcome = milp.solve(problem, solver, node_limit=1)
    assert (outcome.status, outcome.bound, outcome.objective) == (
        "feasible",
        approx(1000),
        approx(problem.objective.value),
    )
    assert (outcome.objective > 1000) == (sense is cp.Minimize)
    assert outcome.nodes <= 1


@each_solver
@pytest.mark.parametrize("limit", [{"node_limit": 1}, {"time_limit": 0}])
def test_a_limit_without_an_incumbent_has_no_objective(solver, limit):
    problem, x = market_split(slack=False)
    outcome = milp.solve(problem, solver, **limit)
    assert (outcome.status, outcome.objective, x.value) == ("unknown", None, None)
    if "node_limit" in limit:
        assert 1000 < outcome.bound < 1000.4


def test_ctrl_c_inside_scip_is_raised(monkeypatch):
    class Interrupter(pyscipopt.Eventhdlr):
        def eventinitsol(self):
            os.kill(os.getpid(), signal.SIGINT)

    class Model(scip.Scip):
        def optimizeNogil(self):
            self.includeEventhdlr(Interrupter(), "interrupter", "presses Ctrl-C")
            self.optimize()

    monkeypatch.setattr(scip, "Scip", Model)
    with pytest.raises(KeyboardInterrupt):
        milp.solve(market_split(slack=True)[0], "SCIP", node_limit=1000)


def test_ortools_imports_beside_highspy():
    from ortools.sat.python import cp_model

    assert cp_model.CpSolver().solve(cp_model.CpModel()) == cp_model.OPTIMAL


def test_highs_is_set_to_one_thread_in_one_place():
    makers = [
        file.name for file in paths.PACKAGE.rglob("*.py") if "highspy.Highs(" in file.read_text("utf-8")
    ]
    assert not makers
    assert Highs().getOptionValue("threads")[1] == 1


def test_highs_still_solves_after_other_code_has_sized_its_pool():
    highspy.Highs.resetGlobalScheduler(True)
    try:
        for highs, threads in ((highspy.Highs(), 3), (Highs(), 1)):
            highs.silent()
            highs.setOptionValue("threads", threads)
            highs.addVariable(lb=2, obj=1)
            highs.run()
            assert highs.getObjectiveValue() == 2
    finally:
        highspy.Highs.resetGlobalScheduler(True)


@each_solver
@pytest.mark.parametrize("unit", [1e-8, 1e-10, 1e-30])
def test_tiny_costs_are_not_taken_for_zero(solver, unit):
    x, values = cp.Variable(4, boolean=True), np.array([10, 13, 7, 8]) * unit
    problem = cp.Problem(cp.Maximize(values @ x + unit), [np.array([5, 7, 4, 5]) @ x <= 11])
    outcome = milp.solve(problem, solver)
    found = [outcome.objective, outcome.bound, problem.value, outcome.trace[-1][1]]
    assert (outcome.status, np.array(found) / unit) == ("optimal", pytest.approx([21] * 4))
    y = cp.Variable(2, nonneg=True)
    row = y[0] + 2 * y[1] >= 4
    milp.solve(cp.Problem(cp.Minimize(unit * (3 * y[0] + 5 * y[1])), [row]), solver)
    assert row.dual_value / unit == pytest.approx(2.5)
