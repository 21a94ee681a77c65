"""Tests of a claim on random instances. Each answers True, False, or None where the sample cannot tell.

Between yes and no lies a band of None, so that another seed seldom turns one into the other.
"""

from collections.abc import Iterable

import numpy as np
from scipy import special

Answer = bool | None

DOUBT = 0.01
"""A printed figure with a smaller p-value than this is no longer confirmed."""
REJECT = 0.0001
"""A printed figure with a smaller p-value than this is contradicted."""


def fits(p_value: float, enough: bool = True) -> Answer:
    """Whether the print fits our sample, by any test's p-value. A sample that is not `enough` cannot tell."""
    if not enough:
        return None
    return True if p_value >= DOUBT else False if p_value < REJECT else None


def sampling_interval(
    sample: Iterable[float], level: float = 1 - DOUBT, printed_size: int | None = None
) -> tuple[float, float]:
    """Where the mean of a second, independent sample falls with probability `level`.

    That sample has `printed_size` values, by default as many as ours. Both means have sampling error.
    """
    values = np.fromiter(sample, float)
    size = len(values)
    if size < 2:
        return -np.inf, np.inf
    error = values.std(ddof=1) * np.sqrt(1 / size + 1 / (printed_size or size))
    half = special.stdtrit(size - 1, (1 + level) / 2) * error
    return float(values.mean() - half), float(values.mean() + half)


def within(
    printed: float, sample: Iterable[float], rounding: float = 0.0, printed_size: int | None = None
) -> Answer:
    """Whether a printed mean, give or take its `rounding`, fits a sample at least as large as its own."""
    values = np.fromiter(sample, float)
    if len(values) < max(2, printed_size or 0):
        return None

    def inside(level: float) -> bool:
        low, high = sampling_interval(values, level, printed_size)
        return low - rounding <= printed <= high + rounding

    return True if inside(1 - DOUBT) else None if inside(1 - REJECT) else False


def positive(sample: Iterable[float], least: int = 5) -> Answer:
    """Whether the mean is above zero, as for the paired differences behind "A beats B".

    Either answer needs a one-sided p-value under DOUBT, and `least` values. All zeros answer False.
    """
    values = np.fromiter(sample, float)
    if len(values) < max(2, least):
        return None
    half = special.stdtrit(len(values) - 1, 1 - DOUBT) * values.std(ddof=1) / np.sqrt(len(values))
    return True if values.mean() > half else False if values.mean() <= -half else None


def every(answers: Iterable[Answer | np.bool_]) -> Answer:
    """A claim with several parts: False if one fails, or else None if one cannot be told or there is none."""
    found = {None if answer is None else bool(answer) for answer in answers}
    return False if False in found else True if found == {True} else None
