"""From arc counts to a plan: a few cycles, each with the number of times that it is travelled."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from lotlab.plans import Layout, Row, ranked
from lotlab.result import Plan, PlanError
from lotlab.tour.check import moves
from lotlab.tour.instance import Instance

Counts = Mapping[tuple[int, int], int]
"""How often a tour moves from one city to another, both given by their place in the list of cities."""


def tabulate(instance: Instance, counts: Counts) -> Plan:
    """The plan that makes these moves. Every city must be left as often as it is entered."""
    names = [city.name for city in instance.cities]
    used = {(names[i], names[j]): int(count) for (i, j), count in sorted(counts.items()) if count}
    return {
        "cycles": [
            {"cycle": number, "count": count, "position": position, "city": names[city]}
            for number, (cycle, count) in enumerate(_chained(list(_cycles(counts))), 1)
            for position, city in enumerate(cycle, 1)
        ],
        "arcs": _arcs(instance, used),
    }


def _arcs(instance: Instance, used: Mapping[tuple[str, str], int]) -> list[Row]:
    costs = {(a, b): float(cost) for a, b, cost in instance.arcs if (a, b) in used}
    return [{"from": a, "to": b, "count": count, "cost": costs.get((a, b))} for (a, b), count in used.items()]


def _cycles(counts: Counts) -> Iterator[tuple[list[int], int]]:
    """Walk until a city repeats, and take that cycle as often as possible. Each one uses up an arc."""
    left: dict[int, dict[int, int]] = defaultdict(dict)
    for (i, j), count in sorted(counts.items()):
        if count:
            left[i][j] = int(count)
    for start in list(left):
        while left[start]:
            path, city = dict[int, int](), start
            while city not in path:
                if not left[city]:
                    raise ValueError("the counts must leave every city as often as they enter it")
                path[city] = len(path)
                city = max(left[city], key=left[city].__getitem__)
            cycle = list(path)[path[city] :]
            moves = list(pairwise([*cycle, city]))
            count = min(left[i][j] for i, j in moves)
            for i, j in moves:
                left[i][j] -= count
                if not left[i][j]:
                    del left[i][j]
            yield cycle, count


def _chained(cycles: list[tuple[list[int], int]]) -> Iterator[tuple[list[int], int]]:
    """The cycles in an order, and turned, so that each starts on an earlier one wherever it can."""
    through = defaultdict(list)
    for number, (cycle, _) in enumerate(cycles):
        for city in cycle:
            through[city].append(number)
    done = set()
    for base in sorted(through):  # one pass does it all, unless the counts hold subtours
        reached = [base]
        for city in reached:
            for number in through.pop(city, ()):
                if number not in done:
                    done.add(number)
                    cycle, count = cycles[number]
                    yield cycle[cycle.index(city) :] + cycle[: cycle.index(city)], count
                    reached += cycle


def _complete(instance: Instance, decisions: Plan) -> Plan:
    """The cycles may stand in any order and start anywhere: they are chained here."""
    place = {city.name: number for number, city in enumerate(instance.cities)}
    for row in decisions["cycles"]:
        if row["city"] not in place:
            raise PlanError(f"unknown city {row['city']!r}", ("cycles", row))
    cycles = [stops for _, stops in sorted(ranked(decisions, "cycles", "position", "cycle").items())]
    rings = [[place[stop["city"]] for stop in stops] for stops in cycles]
    rows: list[Row] = []
    for turned, number in _chained([(ring, number) for number, ring in enumerate(rings)]):
        stops, first = cycles[number], rings[number].index(turned[0])
        for position, stop in enumerate(stops[first:] + stops[:first], 1):
            stop["position"] = position
            rows.append(stop)
    return {"cycles": rows, "arcs": _arcs(instance, moves(rows))}


LAYOUT = Layout(
    "total cost of the moves",
    {
        "cycles": {"cycle": float, "count": float, "position": float, "city": str},
        "arcs": dict.fromkeys(("from", "to", "count", "cost")),
    },
    _complete,
)
