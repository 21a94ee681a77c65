"""The tables of a pegging plan."""

from collections.abc import Iterable

from lotlab.pegging.instance import Instance, Lot, Order, Release
from lotlab.result import Plan


def tabulate(instance: Instance, pegs: Iterable[tuple[Order, Lot | Release, int]]) -> Plan:
    """The plan in which each (order, source, items) gives an order that many items from a lot or release."""
    plan: Plan = {"orders": [], "pegs": [], "releases": []}
    last: dict[str, tuple[float, int, Lot | Release]] = {}
    for place, (order, source, items) in enumerate(pegs):
        ready = instance.ready(source)
        if isinstance(source, Lot):
            plan["pegs"].append(
                {"order": order.name, "lot": source.name, "quantity": int(items), "ready": ready}
            )
        else:
            row = {"order": order.name, "day": int(source.day), "quantity": int(items), "ready": ready}
            plan["releases"].append(row | {"product": source.product})
        if order.name not in last or ready >= last[order.name][0]:
            last[order.name] = (ready, place, source)
    nothing = (0.0, -1, None)
    for order in sorted(
        instance.orders, key=lambda order: (order.product, last.get(order.name, nothing)[:2])
    ):
        completion, _, awaited = last.get(order.name, nothing)
        plan["orders"].append(
            {
                "order": order.name,
                "product": order.product,
                "quantity": int(order.quantity),
                "due": order.due,
                "completion": completion,
                "tardiness": max(0.0, float(completion - order.due)),
                "waits_for": _label(awaited),
            }
        )
    return plan


def _label(source: Lot | Release | None) -> str:
    if source is None:
        return ""
    return f"lot {source.name}" if isinstance(source, Lot) else f"release on day {source.day}"
