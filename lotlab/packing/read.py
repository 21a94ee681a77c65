"""Reading a packing problem from its tables."""

import os

from lotlab.packing.instance import MAX_ORDERS, MIN_LOT_TIME, Instance, Order, too_large
from lotlab.tables import Number, Source, Text


def read(path: str | os.PathLike[str]) -> Instance:
    """Read the tables orders and settings."""
    with Source(path, ["orders", "settings"]) as source:
        amount = Number(above=0, measure="amount")
        orders = source.table("orders", {"order": Text(), "size": amount}, ["order"], MAX_ORDERS)
        settings = source.settings(
            {"capacity": amount, "lot_time": Number(minimum=MIN_LOT_TIME, measure="time")}
        )
        rows = list(map(Order, orders["order"], orders["size"]))
        for index, (name, size) in enumerate(rows):
            if cause := too_large(name, size, settings["capacity"]):
                raise orders.error(index, "size", cause)
        return Instance(rows, settings["capacity"], settings["lot_time"])
