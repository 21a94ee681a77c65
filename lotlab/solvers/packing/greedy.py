"""Plans built one lot at a time, from ascending sizes."""

from bisect import bisect_right
from collections.abc import Sequence

from lotlab import clock
from lotlab.solvers.packing.lots import Lots


def in_sequence(sizes: Sequence[int], capacity: int) -> Lots:
    """Open a new lot whenever the next order does not fit. Linear time, so there is always a plan."""
    lots: Lots = []
    room = 0
    for size in sizes:
        if size > room:
            lots.append([])
            room = capacity
        lots[-1].append(size)
        room -= size
    return lots


def count_then_fill(sizes: Sequence[int], capacity: int, deadline: float, slide: bool) -> Lots:
    """Give each lot as many orders as fit, then trade them for larger ones.

    With `slide`, all of a lot's orders move up together first, which saves the smallest orders for later.
    """
    waiting = [-size for size in reversed(sizes)]  # Negated: bisect works, and the smallest leave cheaply.
    lots: Lots = []
    while waiting and clock.now() < deadline:
        lots.append(_take_lot(waiting, capacity, slide))
    return lots + in_sequence([-size for size in reversed(waiting)], capacity)


def _take_lot(waiting: list[int], capacity: int, slide: bool) -> list[int]:
    first, room = len(waiting), capacity
    while first and room + waiting[first - 1] >= 0:
        first -= 1
        room += waiting[first]
    count = len(waiting) - first
    if slide:
        first = bisect_right(range(first), -capacity - 1, key=lambda at: sum(waiting[at : at + count]))
        room = capacity + sum(waiting[first : first + count])
    places: list[int] = []
    for place in range(first, first + count):
        room -= waiting[place]
        places.append(bisect_right(waiting, -room - 1, places[-1] + 1 if places else 0, place))
        room += waiting[places[-1]]
    return [-waiting.pop(place) for place in reversed(places)]
