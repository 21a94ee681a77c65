"""From arc counts to a plan: a few cycles, each with the number of times that it is travelled."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from lotlab.result import Plan
from lotlab.tour.instance import Instance

Counts = Mapping[tuple[int, int], int]
"""How often a tour moves from one city to another, both given by their place in the list of cities."""


def tabulate(instance: Instance, counts: Counts) -> Plan:
    """The plan that makes these moves. Every city must be left as often as it is entered."""
    names = [city.name for city in instance.cities]
    used = {(names[i], names[j]): int(count) for (i, j), count in sorted(counts.items()) if count}
    costs = {(a, b): float(cost) for a, b, cost in instance.arcs if (a, b) in used}
    return {
        "cycles": [
            {"cycle": number, "count": count, "position": position, "city": names[city]}
            for number, (cycle, count) in enumerate(_chained(list(_cycles(counts))), 1)
            for position, city in enumerate(cycle, 1)
        ],
        "arcs": [
            {"from": a, "to": b, "count": count, "cost": costs.get((a, b))} for (a, b), count in used.items()
        ],
    }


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
