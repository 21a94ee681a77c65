"""Reading a packing problem from its tables."""

from lotlab.packing.instance import MAX_ORDERS, MIN_LOT_TIME, Instance, Order, too_large
from lotlab.tables import Number, Source, Text
from lotlab.tables.source import Origin, read_source


def read(path: Origin) -> Instance:
    """Read the tables orders and settings."""
    return read_source(path, ["orders", "settings"], _instance)


def _instance(source: Source) -> Instance:
    size, capacity = (Number(above=0, measure="amount", each=each) for each in ("order", "lot"))
    orders = source.table("orders", {"order": Text(), "size": size}, ["order"], MAX_ORDERS)
    settings = source.settings(
        {"capacity": capacity, "lot_time": Number(minimum=MIN_LOT_TIME, measure="time", each="lot")}
    )
    rows = list(map(Order, orders["order"], orders["size"]))
    for index, order in enumerate(rows):
        if cause := too_large(*order, settings["capacity"]):
            raise orders.error(index, "size", cause)
    return Instance(rows, settings["capacity"], settings["lot_time"])
