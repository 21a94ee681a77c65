"""The reference solver: local search for plans, and Lagrangian and CP-SAT relaxations for bounds."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from lotlab import clock
from lotlab.result import Result, no_plan
from lotlab.selection.check import check
from lotlab.selection.instance import Instance
from lotlab.solvers import deadlines, incumbent, progress
from lotlab.solvers.deadlines import left, share
from lotlab.solvers.selection.component import Component, load_compiled_code, split
from lotlab.solvers.selection.plans import merge, plan_of
from lotlab.solvers.selection.screening import obstacle, screen
from lotlab.solvers.selection.shop import build_shop

PREPARATION_SHARE = 0.25  # of the time, at most, for screening, and again for the first multipliers
ENERGETIC_SHARE = 0.07  # and for those of the energetic relaxation
SECONDS_PER_ROW = 1.5e-5  # to write and check one row of a plan
CANNOT = "the committed orders cannot all be met"


def solve(instance: Instance, time_limit: float = 60.0, seed: int = 0) -> Result:
    """Select, size and schedule for the most profit, on one thread. Stops as soon as it has a proof."""
    started = clock.now()
    load_compiled_code()
    loaded = clock.now()  # that can outlast a short limit: leave a moment to find a plan even then
    deadline = max(deadlines.last(started, time_limit), loaded + min(time_limit, (loaded - started) / 10))
    deadline -= SECONDS_PER_ROW * len(instance.orders)

    shop = build_shop(instance)
    screening = screen(shop, share(deadline, PREPARATION_SHARE))
    if cause := obstacle(instance, shop, screening.standalone):
        return no_plan("infeasible", started, f"{CANNOT}: {cause}")
    groups = split(shop, np.flatnonzero((screening.standalone > 0) | (shop.order["committed"] > 0)))
    prepared = share(deadline, PREPARATION_SHARE)
    components = [
        Component(shop, group, screening.standalone, share(prepared, 1 / (len(groups) - n)), seed)
        for n, group in enumerate(groups)
    ]
    bests = [component.best for component in components]
    with progress.shown(*bests):
        first_plan = max(deadline, clock.now() + min(deadline - started, 1.0))  # even if the time is up
        for component in components:
            untried = component.search.construct(first_plan - _time_to_finish(components), SECONDS_PER_ROW)
            screening.reached[component.orders[untried]] = -np.inf  # time kept them out, not other orders
        _improve(components, deadline)

    for component in components:
        if component.best.bound == -math.inf:
            names = [repr(instance.orders[i].name) for i in component.orders if instance.orders[i].committed]
            listed = ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
            return no_plan("infeasible", started, f"{CANNOT}: no schedule holds {listed} together")
    if any(best.value == -math.inf for best in bests):
        bound = math.fsum(best.bound for best in bests)
        return no_plan("unknown", started, "no plan with all committed orders was found in time", bound)
    for best in bests:
        if 0 < best.value - best.bound <= best.rounding:  # where large amounts cancel
            best.bound = best.value
    solution = merge(shop, [(component.orders, component.best.solution) for component in components])
    return incumbent.result(check, instance, plan_of(instance, shop, solution, screening), started, *bests)


def _time_to_finish(components: list[Component]) -> float:
    return SECONDS_PER_ROW * sum(component.search.operations for component in components)


def _turns(rigid: bool, seconds: float) -> Iterator[tuple[Callable[[Component, float], None], float]]:
    """What each turn does, and for how long, with `seconds` in all. CP-SAT is best where no lot is sized."""
    yield Component.improve, 0.005 if rigid else 0.1
    yield functools.partial(Component.prove, first=True), 6.0 if rigid else 0.5
    yield Component.relax_energetically, ENERGETIC_SHARE * seconds
    yield from ((Component.improve, 0.8), (Component.prove, 7.8))
    searching = 5.0
    while True:
        yield from ((Component.improve, searching), (Component.prove, 3 * searching))
        searching *= 2.5


def _improve(components: list[Component], deadline: float) -> None:
    """In each turn, the components that are not yet proved share the time by their size."""
    for phase, seconds in _turns(all(component.rigid for component in components), left(deadline)):
        unsettled = [component for component in components if not component.best.settled]
        end = deadline - _time_to_finish(components)
        if not unsettled or left(end) <= 0 or any(each.best.bound == -math.inf for each in components):
            return
        if 1.1 * seconds < left(end):
            end = clock.now() + seconds
        for n, component in enumerate(unsettled):
            phase(component, share(end, component.shop.size / sum(each.shop.size for each in unsettled[n:])))
