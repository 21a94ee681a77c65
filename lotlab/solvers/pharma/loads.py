"""A load is a number of batches of each product that fits into one period of a bay."""

import itertools
from collections.abc import Iterator

import numpy as np

MAX_LOADS, MAX_RECIPES = 250, 4
"""Beyond these, loads are not listed."""


def loads(batch_hours: np.ndarray, hours: float) -> np.ndarray | None:
    """By load and recipe, starting with the empty load. None if there are too many."""
    if len(batch_hours) > MAX_RECIPES:
        return None
    found = list(itertools.islice(_loads(batch_hours.tolist(), hours), MAX_LOADS + 1))
    return np.array(found) if len(found) <= MAX_LOADS else None


def _loads(batch_hours: list[float], hours: float) -> Iterator[tuple[int, ...]]:
    if not batch_hours:
        yield ()
        return
    for count in range(int(max(hours, 0) // batch_hours[0]) + 1):
        for rest in _loads(batch_hours[1:], hours - count * batch_hours[0]):
            yield count, *rest
