"""The checker: whether a plan is one closed tour with the right visits, and what it costs."""

import math
from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

from lotlab.result import Plan, PlanError
from lotlab.tour.instance import Instance


def check(instance: Instance, plan: Plan) -> float:
    """The cost of a plan, or a PlanError that names the broken rule."""
    try:
        travelled = _travelled(plan["cycles"])
        listed = {(row["from"], row["to"]): row for row in plan["arcs"]}
        if len(listed) < len(plan["arcs"]) or travelled != {arc: row["count"] for arc, row in listed.items()}:
            raise PlanError("the table arcs must list, once each, the moves that the cycles add up to")
    except KeyError as error:
        raise PlanError(f"the plan lacks the table or column {error}") from None
    costs = {(a, b): cost for a, b, cost in instance.arcs if (a, b) in travelled}
    visits: Counter[str] = Counter()
    for (origin, destination), count in travelled.items():
        if (cost := costs.get((origin, destination))) is None:
            raise PlanError(f"there is no arc from {origin!r} to {destination!r}")
        if listed[origin, destination].get("cost", cost) != cost:
            raise PlanError(f"the arc from {origin!r} to {destination!r} costs {cost}")
        visits[destination] += count
    for name, wanted in instance.cities:
        if visits[name] != wanted:
            raise PlanError(f"the city {name!r} is visited {visits[name]} times, not {wanted}")
    return math.fsum(costs[arc] * count for arc, count in travelled.items())


def _travelled(rows: list[dict[str, Any]]) -> dict[tuple[str, str], int]:
    """How often each move is made. Each cycle must start on an earlier one, so that all splice into one."""
    cycles = defaultdict(list)
    for row in rows:
        cycles[row["cycle"]].append(row)
    travelled: Counter[tuple[str, str]] = Counter()
    reached: set[str] = set()
    for cycle, stops in cycles.items():
        count, cities = stops[0]["count"], [stop["city"] for stop in stops]
        if not (isinstance(count, int | float) and count > 0 and count % 1 == 0):
            raise PlanError(f"cycle {cycle} has the count {count!r}, not a positive whole number")
        if any((stop["position"], stop["count"]) != (place, count) for place, stop in enumerate(stops, 1)):
            raise PlanError(f"cycle {cycle} must have one count, and positions 1, 2, ... in order")
        if reached and cities[0] not in reached:
            raise PlanError(f"cycle {cycle} is a subtour: no earlier cycle visits its start, {cities[0]!r}")
        reached.update(cities)
        for arc in pairwise([*cities, cities[0]]):
            travelled[arc] += int(count)
    return dict(travelled)
