"""The checker: a plan's feasibility and total completion time from first principles."""

import decimal
import math
from collections import Counter, defaultdict

from lotlab.packing.instance import Instance
from lotlab.plans import Row, checker, is_number, is_whole
from lotlab.result import Plan, PlanError


@checker
def check(instance: Instance, plan: Plan) -> float:
    """The total completion time of a plan, or a PlanError that names the broken rule.

    The columns order and lot decide the plan. Whatever else it states must follow from them.
    """
    contents = _contents(instance, plan["orders"])
    with decimal.localcontext(prec=400):  # Enough to add any floats without rounding.
        loads = {lot: sum(map(_as_shown, sizes)) for lot, sizes in contents.items()}
    capacity = _as_shown(instance.capacity)
    for lot, load in loads.items():
        if load > capacity:
            raise PlanError(
                f"lot {lot} holds {load}, more than the capacity {capacity}", ("orders", {"lot": lot})
            )
    if "lots" in plan and Counter(row["lot"] for row in plan["lots"]) != Counter(list(contents)):
        raise PlanError("the table lots must list every used lot once")
    for row in plan.get("lots", ()):
        lot, hours = row["lot"], instance.lot_time
        facts = {"orders": len(contents[lot]), "load": float(loads[lot])}
        _compare(row, "lot", facts | {"start": (lot - 1) * hours, "completion": lot * hours})
    return float(instance.lot_time * sum(lot * len(sizes) for lot, sizes in contents.items()))


def _as_shown(value: float) -> decimal.Decimal:
    return decimal.Decimal(format(float(value), ".15g"))


def _contents(instance: Instance, rows: list[Row]) -> dict[int, list[float]]:
    """The sizes in each lot, after verifying that every order is in exactly one."""
    waiting = dict(instance.orders)
    contents = defaultdict(list)
    for row in rows:
        name, lot = row["order"], row["lot"]
        if name not in waiting:
            raise PlanError(f"order {name!r} is unknown or listed twice", ("orders", {"order": name}))
        if not is_whole(lot):
            cause = f"order {name!r} is in lot {lot!r}, but lots are numbered 1, 2, 3 and so on"
            raise PlanError(cause, ("orders", row))
        size = waiting.pop(name)
        _compare(row, "order", {"size": size, "completion": lot * instance.lot_time})
        contents[int(lot)].append(size)
    if waiting:
        raise PlanError(f"order {next(iter(waiting))!r} is in no lot")
    return contents


def _compare(row: Row, kind: str, facts: dict[str, float]) -> None:
    for column, actual in facts.items():
        stated = row.get(column, actual)
        if stated != actual and not (is_number(stated) and math.isclose(stated, actual)):
            raise PlanError(f"{kind} {row[kind]!r} has {column} {actual}, not {stated!r}")
