"""Reading a tour's cities and costs from their tables."""

import os

from lotlab.tables import Number, Source, Text
from lotlab.tour.instance import MAX_CITIES, MAX_VISITS, Arc, City, Instance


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
