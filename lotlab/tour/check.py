"""The checker: whether a plan is one closed tour with the right visits, and what it costs."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

from lotlab.plans import Row, checker, is_whole
from lotlab.result import Plan, PlanError
from lotlab.tour.instance import Instance


@checker
def check(instance: Instance, plan: Plan) -> float:
    """The cost of a plan, or a PlanError that names the broken rule."""
    travelled = moves(plan["cycles"])
    listed = {(row["from"], row["to"]): row for row in plan["arcs"]}
    if len(listed) < len(plan["arcs"]) or travelled != {arc: row["count"] for arc, row in listed.items()}:
        raise PlanError("the table arcs must list, once each, the moves that the cycles add up to")
    costs = {(a, b): cost for a, b, cost in instance.arcs if (a, b) in travelled}
    visits: Counter[str] = Counter()
    for (origin, destination), count in travelled.items():
        if (cost := costs.get((origin, destination))) is None:
            cause = f"there is no arc from {origin!r} to {destination!r}"
            raise PlanError(cause, *(("cycles", stop) for stop in _ends(plan["cycles"], origin, destination)))
        if listed[origin, destination].get("cost", cost) != cost:
            raise PlanError(f"the arc from {origin!r} to {destination!r} costs {cost}")
        visits[destination] += count
    for name, wanted in instance.cities:
        if visits[name] != wanted:
            raise PlanError(
                f"the city {name!r} is visited {visits[name]} times, not {wanted}", ("cycles", {"city": name})
            )
    return math.fsum(costs[arc] * count for arc, count in travelled.items())


def moves(rows: list[Row]) -> dict[tuple[str, str], int]:
    """How often each move is made. Each cycle must start on an earlier one, so that all splice into one."""
    travelled: Counter[tuple[str, str]] = Counter()
    reached: set[str] = set()
    for cycle, stops in _cycles(rows).items():
        place = "cycles", {"cycle": cycle}
        count, cities = stops[0]["count"], [stop["city"] for stop in stops]
        if not is_whole(count):
            raise PlanError(f"cycle {cycle} has the count {count!r}, not a positive whole number", place)
        if any((stop["position"], stop["count"]) != (k, count) for k, stop in enumerate(stops, 1)):
            raise PlanError(f"cycle {cycle} must have one count, and positions 1, 2, ... in order", place)
        if reached and cities[0] not in reached:
            raise PlanError(
                f"cycle {cycle} is a subtour: no earlier cycle visits its start, {cities[0]!r}", place
            )
        reached.update(cities)
        for arc in pairwise([*cities, cities[0]]):
            travelled[arc] += int(count)
    return dict(travelled)


def _cycles(rows: list[Row]) -> dict[int, list[Row]]:
    cycles = defaultdict(list)
    for row in rows:
        cycles[row["cycle"]].append(row)
    return cycles


def _ends(rows: list[Row], origin: str, destination: str) -> tuple[Row, Row]:
    """The two stops between which a move is first made."""
    pairs = (pair for stops in _cycles(rows).values() for pair in pairwise([*stops, stops[0]]))
    return next((a, b) for a, b in pairs if (a["city"], b["city"]) == (origin, destination))
