"""A load is a number of batches of each product that fits into one period of a bay."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from scipy.spatial import ConvexHull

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


def facets(batch_hours: np.ndarray, hours: float) -> list[tuple[np.ndarray, int]]:
    """Whole weights and the most that a load can weigh, for each side of the loads' convex hull."""
    points = loads(batch_hours, hours)
    if points is None or (fits := points.any(axis=0)).sum() < 2:
        return []
    sides = set()
    for *normal, offset in ConvexHull(points[:, fits]).equations:
        if offset < -1e-6 and sum(part > 1e-9 for part in normal) > 1:
            shares = [Fraction(part / -offset).limit_denominator(10_000) for part in normal]
            common = math.lcm(*(share.denominator for share in shares))
            sides.add(tuple(int(share * common) for share in shares))
    weights = np.zeros((len(sides), len(batch_hours)))
    weights[:, fits] = np.reshape(sorted(sides), (len(sides), fits.sum()))
    return [(row, int((points @ row).max())) for row in weights]
