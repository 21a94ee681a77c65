"""Faults in LS1, LS2 and the order loop must turn a verdict into "differs"."""

from unittest import mock

import pytest

import lotlab
from lotlab import selection
from lotlab.paths import DATA
from tests.notebooks import mutation

pytestmark = pytest.mark.slow

TOY = "Two ways to size the lots"
LS1 = "LS1, the minimum cost heuristic"
LS2 = "LS2, the minimum cost increase heuristic"
LOOP = "Selecting, deselecting and taking back"


@pytest.fixture
def uncompiled():
    """Every mutant would compile afresh, and these sections' toys run sooner as plain Python."""
    lotlab.solve(selection.read(DATA / "examples" / "zhai2011_intro"))  # imports lotlab's own compiled code
    with mock.patch("numba.njit", lambda function=None, **options: function or (lambda inner: inner)):
        yield


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(
    ("section", "old", "new", "item"),
    [
        (LS1, "gap / (starts[o] - ends[b])", "2 * gap / (starts[o] - ends[b])", "Figure 4-8, (4.9)"),
        (LS1, "[i, : t + 1].sum())", "[i, : t + 1].sum() + (t == 0))", "Figures 4-11, 4-12"),
        (LS2, "longer / (supply + 1)", "longer / (supply + 2)", "Equations (4.12), (4.13)"),
        (LS2, "(periods + TOLERANCE)", "(periods / 2 + TOLERANCE)", "Equation (4.15)"),
        (LOOP, "lost >= net[new]", "lost >= 2 * net[new]", "Figure 4-4"),
        (LOOP, "returns < take_backs", "returns < 0", "Figure 4-2"),
    ],
)
def test_a_fault_is_caught(section, old, new, item):
    mutation.assert_caught("zhai2011", [TOY, section], old, new, item)
