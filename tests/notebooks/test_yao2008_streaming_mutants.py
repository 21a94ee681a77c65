"""A fault in any algorithm or model of chapters 4 and 5 must turn a claim into "differs"."""

import pytest

from tests.notebooks import mutation

pytestmark = pytest.mark.slow

RULES = "Four rules that prune the tree"
FAULTS = {
    "LP": ("A linear program for one lot", "(c_a - p_a * s)[:, None] >= c", "c_a[:, None] >= c", "(4.5)"),
    "machine dominance": (
        "Machines that never matter",
        ">= crossing(lot, v, w)}",
        "< crossing(lot, v, w)}",
        "Proposition 4.3, Figure 4.5",
    ),
    "2+1": (
        "Algorithm 2+1",
        "for rho in range(1, n):",
        "for rho in range(1, n - 1):",
        "Algorithm 2+1, Proposition 4.5",
    ),
    "3+1": ("Algorithm 3+1", "middle[0], middle[-1], last[0]", "1, 1, last[0]", "Algorithm 3+1"),
    "integer": (
        "Integer sublots",
        'makespan += min(row["delta"]',
        'makespan += 9 * max(row["delta"]',
        "Section 4.6.1",
    ),
    "MIP": (
        "A mixed integer program for many lots",
        "cp.multiply(here, t[None]) + ",
        "",
        "(5.1), Properties 5.2, 5.3",
    ),
    "Johnson": ("Bounds on the makespan", "(0, run_in) if", "(0, -run_in) if", "(5.11)"),
    "DM2": (RULES, "return lot_gains_time(node, f) and own_path", "return own_path", "Proposition 5.4"),
    "DM3": (RULES, "bool(loses_time and own_path", "bool(own_path", "Proposition 5.5"),
    "DM4": (RULES, "g is f or not rules_out(node, f, g)", "g is f", "Proposition 5.6"),
    "search": (
        "The branch and bound for many lots",
        "full.head, rules):",
        "full.head, rules)[:1]:",
        "Section 5.4.4, Figure 5.2",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_caught(fault):
    section, old, new, item = FAULTS[fault]
    mutation.assert_caught("yao2008", [section], old, new, item, streaming_trials=3)
