"""The instance as arrays, and a solution as arrays. Orders, periods and machines count from 0 here."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotlab.selection.instance import Instance

Array = NDArray[Any]

# Shares of the horizon. A schedule may overrun by the first, which absorbs rounding (0.1 * 30 > 3);
# every bound allows the second, so no schedule of ours can contradict a bound of ours.
SCHEDULE_SLACK = 1e-12
BOUND_SLACK = 1e-11

MODEL_SIZE_PER_SECOND = 3_000  # CP-SAT gets nowhere with a larger model
MAX_MODEL_SIZE = 30_000

ORDER = np.dtype(
    [
        ("first", np.int64),  # its first row in Shop.step
        ("steps", np.int64),
        ("profit", np.float64),
        ("holding_cost", np.float64),
        ("setup_cost", np.float64),
        ("committed", np.int64),
    ]
)
STEP = np.dtype(
    [
        ("order", np.int64),
        ("machine", np.int64),
        ("unit", np.float64),
        ("setup", np.float64),
        ("unit_before", np.float64),  # summed over the earlier steps of the route
        ("setup_before", np.float64),
        ("unit_after", np.float64),
        ("setup_after", np.float64),
    ]
)


class Shop(NamedTuple):
    """What the compiled code and the models know of an instance."""

    order: Array  # ORDER records
    step: Array  # STEP records, route by route
    demand: Array  # [order, period]
    cap: Array  # [order, period]: the largest lot that is of use and can cross an empty shop in time
    machines: int
    length: float  # of a period

    @property
    def periods(self) -> int:
        return int(self.demand.shape[1])

    @property
    def horizon(self) -> float:
        return self.periods * self.length

    @property
    def size(self) -> float:
        """The operations that a plan could hold, weighted up for a long horizon's dense cumulative rows."""
        return len(self.step) * self.periods * max(1, self.periods / 15)

    @property
    def turnover(self) -> float:
        """More than the profits and costs of any plan add up to, whatever their signs."""
        order = self.order
        stockable = self.demand @ np.arange(self.periods, dtype=float)
        costs = order["setup_cost"] * (self.cap > 0).sum(axis=1) + order["holding_cost"] * stockable
        return float((np.abs(order["profit"]) + costs).sum())

    def suits_cp_sat(self, seconds: float) -> bool:
        return self.size <= min(MODEL_SIZE_PER_SECOND * seconds, MAX_MODEL_SIZE)

    def tighter_caps(self, shares: tuple[float, ...]) -> list[Array]:
        """For each falling share, the caps of lots that cross an empty shop in that share of their time.

        An order that would then be late keeps its caps of the share before.
        """
        unit, setup = (
            np.bincount(self.step["order"], self.step[time])[:, None] for time in ("unit", "setup")
        )
        caps = [self.cap]
        for share in shares:
            cap = _lot_caps(self.demand, unit, setup, share * self.length)
            on_time = ((cap - self.demand).cumsum(axis=1) >= 0).all(axis=1, keepdims=True)
            caps.append(np.where(on_time, cap, caps[-1]))
        return caps[1:]

    def route(self, order: int) -> Array:
        first = self.order["first"][order]
        return self.step[first : first + self.order["steps"][order]]

    def rows(self, orders: Array) -> Array:
        """The rows of `step` that belong to these orders."""
        steps = self.order["steps"][orders]
        return np.arange(steps.sum()) + np.repeat(
            self.order["first"][orders] - (np.cumsum(steps) - steps), steps
        )

    def subset(self, orders: Array) -> "Shop":
        """Only these orders and their machines, both numbered anew."""
        order, step = self.order[orders], self.step[self.rows(orders)]
        order["first"] = np.cumsum(order["steps"]) - order["steps"]
        step["order"] = np.repeat(np.arange(len(order)), order["steps"])
        machines, step["machine"] = np.unique(step["machine"], return_inverse=True)
        return Shop(order, step, self.demand[orders], self.cap[orders], len(machines), self.length)


class Solution(NamedTuple):
    """A plan without its text."""

    accepted: Array  # [order]
    lots: Array  # [order, period]: units
    start: Array  # [step, period]: of the lots that exist

    @staticmethod
    def empty(shop: Shop) -> "Solution":
        start = np.zeros((len(shop.step), shop.periods))
        return Solution(np.zeros(len(shop.order), np.bool_), np.zeros_like(shop.demand), start)

    def profit(self, shop: Shop) -> float:
        """The objective, or minus infinity while a committed order is missing."""
        if (shop.order["committed"] > self.accepted).any():
            return -np.inf
        return math.fsum(self.earnings(shop).tolist())

    def roughly_timed(self, shop: Shop, periods: int) -> "Solution":
        """After so many periods, each lot ends with its period, and waits as long as it works if it can."""
        size, due = self.lots[shop.step["order"]], shop.length * np.arange(1, shop.periods + 1)
        head, own, tail = (
            shop.step[f"setup{part}"][:, None] + shop.step[f"unit{part}"][:, None] * size
            for part in ("_before", "", "_after")
        )
        work = (head + own + tail)[shop.order["first"][shop.step["order"]]]
        stretch = due / work.clip(due / 2)
        start = due - stretch * work + stretch * head
        start[:, :periods] = self.start[:, :periods]
        return self._replace(start=start)

    def earnings(self, shop: Shop) -> Array:
        """Each order's share of the objective."""
        stock = np.cumsum(self.lots - shop.demand, axis=1).sum(axis=1)
        setups = (self.lots > 0).sum(axis=1)
        order = shop.order
        net = order["profit"] - order["setup_cost"] * setups - order["holding_cost"] * stock
        return np.where(self.accepted, net, 0.0)


def build_shop(instance: Instance) -> Shop:
    machine = {name: index for index, name in enumerate(instance.machines)}
    orders: list[tuple[float, ...]] = []
    steps: list[tuple[float, ...]] = []
    route_times = np.zeros((2, len(instance.orders), 1))
    for i, order in enumerate(instance.orders):
        costs = (order.profit, order.holding_cost, order.setup_cost)
        orders.append((len(steps), len(order.route), *costs, order.committed))
        route_unit = sum(step.unit_time for step in order.route)
        route_setup = sum(step.setup_time for step in order.route)
        route_times[:, i, 0] = route_unit, route_setup
        unit = setup = 0.0
        for step in order.route:
            before = (unit, setup)
            unit, setup = unit + step.unit_time, setup + step.setup_time
            after = (max(route_unit - unit, 0), max(route_setup - setup, 0))
            steps.append((i, machine[step.machine], step.unit_time, step.setup_time, *before, *after))
    demand = np.array([order.demand for order in instance.orders], np.int64).reshape(-1, instance.periods)
    length = float(instance.period_length)
    cap = _lot_caps(demand, route_times[0], route_times[1], length)
    return Shop(np.array(orders, ORDER), np.array(steps, STEP), demand, cap, len(machine), length)


def _lot_caps(demand: Array, route_unit: Array, route_setup: Array, length: float) -> Array:
    periods = demand.shape[1]
    room = length * (np.arange(1, periods + 1) + BOUND_SLACK * periods) - route_setup
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        fitting = np.where(room > 0, np.floor(room / route_unit), 0)
    still_due = np.cumsum(demand[:, ::-1], axis=1)[:, ::-1]
    return np.ascontiguousarray(np.minimum(fitting, still_due), dtype=np.int64)
