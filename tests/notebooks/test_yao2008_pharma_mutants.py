"""Faults put into chapter 3 of the Yao notebook must turn its claims into "differs"."""

import pytest

from tests.notebooks import mutation

pytestmark = pytest.mark.slow

MODELS, COLUMNS = "The models against enumeration", "Column generation against enumeration"


@pytest.mark.parametrize(
    ("section", "old", "new", "item"),
    [
        (MODELS, "p[k, t] + cleaning <= Q", "p[k, t] + cleaning <= 2 * Q", "(3.1)"),
        (MODELS, "X[k, t - 1, g, f] for g in F[k]", "X[k, t - 1, f, g] for g in F[k]", "(3.2)"),
        (COLUMNS, "return -sum(lam * s.p[k, t]", "return sum(lam * s.p[k, t]", "(3.5)"),
        (COLUMNS, "return sign * (entering + leaving)", "return sign * leaving", "Section 3.5.3"),
    ],
)
def test_a_fault_is_caught(section, old, new, item):
    mutation.assert_caught("yao2008", [section], old, new, item, chapters=[3], pharma_tiny_plants=2)
