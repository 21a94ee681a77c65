"""A fault in a method makes its stored runs stale. A rename, or a fault elsewhere, makes none stale."""

import dataclasses
import functools
import math

import pandas as pd
import pytest

import lotlab
from lotlab import streaming
from tests.notebooks.mutation import stale_after

PATH_ROWS = "net.entering @ X[:, :-1] == Z, net.leaving @ X[:, 1:] == Z", "net.entering @ X[:, :-1] == Z"
NO_HOURS_IN_PRICING = "[lots.hours <= net.Q] * bool(net.loose)", "[]"
NO_REPAIR = "    if repair:", "    if False:"
NO_LB4 = "(lower_bound_1, lower_bound_4,", "(lower_bound_1,"
BIGGER_M = "((p + p_a) * shop.units[owner])", "(2 * (p + p_a) * shop.units[owner])"


@pytest.mark.parametrize(
    ("record", "edit", "stale"),
    [
        ("tours", ('cp.vec(x, order="C") >= 1]', 'cp.vec(x, order="C") >= 1] * 2'), {"GK"}),
        ("tours", ("p[others] <= x[others],", "p[others] <= x[others], p >= 0,"), {"P"}),
        ("tours", ("commodity_flows", "parcel_flows"), set()),
        ("ches", ("[theta <= v.Y, cp.multiply", "[cp.multiply"), {"CHESP"}),
        ("ches", ("if not cuts:", "if not cuts and (bound := None) is None:"), {"(2.5)"}),
        ("pharma_models", PATH_ROWS, {"PPMSP2"}),
        ("pharma_models", ('"PPMSP1": ["pairs"]', '"PPMSP1": ["flows"]'), {"PPMSP1"}),
        ("pharma_models", ("np.maximum(most, net.loose)", "most"), {"PPMSP1", "PPMSP2"}),
        ("pharma_columns", NO_REPAIR, {"CG1"}),
        ("pharma_columns", ('"CG2": ["flows"]', '"CG2": ["pairs"]'), {"CG2"}),
        ("pharma_columns", ('if model == "CG2 as printed":  # (3.10)', "if False:"), {"CG2 as printed"}),
        ("pharma_node_limits", NO_HOURS_IN_PRICING, {"CG1"}),
        ("pharma_contest", PATH_ROWS, {"PPMSP2"}),
        ("pharma_plant", NO_HOURS_IN_PRICING, {"CG1"}),
        ("streaming_search", NO_LB4, {"search"}),
        ("streaming_search", BIGGER_M, set()),
        ("streaming_roots", NO_LB4, {"root"}),
        ("streaming_mip", BIGGER_M, {"MIP", "LP"}),
        ("streaming_mip", ("cp.Variable(x.shape, nonneg=True)", "cp.Variable(x.shape)"), {"LP"}),
    ],
)
def test_an_edit_makes_just_the_changed_method_stale(record, edit, stale):
    assert stale_after("yao2008", record, edit) == stale


@pytest.mark.parametrize("record", ["tours", "ches", "pharma_contest", "pharma_plant", "streaming_search"])
def test_a_reference_solver_that_loses_its_proofs_makes_its_runs_stale(record, monkeypatch):
    def unproved(solve, *arguments, **options):
        return dataclasses.replace(solve(*arguments, **options), status="feasible", bound=None)

    for owner in (lotlab, streaming):
        monkeypatch.setattr(owner, "solve", functools.partial(unproved, owner.solve))
    assert stale_after("yao2008", record, methods=["reference"]) == {"reference"}


@pytest.fixture(scope="module")
def yao():
    return lotlab.load("yao2008")


def test_packed_lots_are_the_generators_instance(yao):
    assert yao.packed_lots(3, 9, 40, 6, 2, draw=2).instance() == yao.streaming_instance(203, 9, 40, 6, 2)


def test_a_finding_needs_a_clear_majority_or_a_clear_shortfall_from_the_print(yao):
    nan, printed = math.nan, [1] * 12
    samples = ([1] * 12, [-1] * 12, [1, -1] * 12, [1, 1, -1] * 4, [1], [1] * 6 + [nan] * 6, [])
    assert [yao.usually(margins, printed)[1] for margins in samples] == [True, False, False, *[None] * 4]


def test_a_saving_is_unknown_if_the_quicker_run_was_cut_short(yao):
    first = pd.DataFrame({"seconds": [1, 1, 9, 9], "ended": [True, False, False, True]})
    second = pd.DataFrame({"seconds": [5, 5, 5, 5], "ended": [False, True, True, False]})
    assert yao.sooner(first, second, "seconds").tolist() == pytest.approx(
        [4, math.nan, -4, math.nan], nan_ok=True
    )


def test_a_run_reaches_a_plan_when_its_trace_does(yao):
    run = {"best": -100, "seconds": 9, "objective": -100}
    traced = run | {"trace": [[1, None, -200], [2, -90, -150], [3, -99.5, -120], [9, -100, -100]]}
    assert [yao.seconds_to_reach(traced, tolerance) for tolerance in (0.2, 0.01, 0)] == [2, 3, 9]
    assert yao.seconds_to_reach(run, 0.2) == 9
    assert yao.seconds_to_reach(run | {"best": -200}, 0.2) == math.inf
