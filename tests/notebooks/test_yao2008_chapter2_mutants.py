"""A fault in one of chapter 2's models must turn a claim into "differs"."""

import pytest

from tests.notebooks.mutation import assert_caught

pytestmark = pytest.mark.slow

TOURS, PLANTS = "Why the flows are enough", "Why CHESP is valid"


@pytest.mark.parametrize(
    ("section", "old", "new", "item"),
    [
        (TOURS, 'cp.vec(x, order="C") >= 1]', 'cp.vec(x, order="C") >= 2]', "Model (2.1)"),
        (TOURS, "p[others] <= x[others],", "p[others] <= x[others] + 1,", "Proposition 2.1"),
        (PLANTS, "commodity_flows(x, theta[t])", "commodity_flows(x, 0 * theta[t])", "Proposition 2.2"),
        (PLANTS, "cp.multiply(1 / q, v.Y", "cp.multiply(2, v.Y", "Remark 2.2"),
    ],
)
def test_a_fault_is_caught(section, old, new, item):
    assert_caught("yao2008", [section], old, new, item, chapters=[2], ches_trials=1)
