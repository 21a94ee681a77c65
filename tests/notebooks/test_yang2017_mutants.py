"""A fault in a model or an algorithm must turn a claim into "differs"."""

import pytest

from tests.notebooks.mutation import assert_caught

PROGRAM = ["The binary program and its bound"]
RULES = ["FFN and BFN are the same algorithm"]
TABLES = [
    "The experiment",
    "The printed tables and ours",
    "One lot time more",
    "Table 3 behaves like first fit",
    "The four tables judged",
]
SMALL = {"orders": [100], "largest_sizes": [10], "capacities": [15], "replications": 2}


@pytest.mark.parametrize(
    ("sections", "old", "new", "item"),
    [
        (["Why the problem is hard"], "sum(numbers) // m)", "sum(numbers) // m + 1)", "Theorem 1"),
        (PROGRAM, "sigma @ X <= K,", "sigma @ X <= K + 1,", "Equations (1) to (4)"),
        (PROGRAM, " - (done - volume[whole]) / ascending[whole]", "", "Equation (4′)"),
        (RULES, "if size > room:", "if size >= room:", "Heuristics, observation 1"),
        (TABLES, "fitting[0] if rule", "fitting[-1] if rule", "Table 2"),
        (TABLES, "for size in sorted(sizes):", "for size in sizes:", "Table 4"),
    ],
)
def test_a_fault_is_caught(sections, old, new, item):
    assert_caught("yang2017", sections, old, new, item, **SMALL, table_replications=100)
