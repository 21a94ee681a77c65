"""Decide whether the orders can be packed to a given staircase, with an arc flow over (count, load)."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import highspy
import numpy as np

from lotlab import clock
from lotlab.milp.highs import Highs
from lotlab.solvers.packing.lots import Ints, Lots, lots_by_count

MAX_ARCS = 20_000
MAX_STEPS = 300_000

Node = tuple[int, int]  # (count, load)
Arc = tuple[Node, int]  # (tail, size)
Verdict = Literal["impossible", "undecided", "too large"]


class Budget(NamedTuple):
    """The `price`s of a lot of c orders add up to at most `ceiling[c - 1]`.

    A plan's lots fall short of their ceilings by at most `slack` in all, so no one lot falls shorter.
    """

    price: Mapping[int, float]
    ceiling: Sequence[float]
    slack: float


def pack_exactly(
    sizes: Sequence[int],
    capacity: int,
    stairs: Ints,
    budgets: Sequence[Budget],
    deadline: float,
    seed: int = 0,
) -> Lots | Verdict:
    """Lots with exactly this staircase, or why there are none."""
    wanted = {count: int(lots) for count, lots in enumerate(lots_by_count(stairs), 1) if lots}
    demand = Counter(sizes)
    arcs = _arcs(demand, capacity, max(wanted), deadline)
    if arcs is None:
        return "too large"
    waste = Budget(
        {size: size for size in demand}, [capacity] * len(stairs), int(stairs[0]) * capacity - sum(sizes)
    )
    for budget in (*budgets, waste):
        if clock.now() > deadline:
            return "undecided"
        arcs = _affordable(arcs, wanted, budget)
    if len(arcs) > MAX_ARCS:
        return "too large"
    ends = sorted({head for head in map(_head, arcs) if head[0] in wanted})
    if {size for _, size in arcs} != set(demand) or {count for count, _ in ends} != set(wanted):
        return "impossible"
    flow = _solve(arcs, ends, demand, wanted, deadline, seed)
    return flow if isinstance(flow, str) else _paths(flow, int(stairs[0]))


def _affordable(arcs: list[Arc], wanted: dict[int, int], budget: Budget) -> list[Arc]:
    """Of the sorted arcs, those on some lot that stays within the budget."""
    collected: dict[Node, float] = {(0, 0): 0}  # The most on a path to the node.
    for arc in arcs:
        if arc[0] in collected:
            value, head = collected[arc[0]] + budget.price[arc[1]], _head(arc)
            collected[head] = max(collected.get(head, value), value)
    needed = {node: budget.ceiling[node[0] - 1] - budget.slack for node in collected if node[0] in wanted}
    kept = []
    for arc in reversed(arcs):
        if arc[0] in collected and (head := _head(arc)) in needed:
            value = needed[head] - budget.price[arc[1]]
            if collected[arc[0]] >= value:
                needed[arc[0]] = min(needed.get(arc[0], value), value)
                kept.append(arc)
    return kept[::-1]


def _head(arc: Arc) -> Node:
    (count, load), size = arc
    return count + 1, load + size


def _arcs(demand: Counter[int], capacity: int, highest: int, deadline: float) -> list[Arc] | None:
    """Every lot is a path from (0, 0) that takes its orders largest first."""
    nodes, arcs, steps = {(0, 0)}, set[Arc](), 0
    for size in sorted(demand, reverse=True):
        tails = set(nodes)
        for _ in range(demand[size]):
            steps += len(tails)
            if steps > MAX_STEPS or clock.now() > deadline:
                return None
            fresh = [(tail, size) for tail in tails if tail[0] < highest and tail[1] + size <= capacity]
            arcs.update(fresh)
            tails = set(map(_head, fresh)) - nodes
            nodes |= tails
            if not tails:
                break
    return sorted(arcs)


def _solve(
    arcs: list[Arc],
    ends: list[Node],
    demand: Counter[int],
    wanted: dict[int, int],
    deadline: float,
    seed: int,
) -> dict[Arc, int] | Verdict:
    """Whole flows with a row for each node but the source, each size and each count."""
    totals: dict[object, int] = {_head(arc): 0 for arc in arcs}
    totals |= {f"size {size}": orders for size, orders in demand.items()}
    totals |= {f"count {count}": lots for count, lots in wanted.items()}
    row = {name: index for index, name in enumerate(totals)}
    columns = [(demand[arc[1]], {arc[0]: -1, _head(arc): 1, f"size {arc[1]}": 1}) for arc in arcs]
    columns += [(wanted[node[0]], {node: -1, f"count {node[0]}": 1}) for node in ends]
    highs = Highs()
    highs.setOptionValue("random_seed", seed)
    for total in totals.values():
        highs.addRow(total, total, 0, [], [])
    for upper, entries in columns:
        entries.pop((0, 0), None)
        highs.addCol(0, 0, upper, len(entries), [row[name] for name in entries], list(entries.values()))
    highs.changeColsIntegrality(len(columns), np.arange(len(columns)), np.ones(len(columns), np.uint8))
    highs.cbMipInterrupt.subscribe(lambda event: None)  # Returning to Python lets Ctrl-C through.
    highs.run_until(deadline, integer=True)
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        return dict(zip(arcs, map(round, highs.getSolution().col_value), strict=False))
    return "impossible" if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible else "undecided"


def _paths(flow: dict[Arc, int], count: int) -> Lots:
    leaving: defaultdict[Node, list[int]] = defaultdict(list)
    for (tail, size), amount in flow.items():
        leaving[tail] += [size] * amount
    lots: Lots = [[] for _ in range(count)]
    for lot in lots:
        node = (0, 0)
        while leaving[node]:
            lot.append(leaving[node].pop())
            node = _head((node, lot[-1]))
    return lots
