"""Conditions on an instance's data. Each raises a ValueError that says what is wrong."""

from collections.abc import Hashable, Iterable
from numbers import Integral
from typing import TypeVar

Key = TypeVar("Key", bound=Hashable)


def require(holds: bool, what: object, needs: str) -> None:
    if not holds:
        raise ValueError(f"{what} needs {needs}")


def at_most(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise ValueError(f"{count:,.0f} {what} exceed the limit of {limit:,}")


def between(what: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ValueError(f"{what} must be between {low:g} and {high:g}, not {value!r}")


def distinct(keys: Iterable[Key], what: str) -> set[Key]:
    """The keys as a set, provided that none comes twice."""
    seen: set[Key] = set()
    for key in keys:
        if key in seen:
            raise ValueError(f"the {what} {key!r} is listed twice")
        seen.add(key)
    return seen


def named(what: str, name: object) -> None:
    if not isinstance(name, str) or not name:
        raise ValueError(f"the name of {what} must be non-empty text, not {name!r}")


def is_count(value: object, limit: int) -> bool:
    """Whether a value is a whole number from 0 to the limit."""
    return isinstance(value, int | Integral) and 0 <= int(value) <= limit
