"""The reference solver: greedy plans and a simple bound first, then an exact search if they differ."""

from collections import defaultdict

from lotlab import clock
from lotlab.packing.check import check
from lotlab.packing.instance import Instance
from lotlab.packing.plan import tabulate
from lotlab.result import Result
from lotlab.solvers import deadlines, incumbent, progress
from lotlab.solvers.packing.greedy import count_then_fill
from lotlab.solvers.packing.lots import Lots, cost, most_orders, waiting_bound


def solve(instance: Instance, time_limit: float = 60.0, seed: int = 0) -> Result:
    """The least total completion time or, at the time limit, the best plan found and a lower bound."""
    started = clock.now()
    sizes, capacity = instance.whole_sizes()
    deadline = deadlines.last(started, time_limit, 1.5e-5 * len(sizes))
    with progress.shown(best := incumbent.Incumbent[Lots]([], unit=instance.lot_time)):
        _optimise(sorted(sizes), capacity, best, deadline, seed)
    holders = defaultdict(list)
    for index in reversed(range(len(sizes))):  # Of equal orders, the one listed first finishes first.
        holders[sizes[index]].append(index)
    lots = sorted(best.solution, key=len, reverse=True)
    plan = tabulate(instance, ([holders[size].pop() for size in sorted(lot)] for lot in lots))
    return incumbent.result(check, instance, plan, started, best)


def _optimise(
    sizes: list[int], capacity: int, best: incumbent.Incumbent[Lots], deadline: float, seed: int
) -> None:
    """The sizes ascend, and costs are in lot times."""
    most = most_orders(sizes, capacity)
    best.tighten(waiting_bound(most))
    for slide in (True, False):
        best.offer(lots := count_then_fill(sizes, capacity, deadline, slide), cost(lots))
    if best.value > best.bound and clock.now() < deadline:
        from lotlab.solvers.packing.search import BranchAndBound  # loads numba and HiGHS

        search = BranchAndBound(sizes, capacity, most, best, deadline, seed)
        search.bound_by_volume()
        search.bound_by_patterns()
        search.branch()
