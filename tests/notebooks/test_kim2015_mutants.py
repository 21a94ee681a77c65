"""A fault in any model or rule of the 2015 paper turns one of its claims into "differs"."""

import pytest

from tests.notebooks.mutation import assert_caught

EXPERIMENT = ["The instances", "Two readings", "The findings of the prose"]


def test_pegging_the_latest_items_first():
    fault = "iter(problem.sources)", "reversed(problem.sources)"
    assert_caught("kim2015", ["Orders behave like jobs"], *fault, "Property 4", trials=20)


def test_a_milp_whose_orders_wait_for_nothing():
    fault = "cp.multiply(r[None], z) <= C", "0 <= C"
    assert_caught("kim2015", ["Theorem 1"], *fault, "Theorem 1", trials=40)


@pytest.mark.parametrize(
    ("old", "new", "item"),
    [
        ("k: q,", "k: np.maximum(d, done),", "Table 3"),
        ("k: np.maximum(d, done),", "k: -np.maximum(d, done),", "Tables 3–5"),
        ("return -np.maximum(0, 1 -", "return np.maximum(0, 1 -", "Tables 3–5"),
        ("return np.log(p) +", "return np.log(p) -", "Tables 3–5"),
        ("k: d,", "k: np.maximum(d, done) + q / 1000,", "Tables 3–5"),
        ("k: d - done,", "k: np.maximum(d, done),", "Tables 3–5"),
    ],
    ids=["moq", "mdd", "covert", "atc", "edd", "slack"],
)
def test_a_rule_with_the_wrong_score(old, new, item):
    small = {"orders": [50], "due_factors": [1.3], "replications": 2, "look_aheads": [2]}
    assert_caught("kim2015", EXPERIMENT, old, new, item, **small)
