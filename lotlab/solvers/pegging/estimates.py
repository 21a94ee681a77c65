"""A first sequence and a lower bound for one product, each in O(n log n)."""

import heapq

import numpy as np

from lotlab.solvers.compiled import jit
from lotlab.solvers.pegging.decomposition import Orders, Supply


@jit
def greedy(orders: Orders, supply: Supply) -> np.ndarray:
    """Take next the least max(due date, completion); on a tie the smallest order, then the first due."""
    count, slack = len(orders.due), orders.by_due - orders.quantity
    by_slack, waiting = np.argsort(slack), np.ones(count, np.bool_)
    late = [(0, 0)][:0]  # an empty, typed heap of (quantity, order), for orders that can no longer be on time
    line, used, turned, early = np.empty(count, np.int64), 0, 0, 0
    for place in range(count):
        while turned < count and slack[by_slack[turned]] < used:
            order = by_slack[turned]
            if waiting[order]:
                waiting[order] = False
                heapq.heappush(late, (orders.quantity[order], order))
            turned += 1
        while early < count and not waiting[early]:
            early += 1
        take_late = early == count
        if len(late) and not take_late:
            size, order = late[0]
            completion = supply.ready[np.searchsorted(supply.through, used + size)]
            take_late = (completion, size, order) < (orders.due[early], orders.quantity[early], early)
        line[place] = heapq.heappop(late)[1] if take_late else early
        waiting[line[place]] = False
        used += orders.quantity[line[place]]
    return line


@jit
def lower_bound(orders: Orders, supply: Supply) -> float:
    """The integral over time of the fewest orders that can be overdue.

    Total tardiness is the integral of the number of orders that are due and unfinished. At any moment, no
    plan has finished more of the due orders than the smallest ones that fit in the items ready by then. So

        Σ tardiness ≥ ∫ (orders due by τ − the most of them that the items ready by τ can fill) dτ.

    The argument is our own.
    """
    served = [0][:0]  # a heap of negated quantities
    overdue = [0][:0]  # a heap of quantities, none smaller than a served one
    total, now, spare, order, step = 0.0, 0.0, 0, 0, 1
    while order < len(orders.due) or len(overdue):
        next_due = orders.due[order] if order < len(orders.due) else np.inf
        next_ready = supply.ready[step] if step < len(supply.ready) else np.inf
        moment = max(0.0, min(next_due, next_ready))
        total += len(overdue) * (moment - now)
        now = moment
        if next_due <= next_ready:
            total += now - next_due  # every order was unfinished before time 0
            spare -= orders.quantity[order]
            heapq.heappush(served, -orders.quantity[order])
            heapq.heappush(overdue, -served[0])
            spare -= heapq.heappop(served)
            order += 1
        else:
            spare += supply.through[step] - supply.through[step - 1]
            step += 1
        while len(overdue) and overdue[0] <= spare:
            spare -= overdue[0]
            heapq.heappush(served, -heapq.heappop(overdue))
    return total
