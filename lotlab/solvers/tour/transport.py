"""The transportation problem: the cheapest moves with the right visits, in one piece or not."""

import math
from collections.abc import Sequence

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow


def whole_weights(costs: np.ndarray, size: int) -> tuple[np.ndarray, float, bool]:
    """Whole numbers w and a step with step × w ≤ cost, and whether equality holds.

    Decimal costs are kept exactly. Others are rounded down, as finely as the flow solver's integers allow.
    """
    room, largest = min(2.0**50, 2.0**58 / size**1.5, 2.0**60 / size**2), float(np.abs(costs).max(initial=0))
    for digits in range(16):
        if largest * 10**digits > room:
            break
        parts = (costs[:100], costs)  # the first few usually settle it
        if all(np.array_equal(np.round(part * 10**digits) / 10**digits, part) for part in parts):
            weights = np.round(costs * 10**digits).astype(np.int64)
            common = int(np.gcd.reduce(weights)) or 1
            return weights // common, common / 10**digits, True
    step = 2.0 ** max(math.ceil(math.log2(largest) - math.log2(room)), -1000)
    return np.floor(costs / step).astype(np.int64), step, False


def cheapest_flow(
    tails: np.ndarray,
    heads: np.ndarray,
    weights: np.ndarray,
    capacities: np.ndarray,
    leaving: np.ndarray,
    entering: np.ndarray,
) -> np.ndarray | None:
    """The count on each arc, or None if the cities cannot be left and entered that often."""
    flow, size = SimpleMinCostFlow(), len(leaving)
    arcs = flow.add_arcs_with_capacity_and_unit_cost(tails, heads + size, capacities, weights)
    flow.set_nodes_supplies(np.arange(2 * size), np.concatenate([leaving, -entering]))
    status = flow.solve()
    if status not in (flow.OPTIMAL, flow.INFEASIBLE, flow.UNBALANCED):
        raise ArithmeticError(f"the transportation problem ended with {status.name}")
    return flow.flows(arcs) if status == flow.OPTIMAL else None


def shortage(names: Sequence[str], visits: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> str:
    """Why there is no flow: cities with more visits than all their successors, or predecessors, have."""
    size, reasons = len(names), []
    for verb, link, ends in (("left", "to", (tails, heads)), ("entered", "from", (heads, tails))):
        flow, cities, source, sink = SimpleMaxFlow(), np.arange(size), 2 * size, 2 * size + 1
        flow.add_arcs_with_capacity(ends[0], ends[1] + size, np.full(len(tails), visits.sum()))
        flow.add_arcs_with_capacity(np.full(size, source), cities, visits)
        flow.add_arcs_with_capacity(cities + size, np.full(size, sink), visits)
        flow.solve(source, sink)
        stuck = sorted(city for city in flow.get_source_side_min_cut() if city < size)
        room = visits[np.unique(ends[1][np.isin(ends[0], stuck)])].sum()
        reason = (
            f"{listing(names, stuck)} must be {verb} {visits[stuck].sum():,} time(s), but the arcs "
            f"lead {link} cities with {room:,} visit(s) in all."
        )
        reasons.append((len(stuck), reason))
    return min(reasons, key=lambda reason: reason[0])[1]


def listing(names: Sequence[str], cities: Sequence[int]) -> str:
    shown = ", ".join(repr(names[city]) for city in cities[:5])
    return shown + f" and {len(cities) - 5:,} more" * (len(cities) > 5)
