"""The tables of a packing plan."""

import math
from collections import defaultdict
from collections.abc import Iterable

from lotlab.packing.check import check
from lotlab.packing.instance import Instance
from lotlab.plans import Layout, tidy
from lotlab.result import Plan


def tabulate(instance: Instance, lots: Iterable[Iterable[int]]) -> Plan:
    """The plan that runs `lots` in the given sequence. Each lists positions in `instance.orders`."""
    return _numbered(instance, enumerate(lots, 1))


def _numbered(instance: Instance, lots: Iterable[tuple[int, Iterable[int]]]) -> Plan:
    plan: Plan = {"orders": [], "lots": []}
    hours = float(instance.lot_time)
    for lot, members in lots:
        start, completion = tidy((lot - 1) * hours), tidy(lot * hours)
        orders = [instance.orders[index] for index in members]
        plan["orders"] += [
            {"order": name, "size": float(size), "lot": lot, "completion": completion}
            for name, size in orders
        ]
        if orders:
            load = tidy(math.fsum([size for _, size in orders]))
            row = {"lot": lot, "orders": len(orders), "load": load, "start": start, "completion": completion}
            plan["lots"].append(row)
    return plan


def _complete(instance: Instance, decisions: Plan) -> Plan:
    check(instance, decisions)
    place = {order.name: index for index, order in enumerate(instance.orders)}
    lots = defaultdict(list)
    for row in decisions["orders"]:
        lots[int(row["lot"])].append(place[row["order"]])
    return _numbered(instance, sorted(lots.items()))


LAYOUT = Layout(
    "total completion time, in the unit of lot_time",
    {
        "orders": {"order": str, "size": None, "lot": float, "completion": None},
        "lots": dict.fromkeys(("lot", "orders", "load", "start", "completion")),
    },
    _complete,
)
