"""Recompute a plan's feasibility and profit from the constraints (3.2)-(3.13) of Zhai (2011)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

from lotlab.plans import checker, is_number, is_whole
from lotlab.result import Plan, PlanError
from lotlab.selection.instance import Instance, Order

TOLERANCE = 1e-9  # on times, as a share of the horizon

Lot = tuple[str, int]  # order, period
Span = tuple[float, float]  # start, finish


@checker
def check(instance: Instance, plan: Plan) -> float:
    """Return the profit (3.1) of `plan`, or raise `PlanError` at the first rule that it breaks."""
    orders = {order.name: order for order in instance.orders}
    accepted = _decisions(orders, plan)
    lots = _lots(orders, instance.periods, plan)
    spans = _operations(orders, lots, plan)
    slack = TOLERANCE * instance.periods * instance.period_length
    for (name, period), quantity in lots.items():
        _check_route(orders[name], period, quantity, spans[name, period], instance.period_length, slack)
    _check_machines(orders, spans, slack)
    return math.fsum(_profit(order, accepted[order.name], lots) for order in instance.orders)


def _rows(plan: Plan, table: str, *columns: str) -> Iterator[tuple[Any, ...]]:
    """Each row's place, for an error, and then its values."""
    values = itemgetter(*columns)
    return (((table, row), *values(row)) for row in plan[table])


def _decisions(orders: dict[str, Order], plan: Plan) -> dict[str, bool]:
    accepted: dict[str, bool] = {}
    for place, name, decision in _rows(plan, "orders", "order", "accepted"):
        if name not in orders:
            raise PlanError(f"unknown order {name!r}", place)
        if name in accepted:
            raise PlanError(f"order {name!r} is decided twice", place)
        if decision not in (True, False):
            raise PlanError(f"order {name!r} is neither accepted nor rejected: {decision!r}", place)
        if orders[name].committed and not decision:
            raise PlanError(f"order {name!r} is committed but rejected", place)
        accepted[name] = bool(decision)
    for name in orders:
        if name not in accepted:
            raise PlanError(f"order {name!r} is not decided")
    return accepted


def _lots(orders: dict[str, Order], periods: int, plan: Plan) -> dict[Lot, int]:
    lots: dict[Lot, int] = {}
    for place, name, period, quantity in _rows(plan, "lots", "order", "period", "quantity"):
        if name not in orders:
            raise PlanError(f"a lot belongs to the unknown order {name!r}", place)
        if not is_whole(period, 1, periods):
            raise PlanError(
                f"a lot of order {name!r} has the period {period!r}, outside 1 to {periods}", place
            )
        if not is_whole(quantity, 0, math.inf):
            raise PlanError(
                f"a lot of order {name!r} has the size {quantity!r}, not a whole number of units", place
            )
        if (name, period) in lots:
            raise PlanError(f"order {name!r} has two lots in period {period}", place)
        lots[name, int(period)] = int(quantity)
    return lots


def _operations(orders: dict[str, Order], lots: dict[Lot, int], plan: Plan) -> dict[Lot, dict[int, Span]]:
    spans: dict[Lot, dict[int, Span]] = {lot: {} for lot in lots}
    columns = ("order", "period", "step", "machine", "start", "finish")
    for place, name, period, step, machine, start, finish in _rows(plan, "operations", *columns):
        where = _describe(name, period, step)
        if (name, period) not in lots:
            raise PlanError(f"{where} belongs to no lot", place)
        route = orders[name].route
        if not is_whole(step, 1, len(route)):
            raise PlanError(f"{where} is not on the route", place)
        if route[int(step) - 1].machine != machine:
            raise PlanError(f"{where} on machine {machine!r} is not on the route", place)
        if step in spans[name, period]:
            raise PlanError(f"{where} is scheduled twice", place)
        if not (is_number(start) and is_number(finish)):
            raise PlanError(f"{where} has a time that is not a finite number", place)
        spans[name, period][int(step)] = (start, finish)
    return spans


def _describe(name: str, period: int, step: int) -> str:
    return f"step {step} of order {name!r} in period {period}"


def _place(name: str, period: int, step: int) -> tuple[str, dict[str, Any]]:
    return "operations", {"order": name, "period": period, "step": step}


def _check_route(
    order: Order, period: int, quantity: int, spans: dict[int, Span], length: float, slack: float
) -> None:
    """(3.4), (3.5), (3.8), (3.9) and (3.12) for one lot."""
    ready = 0.0
    for number, step in enumerate(order.route, start=1):
        operation = order.name, period, number
        if number not in spans:
            raise PlanError(
                f"{_describe(*operation)} is not scheduled", ("lots", {"order": order.name, "period": period})
            )
        start, finish = spans[number]
        if start < ready - slack:
            raise PlanError(
                f"{_describe(*operation)} starts at {start:g}, before the lot is ready at {ready:g}",
                _place(*operation),
            )
        needed = step.setup_time + step.unit_time * quantity
        if abs(finish - start - needed) > slack:
            raise PlanError(
                f"{_describe(*operation)} lasts {finish - start:g} but needs {needed:g}", _place(*operation)
            )
        ready = finish
    if not (period - 1) * length - slack <= ready <= period * length + slack:
        raise PlanError(
            f"the lot of order {order.name!r} in period {period} ends at {ready:g}, "
            f"outside its period ({(period - 1) * length:g} to {period * length:g})",
            _place(order.name, period, len(order.route)),
        )


def _check_machines(orders: dict[str, Order], spans: dict[Lot, dict[int, Span]], slack: float) -> None:
    """(3.6) and (3.7). Sorting by midpoint also places operations of no duration correctly."""
    queues = defaultdict(list)
    for (name, period), steps in spans.items():
        for step, (start, finish) in steps.items():
            machine = orders[name].route[step - 1].machine
            queues[machine].append((start + finish, start, finish, (name, period, step)))
    for machine, queue in queues.items():
        free, holder = -math.inf, ("", 0, 0)
        for _, start, finish, operation in sorted(queue):
            if start < free - slack:
                raise PlanError(
                    f"{_describe(*holder)} and {_describe(*operation)} overlap on machine {machine!r}",
                    _place(*holder),
                    _place(*operation),
                )
            if finish > free:
                free, holder = finish, operation


def _profit(order: Order, accepted: bool, lots: dict[Lot, int]) -> float:
    """(3.2), (3.10) and (3.11), and the order's share of (3.1)."""
    stock = carried = setups = 0
    places = [(table, {"order": order.name}) for table in ("orders", "lots")]
    for period, due in enumerate(order.demand, start=1):
        setups += (order.name, period) in lots
        stock += lots.get((order.name, period), 0) - due * accepted
        if stock < 0:
            raise PlanError(f"order {order.name!r} is {-stock} units short in period {period}", *places)
        carried += stock
    if stock:
        but = "" if accepted else " is rejected, but"
        raise PlanError(f"order {order.name!r}{but} has {stock} units left over at the end", *places)
    return order.profit * accepted - order.setup_cost * setups - order.holding_cost * carried
