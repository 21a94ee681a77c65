"""The data of a tour: how often to visit each city, and what each move costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lotlab.instances import Rows, Tabular
from lotlab.require import at_most, distinct, is_count, require

MAX_CITIES = 1_500
MAX_VISITS = 10**9
MAX_COST = 1e12


class City(NamedTuple):
    """A city with no visits is left out of the tour."""

    name: str
    visits: int


class Arc(NamedTuple):
    """A move that is allowed. From a city to itself, it allows two visits in a row."""

    origin: str
    destination: str
    cost: float


@dataclass(frozen=True)
class Instance(Tabular):
    """A move that `arcs` does not list is not allowed."""

    cities: Sequence[City]
    arcs: Sequence[Arc]

    def __post_init__(self) -> None:
        object.__setattr__(self, "cities", tuple(self.cities))
        object.__setattr__(self, "arcs", tuple(self.arcs))
        at_most(len(self.cities), MAX_CITIES, "cities")
        names = distinct((city.name for city in self.cities), "city")
        reached: dict[str, set[str]] = {name: set() for name in names}
        for city in self.cities:
            require(
                is_count(city.visits, MAX_VISITS), city, f"a whole number of visits from 0 to {MAX_VISITS:,}"
            )
        for arc in self.arcs:
            origin, destination, cost = arc
            if origin not in reached or destination not in reached:
                raise ValueError(f"{arc} names an unknown city")
            if destination in reached[origin]:
                raise ValueError(f"the arc from {origin!r} to {destination!r} is listed twice")
            if not abs(cost) <= MAX_COST:
                raise ValueError(f"{arc} needs a cost within ±1e12")
            reached[origin].add(destination)

    def _rows(self) -> Rows:
        return {"cities": ("city visits", self.cities), "costs": ("from to cost", self.arcs)}
