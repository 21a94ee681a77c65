"""A fault in a method makes its stored runs stale. A rename, or a fault elsewhere, makes none stale."""

import pytest

from lotlab import result
from lotlab.solvers.pegging import solve as reference
from tests.notebooks.mutation import stale_after

NO_WAITING = "cp.multiply(r[None], z) <= C", "cp.multiply(r[None] - 1, z) <= C"
LOOSER = "x <= cp.multiply(w[None], z)", "x <= cp.multiply(2 * w[None], z)"  # the same optimum


@pytest.mark.parametrize(
    ("name", "record", "edit", "stale"),
    [
        ("kim2015", "milp", NO_WAITING, {"milp"}),
        ("kim2015", "milp", LOOSER, {"milp"}),
        ("kim2015", "milp", ("tau", "lateness"), set()),
        ("kim2015", "milp", ("k: np.maximum(d, done),", "k: d,"), set()),
        ("kim2020", "timing", LOOSER, {"milp"}),
        ("kim2020", "timing", ("k = max(S, key=self.", "k = min(S, key=self."), {"dp"}),
        ("kim2020", "timing", ("DynamicProgram", "Recursion"), set()),
        ("yang2017", "bip", ("sigma @ X <= K,", "sigma @ X <= K + 0.5,"), {"bip"}),
        ("yang2017", "bip", ("if trim else len(sizes)", "if trim else len(sizes) - 1"), {"bip"}),
        ("yang2017", "bip", ("sigma", "scaled"), set()),
    ],
)
def test_an_edit_makes_just_the_changed_method_stale(name, record, edit, stale):
    assert stale_after(name, record, edit) == stale


def test_a_worse_reference_solver_makes_its_runs_stale(monkeypatch):
    solve = reference.solve
    monkeypatch.setattr(reference, "solve", lambda instance, **_: solve(instance, time_limit=0))
    assert stale_after("kim2020", "timing") == {"reference"}


def test_a_looser_idea_of_a_proof_makes_every_proof_stale(monkeypatch):
    monkeypatch.setattr(result, "TOLERANCE", 0.5)
    assert stale_after("kim2020", "timing") == {"milp", "dp", "reference"}
