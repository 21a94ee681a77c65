"""The course of one solve: screen the orders, split them, and share the time between search and proof."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from lotlab import clock
from lotlab.result import Result, conclude, no_plan
from lotlab.selection.check import check
from lotlab.selection.instance import Instance, Order, Step
from lotlab.solvers.selection.outcome import merge, plan_of
from lotlab.solvers.selection.part import Part, split, time_share
from lotlab.solvers.selection.screening import obstacle, screen
from lotlab.solvers.selection.shop import build_shop

PREPARATION_SHARE = 0.25  # of the time, at most, for screening, and again for the prices
PRICING_SHARE = 0.07  # and for the finer prices
SECONDS_PER_ROW = 1.5e-5  # to write and check one row of a plan
CANNOT = "the committed orders cannot all be met"


@functools.cache
def load_compiled_code() -> None:
    shop = build_shop(Instance((Order("a", 1, 0, 0, (1,), (Step("m", 1, 0),)),), 1, 1))
    part = Part(shop, np.arange(1), np.ones(1), math.inf)
    part.search.warm_up()
    part.reprice(math.inf)


def run(instance: Instance, started: float, deadline: float, seed: int) -> Result:
    deadline -= SECONDS_PER_ROW * len(instance.orders)
    shop = build_shop(instance)
    screened = screen(shop, time_share(deadline, PREPARATION_SHARE))
    if cause := obstacle(instance, shop, screened.alone):
        return no_plan("infeasible", started, f"{CANNOT}: {cause}")
    groups = split(shop, np.flatnonzero((screened.alone > 0) | (shop.order["committed"] > 0)))
    priced = time_share(deadline, PREPARATION_SHARE)
    parts = [
        Part(shop, group, screened.alone, time_share(priced, 1 / (len(groups) - n)), seed)
        for n, group in enumerate(groups)
    ]
    first_plan = max(deadline, clock.now() + min(deadline - started, 1.0))  # even if the prices took it all
    for part in parts:
        untried = part.search.construct(first_plan - _time_to_finish(parts), SECONDS_PER_ROW)
        screened.reached[part.orders[untried]] = -np.inf  # time kept them out, and not other orders
    _improve(parts, deadline)

    for part in parts:
        if part.bound == -math.inf:
            names = [repr(instance.orders[i].name) for i in part.orders if instance.orders[i].committed]
            listed = ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
            return no_plan("infeasible", started, f"{CANNOT}: no schedule holds {listed} together")
    bound = math.fsum(part.bound for part in parts)
    if any(part.search.profit == -math.inf for part in parts):
        return no_plan("unknown", started, "no plan with all committed orders was found in time", bound)
    solution = merge(shop, [(part.orders, part.search.best) for part in parts])
    if 0 < solution.profit(shop) - bound <= 1e-14 * shop.turnover:  # rounding, where large amounts cancel
        bound = solution.profit(shop)
    return conclude(
        check, instance, plan_of(instance, shop, solution, screened), started, bound, maximise=True
    )


def _time_to_finish(parts: list[Part]) -> float:
    return SECONDS_PER_ROW * sum(part.search.operations for part in parts)


def _turns(rigid: bool, seconds: float) -> Iterator[tuple[Callable[[Part, float], None], float]]:
    """What each turn does, and for how long, with `seconds` in all. CP-SAT is best where no lot is sized."""
    yield Part.anneal, 0.005 if rigid else 0.1
    yield Part.prove, 6.0 if rigid else 0.5
    yield Part.reprice, PRICING_SHARE * seconds
    yield from ((Part.anneal, 0.8), (Part.choose, 7.8))
    searching = 5.0
    while True:
        yield from ((Part.anneal, searching), (Part.choose, 3 * searching))
        searching *= 2.5


def _improve(parts: list[Part], deadline: float) -> None:
    for work, seconds in _turns(all(part.rigid for part in parts), deadline - clock.now()):
        unsettled = [part for part in parts if not part.settled]
        now, end = clock.now(), deadline - _time_to_finish(parts)
        if not unsettled or now >= end or any(part.bound == -math.inf for part in parts):
            return
        if now + 1.1 * seconds < end:
            end = now + seconds
        for n, part in enumerate(unsettled):
            work(part, time_share(end, part.shop.size / sum(other.shop.size for other in unsettled[n:])))
