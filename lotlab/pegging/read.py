"""Reading a pegging problem from its tables."""

import os

from lotlab.pegging.instance import MAX_DAY, MAX_LOTS, MAX_ORDERS, MAX_RELEASES, Instance, Lot, Order, Release
from lotlab.tables import Number, Source, Table, Text


def read(path: str | os.PathLike[str]) -> Instance:
    """Read the tables orders, lots and, if present, releases and settings."""
    source = Source(path)
    items, hours, product = Number(minimum=0, whole=True), Number(minimum=0), Text(default="")
    day = Number(minimum=0, maximum=MAX_DAY, whole=True)
    orders = source.table(
        "orders",
        {"order": Text(), "quantity": items, "due": Number(), "product": product},
        ["order"],
        MAX_ORDERS,
    )
    lots = source.table(
        "lots", {"lot": Text(), "quantity": items, "remaining": hours, "product": product}, ["lot"], MAX_LOTS
    )
    releases = source.table(
        "releases",
        {"day": day, "capacity": items, "product": product},
        ["day", "product"],
        MAX_RELEASES,
        False,
    )
    settings = source.settings({"cycle_time": Number(minimum=0, default=0.0)})
    _all_or_no_products([orders, lots, releases])
    return Instance(
        list(map(Order, *orders.columns.values())),
        list(map(Lot, *lots.columns.values())),
        list(map(Release, *releases.columns.values())),
        settings["cycle_time"],
    )


def _all_or_no_products(tables: list[Table]) -> None:
    """Supply without a product would silently serve none of the orders that name one."""
    if any(any(table["product"]) for table in tables):
        for table in tables:
            if "" in table["product"]:
                cause = "no product is given, though other rows name one; each product is planned on its own"
                raise table.error(table["product"].index(""), "product", cause)
