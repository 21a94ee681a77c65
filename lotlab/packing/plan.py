"""The tables of a packing plan."""

import math
from collections.abc import Iterable

from lotlab.packing.instance import Instance
from lotlab.result import Plan


def tabulate(instance: Instance, lots: Iterable[Iterable[int]]) -> Plan:
    """The plan that runs `lots` in the given sequence. Each lists positions in `instance.orders`."""
    plan: Plan = {"orders": [], "lots": []}
    hours = float(instance.lot_time)
    for lot, members in enumerate(lots, 1):
        start, completion = _tidy((lot - 1) * hours), _tidy(lot * hours)
        orders = [instance.orders[index] for index in members]
        plan["orders"] += [
            {"order": name, "size": float(size), "lot": lot, "completion": completion}
            for name, size in orders
        ]
        if orders:
            load = _tidy(math.fsum([size for _, size in orders]))
            row = {"lot": lot, "orders": len(orders), "load": load, "start": start, "completion": completion}
            plan["lots"].append(row)
    return plan


def _tidy(value: float) -> float:
    """0.3 rather than 0.30000000000000004."""
    return value if value.is_integer() else float(f"{value:.15g}")
