"""What each order could do with the shop to itself: the reasons for rejection, and plain infeasibility."""

from typing import NamedTuple

import numpy as np

from lotlab import clock
from lotlab.selection.instance import Instance
from lotlab.solvers.selection.insertion import new_sizing, place
from lotlab.solvers.selection.lagrangian import machine_time, standalone_bounds
from lotlab.solvers.selection.schedule import new_schedule, retime
from lotlab.solvers.selection.shop import Array, Shop

UNPROFITABLE = "unprofitable"
LATE = "cannot be on time"
CROWDED_OUT = "crowded out"
UNDECIDED = "no plan found in time"

MAX_SECONDS_PER_ORDER = 2.0


class Screening(NamedTuple):
    standalone: (
        Array  # [order]: the stand-alone bound on its net profit; minus infinity if it cannot be on time
    )
    reached: Array  # [order]: the net profit of a plan for it alone; minus infinity if none is known

    def reason(self, i: int) -> str:
        """Why order i is missing from a plan."""
        if self.standalone[i] == -np.inf:
            return LATE
        if self.standalone[i] <= 0:
            return UNPROFITABLE
        return CROWDED_OUT if self.reached[i] > 0 else UNDECIDED


def screen(shop: Shop, deadline: float) -> Screening:
    """Place each order in an empty shop. Where that earns nothing, let CP-SAT decide whether anything can."""
    standalone, reached = standalone_bounds(shop), np.full(len(shop.order), -np.inf)
    schedule, sizing, lots = new_schedule(shop), new_sizing(shop.periods), np.zeros_like(shop.demand)
    committed = shop.order["committed"] > 0
    candidate = (standalone > 0) | (committed & (standalone > -np.inf))
    for i in np.flatnonzero(candidate).tolist():
        if clock.now() > deadline:
            break
        sizing.setup[:], sizing.holding[:] = shop.order["setup_cost"][i], shop.order["holding_cost"][i]
        reached[i] = place(shop, schedule, sizing, lots, i, -np.inf)
        lots[i] = 0
        retime(schedule, lots)
    for i in np.flatnonzero(candidate & (reached <= np.where(committed, -np.inf, 0))).tolist():
        if clock.now() > deadline:
            break
        single, limit = shop.subset(np.array([i])), min(deadline, clock.now() + MAX_SECONDS_PER_ORDER)
        if single.suits_cp_sat(deadline - clock.now()):
            standalone[i], reached[i] = _solve_alone(single, standalone[i], reached[i], limit)
    return Screening(standalone, reached)


def _solve_alone(shop: Shop, standalone: float, reached: float, deadline: float) -> tuple[float, float]:
    from lotlab.solvers.selection.cp_sat import solve_relaxed

    shop.order["committed"] = True
    relaxed = solve_relaxed(shop, np.array([standalone]), shop.periods, reached, deadline)
    if relaxed.solution is not None:
        reached = max(reached, relaxed.solution.profit(shop))
    return min(standalone, relaxed.bound), reached


def obstacle(instance: Instance, shop: Shop, standalone: Array) -> str | None:
    """A plain reason why the committed orders cannot all be met, if there is one."""
    committed = np.flatnonzero(shop.order["committed"])
    for i in committed[standalone[committed] == -np.inf]:
        return f"order {instance.orders[i].name!r} cannot be on time even with the shop to itself"
    held = shop.subset(committed)
    due = np.cumsum(held.demand, axis=1)[held.step["order"]]
    load = np.zeros((held.machines, shop.periods))
    np.add.at(
        load, held.step["machine"], held.step["unit"][:, None] * due + held.step["setup"][:, None] * (due > 0)
    )
    available = machine_time(held)
    for period, machine in np.argwhere((load > available).T):
        name = instance.machines[np.unique(shop.step["machine"][shop.rows(committed)])[machine]]
        return (
            f"the deliveries up to period {period + 1} need at least {load[machine, period]:.6g} on machine "
            f"{name!r}, which can give them at most {round(available[machine, period], 6):.6g}"
        )
    return None
