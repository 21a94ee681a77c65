"""The reference solver: greedy plans and a simple bound first, then an exact search if they differ."""

from collections import defaultdict

from lotlab import clock
from lotlab.packing.check import check
from lotlab.packing.instance import Instance
from lotlab.packing.plan import tabulate
from lotlab.result import Result, conclude


def solve(instance: Instance, time_limit: float = 60.0, seed: int = 0) -> Result:
    """The least total completion time or, at the time limit, the best plan found and a lower bound."""
    started = clock.now()
    sizes, capacity = instance.whole_sizes()
    reserve = min(0.02 * time_limit, 0.5) + 1.5e-5 * len(sizes)  # For building and checking the plan.
    lots, bound = _pack(sorted(sizes), capacity, started + time_limit - reserve, seed) if sizes else ([], 0)
    holders = defaultdict(list)
    for index in reversed(range(len(sizes))):  # Of equal orders, the one listed first finishes first.
        holders[sizes[index]].append(index)
    lots.sort(key=len, reverse=True)
    plan = tabulate(instance, ([holders[size].pop() for size in sorted(lot)] for lot in lots))
    return conclude(check, instance, plan, started, bound * instance.lot_time)


def _pack(sizes: list[int], capacity: int, deadline: float, seed: int) -> tuple[list[list[int]], int]:
    """Lots of the ascending sizes, and a lower bound in lot times."""
    from lotlab.solvers.packing.greedy import count_then_fill
    from lotlab.solvers.packing.lots import cost, most_orders, waiting_bound

    most = most_orders(sizes, capacity)
    bound = waiting_bound(most)
    lots = min((count_then_fill(sizes, capacity, deadline, slide) for slide in (True, False)), key=cost)
    if cost(lots) == bound or clock.now() >= deadline:
        return lots, bound

    from lotlab.solvers.packing.search import Search  # Loads numba and HiGHS.

    search = Search(sizes, capacity, most, lots, deadline, seed)
    bound = search.run()
    return search.lots, bound
