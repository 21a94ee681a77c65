"""Ctrl-C during `lotlab solve`. It is pressed at a chosen step, so nothing here depends on speed."""

import json
import os
import signal

import pytest

from lotlab import clock, problems
from lotlab.solvers.branching import _PrimalHeuristic
from tests.commands.support import OPTIMA, instance, objective, run


def press(monkeypatch, owner, name, calls):
    """Ctrl-C just before these calls of a function, counted from 1."""
    original, count = getattr(owner, name), iter(range(1, 10**9))

    def pressing(*arguments):
        if next(count) in calls:
            os.kill(os.getpid(), signal.SIGINT)
        return original(*arguments)

    monkeypatch.setattr(owner, name, pressing)


@pytest.mark.parametrize("problem", OPTIMA)
def test_the_best_plan_is_printed_and_written_with_a_valid_bound(problem, capfd, tmp_path, monkeypatch):
    press(monkeypatch, clock, "now", {2})
    status, out, error = run(capfd, "solve", problem, instance(problem), "--json", "--out", tmp_path / "plan")
    result = json.loads(out)
    assert status == 130 and "Ctrl-C" in error and 0 < result["seconds"] < clock.LONGEST
    low, high = sorted([result["objective"], result["bound"]])
    assert low - 1e-6 <= OPTIMA[problem] <= high + 1e-6
    assert objective(run(capfd, "check", problem, instance(problem), tmp_path / "plan")[1]) == pytest.approx(
        result["objective"]
    )
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler and not clock.stopped()


def test_scip_keeps_its_plan_and_its_own_message_stays_out_of_the_json(capfd, monkeypatch):
    press(monkeypatch, _PrimalHeuristic, "heurexec", {1})
    status, out, _ = run(capfd, "solve", "ches", instance("ches"), "--json")
    result = json.loads(out)
    assert status == 130 and result["bound"] <= -1019 + 1e-6 <= result["objective"] + 2e-6


def test_a_documents_method_stops_as_at_its_time_limit(capfd, monkeypatch):
    press(monkeypatch, clock, "now", {1})
    status, out, _ = run(capfd, "solve", "pegging", instance("pegging"), "--method", "kim2020:dp", "--json")
    assert (status, json.loads(out)["status"] != "optimal") == (130, True)


@pytest.mark.parametrize(
    ("owner", "name", "calls"), [(problems, "read", {1}), (clock, "now", {1, 2})], ids=["reading", "twice"]
)
def test_without_a_plan_the_json_is_still_valid(owner, name, calls, capfd, tmp_path, monkeypatch):
    press(monkeypatch, owner, name, calls)
    status, out, _ = run(capfd, "solve", "packing", instance("packing"), "--json", "--out", tmp_path / "plan")
    assert (status, json.loads(out)["status"], list(tmp_path.iterdir())) == (130, "unknown", [])
