"""The data of a tour: how often to visit each city, and what each move costs."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

from lotlab.tables import Number, Source, Text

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
class Instance:
    cities: Sequence[City]
    arcs: Sequence[Arc]

    def __post_init__(self) -> None:
        object.__setattr__(self, "cities", tuple(self.cities))
        object.__setattr__(self, "arcs", tuple(self.arcs))
        if len(self.cities) > MAX_CITIES:
            raise ValueError(f"{len(self.cities):,} cities exceed the limit of {MAX_CITIES:,}")
        reached: dict[str, set[str]] = {city.name: set() for city in self.cities}
        if len(reached) < len(self.cities):
            twice = Counter(city.name for city in self.cities).most_common(1)[0][0]
            raise ValueError(f"the city {twice!r} is listed twice")
        for city in self.cities:
            if not (isinstance(city.visits, Integral) and 0 <= city.visits <= MAX_VISITS):
                raise ValueError(f"{city} needs a whole number of visits from 0 to {MAX_VISITS:,}")
        for arc in self.arcs:
            origin, destination, cost = arc
            if origin not in reached or destination not in reached:
                raise ValueError(f"{arc} names an unknown city")
            if destination in reached[origin]:
                raise ValueError(f"the arc from {origin!r} to {destination!r} is listed twice")
            if not abs(cost) <= MAX_COST:
                raise ValueError(f"{arc} needs a cost within ±1e12")
            reached[origin].add(destination)


def read(path: str | os.PathLike[str]) -> Instance:
    """Read the tables cities and costs."""
    source = Source(path)
    visits = Number(minimum=0, maximum=MAX_VISITS, whole=True)
    cities = source.table("cities", {"city": Text(), "visits": visits}, ["city"], MAX_CITIES)
    columns = {"from": Text(), "to": Text(), "cost": Number()}
    costs = source.table("costs", columns, ["from", "to"], MAX_CITIES**2)
    costs.refer("from", cities, "city")
    costs.refer("to", cities, "city")
    return Instance(list(map(City, *cities.columns.values())), list(map(Arc, *costs.columns.values())))
