"""Faults in the model and the schedulers, each of which must turn one of the notebook's claims."""

import pytest

from tests.notebooks.mutation import assert_caught

pytestmark = pytest.mark.slow

GRAPH = ["The disjunctive graph", "Nine dispatching rules", "Shifting bottleneck"]
MUTANTS = {
    "machines may overlap": (
        ["The small instance"],
        "W[0] + W[1] == 1",
        "W[0] + W[1] == 2",
        "Tables 3-2, 3-3",
    ),
    "stock is free": (
        ["Wagner-Whitin as a shortest path"],
        "+ holding * carried",
        "+ 0 * carried",
        "Figure 4-3",
    ),
    "the screen counts too much": (
        ["The two screens"],
        "need = due * shop.unit[:, None]",
        "need = 3 * due * shop.unit[:, None]",
        "Equation (4.1)",
    ),
    "a lot may end early": (
        GRAPH,
        "max(t * shop.length - duration, 0.0)",
        "0.0",
        "Equations (4.5), (4.6), (4.8)",
    ),
    "the critical ratio is upside down": (
        GRAPH,
        "(o.due - start) / max(o.duration, 1e-300)",
        "o.duration / max(o.due - start, 1e-300)",
        "Table 4-2, Figure 1-3",
    ),
    "the bottleneck loses its sequence": (
        GRAPH,
        "alone[machines[done]][0]}",
        "alone[machines[done]][0][:1]}",
        "Section 4.4.3",
    ),
}


@pytest.mark.parametrize("fault", MUTANTS)
def test_a_fault_is_caught(fault):
    assert_caught("zhai2011", *MUTANTS[fault])
