"""Verdicts, results, and what a notebook displays."""

import time

import numpy as np
import pandas as pd
import pytest

from lotlab import PlanError, claims, display, evidence
from lotlab.claims import Erratum, Ledger, Reading, sampling_interval
from lotlab.result import conclude


@pytest.mark.parametrize(
    ("printed", "ours", "options", "verdict"),
    [
        ("431.36", 431.364, {}, "reproduced"),
        ("431.36", 431.366, {}, "differs"),
        ("1,435", 1435.4, {}, "reproduced"),
        ("20.0", 20.1, {}, "differs"),
        ("5", float("nan"), {}, "differs"),
        ("5", 6, {"erratum": ("a misprint", True)}, "corrected"),
        ("5", 6, {"erratum": ("not shown", False)}, "differs"),
        ("5", 5, {"erratum": ("needless", True)}, "reproduced"),
        ("5", 6, {"stand_in": True}, "differs"),
        ("5", 5, {"stand_in": True}, "stand-in"),
        ("5", 5, {"readings": {"other": 6}}, "explained"),
        ("5", 6, {"readings": {"other": 5}, "erratum": ("not on every reading", True)}, "explained"),
        ("5", 6, {"readings": {"other": 7}}, "differs"),
        ("5", 5, {"readings": {"other": 5}}, "reproduced"),
    ],
)
def test_verdicts(printed, ours, options, verdict):
    ledger = Ledger()
    for _ in range(2):  # as when a cell is run again
        ledger.number("Example", "Its value", printed, ours, **options)
    assert ledger.frame().verdict.tolist() == [verdict]


def test_a_printed_mean_is_judged_only_by_a_real_sample():
    ledger = Ledger()
    for claim, sample in {"near": [4, 5, 6], "far": [9, 9.01, 9.02], "single": [99]}.items():
        ledger.interval("Table", claim, "5.0", sample)
    assert ledger.frame().verdict.tolist() == ["reproduced", "differs", "undecided"]


def test_a_sample_smaller_than_the_documents_confirms_nothing():
    ledger = Ledger()
    ledger.interval("Table", "Mean", "5.0", [1, 5, 9], printed_size=20)
    assert ledger.frame().verdict.tolist() == ["undecided"]


def test_between_yes_and_no_lies_a_band_of_doubt():
    sample = np.tile([-1.0, 1.0], 100)  # the standard error of a difference of two such means is 0.1
    assert [evidence.within(printed, sample) for printed in (0.2, 0.3, 0.5)] == [True, None, False]
    assert [evidence.positive(sample + shift) for shift in (0.2, 0.1, -0.2)] == [True, None, False]
    assert [evidence.positive(values) for values in ([1, 1], [0] * 9)] == [None, False]
    assert [evidence.fits(p) for p in (0.02, 0.001, 1e-5)] == [True, None, False]
    assert [evidence.every(parts) for parts in ([True], [True, None], [None, False], [])] == [
        True,
        None,
        False,
        None,
    ]


def test_an_undecided_claim_says_what_would_decide_it():
    ledger = Ledger()
    with pytest.raises(ValueError, match="what would decide it"):
        ledger.add("Table", "A beats B", "yes", "2 of 3", None)
    ledger.add(
        "Table", "A beats B", "yes", "no", False, readings=[Reading("Other", "?", None)], decide="more"
    )
    assert ledger.frame().note.tolist() == ["Other: ? (cannot tell). To decide it: more."]


def test_a_section_is_summed_up_and_its_claims_link_to_it(monkeypatch):
    shown = []
    for module in (display, claims):
        monkeypatch.setattr(module, "display", lambda bundle, **_: shown.append(bundle))
    ledger = Ledger()
    ledger.number("Example 1", "Cost", "5", 6, Erratum("A slip.", True, "Section 2", "6", "the optimum"))
    ledger.close("An example")
    ledger.show()
    assert shown[0]["text/markdown"] == "**Verdict:** 1 corrected (Example 1)."
    assert '<a href="#An-example">Example 1</a>' in shown[-1]["text/html"]
    assert "Section 2. A slip. Right: 6. It changes the optimum." in shown[-1]["text/plain"]


def test_the_sampling_interval_covers_a_second_mean_at_its_level():
    first, second = np.random.default_rng(0).normal(size=(2, 1000, 30))
    low, high = np.transpose([sampling_interval(sample, level=0.9) for sample in first])
    assert np.mean((low <= second.mean(axis=1)) & (second.mean(axis=1) <= high)) == pytest.approx(
        0.9, abs=0.03
    )


@pytest.mark.parametrize(
    ("bound", "maximise", "status"),
    [
        (None, False, "feasible"),
        (99.99, False, "feasible"),
        (99.99999, False, "optimal"),
        (101, True, "feasible"),
    ],
)
def test_optimal_means_proved(bound, maximise, status):
    assert conclude(lambda *_: 100, None, {}, time.perf_counter(), bound, maximise).status == status


@pytest.mark.parametrize(("bound", "maximise"), [(101, False), (99, True)])
def test_a_bound_that_a_plan_beats_is_an_error(bound, maximise):
    with pytest.raises(PlanError, match="bound"):
        conclude(lambda *_: 100, None, {}, time.perf_counter(), bound, maximise)


def test_tables_are_whole_and_keep_text_as_text(monkeypatch):
    shown = []
    monkeypatch.setattr(display, "display", lambda bundle, **_: shown.append(bundle))
    display.table(pd.DataFrame({"name": ["<b>$x$</b>" + "y" * 99] * 200, "value": -0.001}))
    html = shown[0]["text/html"]
    assert (
        html.count("&lt;b&gt;<span>$</span>x<span>$</span>&lt;/b&gt;" + "y" * 99)
        == html.count(">0.00<")
        == 200
    )
    assert not set("$*[") & set(display.verbatim("$a$ *b* [c](d)"))
    assert "<b>" not in display.verbatim("<b>")


@pytest.mark.parametrize(
    ("plain", "adopted", "verdict"),
    [
        (True, True, "reproduced"),
        (False, True, "explained"),
        (True, False, "differs"),
        (False, False, "differs"),
        (False, None, "undecided"),
    ],
)
def test_the_adopted_reading_is_the_program_that_is_judged(plain, adopted, verdict):
    ledger = Ledger()
    ledger.add("T", "claim", 1, 2, plain, adopted=Reading("ties", 3, adopted), decide="data")
    assert ledger.frame().verdict[0] == verdict


def test_an_experiment_cannot_adopt_two_readings():
    ledger = Ledger()
    ledger.number("T", "one", "1", 2, adopted=("ties", 1))
    ledger.interval("T", "two", "1", [5, 5.1], adopted=("no ties", [0.9, 1.1]))
    with pytest.raises(ValueError, match="one reading, not no ties and ties"):
        ledger.close("T")
