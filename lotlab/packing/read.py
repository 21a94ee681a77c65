"""Reading a packing problem from its tables."""

import os

from lotlab.packing.instance import MAX_ORDERS, MIN_LOT_TIME, Instance, Order, too_large
from lotlab.tables import Number, Source, Text


def read(path: str | os.PathLike[str]) -> Instance:
    """Read the tables orders and settings."""
    source = Source(path)
    orders = source.table("orders", {"order": Text(), "size": Number(above=0)}, ["order"], MAX_ORDERS)
    settings = source.settings({"capacity": Number(above=0), "lot_time": Number(minimum=MIN_LOT_TIME)})
    rows = list(map(Order, orders["order"], orders["size"]))
    for index, (name, size) in enumerate(rows):
        if cause := too_large(name, size, settings["capacity"]):
            raise orders.error(index, "size", cause)
    return Instance(rows, settings["capacity"], settings["lot_time"])
