"""Reading a pegging problem from its tables."""

from dataclasses import replace

from lotlab.pegging.instance import MAX_DAY, MAX_LOTS, MAX_ORDERS, MAX_RELEASES, Instance, Lot, Order, Release
from lotlab.tables import Date, Moment, Number, Source, Table, Text, warn
from lotlab.tables.account import listed
from lotlab.tables.source import Origin, read_source

ITEMS = Number(minimum=0, whole=True, measure="amount", each="order")
PRODUCT = Text(default="")


def read(path: Origin) -> Instance:
    """Read the tables orders, lots and, if present, releases and settings."""
    return read_source(path, ["orders", "lots"], _instance)


def _instance(source: Source) -> Instance:
    hours = Number(minimum=0, default=0.0, measure="hours", each="lot order")
    settings = source.settings({"cycle_time": hours, "now": Date(default=None)})
    now = settings["now"]
    columns = {"order": Text(), "quantity": ITEMS, "due": Moment(now=now, each="order"), "product": PRODUCT}
    orders = source.table("orders", columns, ["order"], MAX_ORDERS)
    columns = {
        "lot": Text(),
        "quantity": replace(ITEMS, each="lot"),
        "remaining": Moment(minimum=0, now=now, each="lot"),
        "product": PRODUCT,
    }
    lots = source.table("lots", columns, ["lot"], MAX_LOTS)
    day = Moment(minimum=0, maximum=MAX_DAY, whole=True, measure="days", now=now)
    columns = {"day": day, "capacity": replace(ITEMS, per="days", each="period"), "product": PRODUCT}
    releases = source.table("releases", columns, ["day", "product"], MAX_RELEASES, required=False)
    _pool_unmatched_products(orders, lots, releases)
    _all_or_no_products([orders, lots, releases])
    _remark_on_unordered(orders, [lots, releases])
    return Instance(
        list(map(Order, *orders.columns.values())),
        list(map(Lot, *lots.columns.values())),
        list(map(Release, *releases.columns.values())),
        settings["cycle_time"],
        now and now.replace(tzinfo=None),
    )


def _pool_unmatched_products(orders: Table, lots: Table, releases: Table) -> None:
    """A header such as Item is certain to be the product only if orders and lots both have one."""
    tables = [table for table in (orders, lots, releases) if "product" in table.titles]
    lacking = [table.name for table in (orders, lots) if table and "product" not in table.titles]
    if lacking and all(table.titles["product"] != "product" for table in tables):
        for table in tables:
            title = table.titles["product"]
            warn(
                f"{table.origin}: the column {title!r} is not used as 'product', since {lacking[0]} has none"
            )
            table.remarks[table.remarks.index(f"{title!r} is product")] = f"not used: {title!r}"
            table["product"][:] = [""] * len(table)
        releases.unique(["day"])


def _remark_on_unordered(orders: Table, supplies: list[Table]) -> None:
    for table in supplies:
        if unordered := sorted(set(table["product"]) - {"", *orders["product"]}):
            table.remarks.append(f"no order is for {listed(unordered)}")


def _all_or_no_products(tables: list[Table]) -> None:
    """Supply without a product would silently serve none of the orders that name one."""
    if any(any(table["product"]) for table in tables):
        for table in tables:
            if "" in table["product"]:
                cause = "no product is given, though other rows name one; each product is planned on its own"
                cause += "" if "product" in table.titles else ", so add that column"
                raise table.error(table["product"].index(""), "product", cause)
