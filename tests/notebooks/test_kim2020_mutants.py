"""A fault in any model, condition or recursion of the 2020 paper turns one of its claims into "differs"."""

import pytest

from tests.notebooks.mutation import assert_caught

THEOREMS = ["Notation", "Three theorems"]
RECURSION = ["The recursion", "The recursions as printed"]

FAULTS = {
    "milp": (["The MILP"], "cp.multiply(r[None], z) <= C", "0 <= C", "Model (1)–(14)"),
    "theorem 1": (THEOREMS, "p.q[j] <= p.q[k] and p.d[j] <=", "p.d[j] <=", "Theorem 1, Figure 2"),
    "theorem 2": (THEOREMS, "known.A[j] - {k})", "known.A[j] - {j, k})", "Theorem 2, Figure 3"),
    "theorem 3": (THEOREMS, "p.d[k] >= p.C(set(p.everyone) - known.A[j])", "p.d[k] >= 0", "Theorem 3"),
    "corollary": (["The corollaries"], "p.q[j] <= p.q[i] and ", "", "Corollary 1.1"),
    "guard": (["Repeated use"], "guard: bool = True", "guard: bool = False", "Theorems 1–3"),
    "offset": (RECURSION, "offset = Q + sum(", "offset = sum(", "Recursion (18)"),
    "pivot": (RECURSION, "k = max(S, key=self.", "k = min(S, key=self.", "Recursion (18)"),
    "psi": (RECURSION, "p.f(through[h]) < p.d", "p.f(through[h]) > p.d", "Recursion (19)"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_fault_is_caught(fault):
    assert_caught("kim2020", *FAULTS[fault], trials=80)
