"""The tables of a pegging plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from lotlab.pegging.check import completions
from lotlab.pegging.instance import Instance, Lot, Order, Release
from lotlab.plans import Layout, ranked
from lotlab.result import Plan, PlanError

Peg = tuple[Order, Lot | Release, int]

DATED = {"orders": ("due", "completion"), "pegs": ("ready",), "releases": ("day", "ready")}
"""When the instance has `now`, each of these columns has its date in another, such as due_date."""


def tabulate(instance: Instance, pegs: Iterable[Peg]) -> Plan:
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
    if instance.now is not None:
        for table, columns in DATED.items():
            for dated in plan[table]:
                for column in columns:
                    dated[f"{column}_date"] = date(
                        instance.now, dated[column] * (24 if column == "day" else 1)
                    )
    return plan


def date(now: datetime, hours: float) -> str | None:
    """As ISO 8601 text, to the second. None beyond the calendar's years 1 to 9999."""
    try:
        return (now + timedelta(seconds=round(3600 * hours))).isoformat(" ", "seconds")
    except OverflowError:
        return None


def _label(source: Lot | Release | None) -> str:
    if source is None:
        return ""
    return f"lot {source.name}" if isinstance(source, Lot) else f"release on day {source.day}"


def compact(orders: Iterable[Order], supply: Iterable[Lot | Release]) -> Iterator[Peg]:
    """The soonest items go to the first order, and so on."""
    sources, left = iter(supply), 0
    for order in orders:
        needed = order.quantity
        while needed:
            if not left:
                source = next(sources)
                left = source.quantity
            items = min(needed, left)
            needed, left = needed - items, left - items
            yield order, source, items


def _in_sequence(instance: Instance, decisions: Plan) -> Plan:
    rows = ranked(decisions, "sequence", "position").get((), [])
    waiting, queues = {order.name: order for order in instance.orders}, defaultdict(list)
    for row in rows:
        if (order := waiting.pop(row["order"], None)) is None:
            raise PlanError(f"the order {row['order']!r} is unknown, or listed twice", ("sequence", row))
        queues[order.product].append(order)
    if cause := f"the sequence lacks the order {next(iter(waiting))!r}" if waiting else instance.shortage():
        raise PlanError(cause)
    supplies = instance.products().items()
    return tabulate(
        instance, (peg for name, (_, supply) in supplies for peg in compact(queues[name], supply))
    )


def _complete(instance: Instance, decisions: Plan) -> Plan:
    if "sequence" in decisions:
        return _in_sequence(instance, decisions)
    given = {table: [row for row in decisions[table] if row["quantity"]] for table in ("pegs", "releases")}
    completions(instance, given)
    orders, lots = {order.name: order for order in instance.orders}, {lot.name: lot for lot in instance.lots}
    days = {(release.day, release.product): release for release in instance.releases}
    pegs: list[Peg] = []
    for row in (*given["pegs"], *given["releases"]):
        order = orders[row["order"]]
        pegs.append(
            (order, lots[row["lot"]] if "lot" in row else days[row["day"], order.product], row["quantity"])
        )
    return tabulate(instance, pegs)


LAYOUT = Layout(
    "total tardiness, hours",
    {
        "orders": dict.fromkeys(
            ("order", "product", "quantity", "due", "completion", "tardiness", "waits_for")
        ),
        "pegs": {"order": str, "lot": str, "quantity": float, "ready": None},
        "releases": {"order": str, "day": float, "quantity": float, "ready": None, "product": None},
    },
    _complete,
    brief={"sequence": {"position": float, "order": str}},
)
