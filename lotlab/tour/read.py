"""Reading a tour's cities and costs from their tables."""

import math

from lotlab.tables import Matrix, Number, Source, Table, Text, warn
from lotlab.tables.source import Origin, read_source
from lotlab.tour.instance import MAX_CITIES, MAX_VISITS, Arc, City, Instance


def read(path: Origin) -> Instance:
    """Read the tables cities and costs."""
    return read_source(path, ["cities", "costs"], _instance)


def _instance(source: Source) -> Instance:
    visits = Number(minimum=0, maximum=MAX_VISITS, whole=True, each="period")
    cities = source.table("cities", {"city": Text(), "visits": visits}, ["city"], MAX_CITIES)
    columns = {"from": Text(), "to": Text(), "cost": Number(measure="any", each="trip lot", bans=True)}
    matrix = Matrix("to", "cost", cities["city"])
    costs = source.table("costs", columns, ["from", "to"], MAX_CITIES**2, matrix=matrix)
    costs.refer("from", cities, "city")
    costs.refer("to", cities, "city")
    if costs.across:
        _warn_of_free_loops(cities, costs)
    arcs = [arc for arc in map(Arc, *costs.columns.values()) if arc.cost < math.inf]
    return Instance(list(map(City, *cities.columns.values())), arcs)


def _warn_of_free_loops(cities: Table, costs: Table) -> None:
    """A pasted matrix of distances has zeros on its diagonal, whether or not a city may follow itself."""
    visits = dict(zip(cities["city"], cities["visits"], strict=True))
    for index, (origin, destination, cost) in enumerate(zip(*costs.columns.values(), strict=True)):
        if origin == destination and not cost and visits[origin] > 1:
            cause = "a 0 on the diagonal allows two visits in a row at no cost; to ban them, leave it empty"
            warn(f"{costs.place(index, 'cost')}: {cause}")
            return
