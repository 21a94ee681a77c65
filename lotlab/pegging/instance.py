"""The data of a pegging problem. Times are hours from now, and quantities are whole items."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

from lotlab.tables import Number, Source, Table, Text

MAX_ORDERS = 50_000
MAX_LOTS = 500_000
MAX_RELEASES = 100_000
MAX_VALUE = 10**12
MAX_DAY = 10**6


class Order(NamedTuple):
    name: str
    quantity: int
    due: float
    product: str = ""


class Lot(NamedTuple):
    """Items in process, ready in `remaining` hours."""

    name: str
    quantity: int
    remaining: float
    product: str = ""


class Release(NamedTuple):
    """Up to `quantity` new items can start on `day`, to be ready at 24 × day + cycle_time."""

    day: int
    quantity: int
    product: str = ""


@dataclass(frozen=True)
class Instance:
    orders: Sequence[Order]
    lots: Sequence[Lot]
    releases: Sequence[Release] = ()
    cycle_time: float = 0.0

    def __post_init__(self) -> None:
        for table, limit in (("orders", MAX_ORDERS), ("lots", MAX_LOTS), ("releases", MAX_RELEASES)):
            rows = tuple(getattr(self, table))
            object.__setattr__(self, table, rows)
            if len(rows) > limit:
                raise ValueError(f"{len(rows):,} {table} exceed the limit of {limit:,}")
            keys = Counter((row.day, row.product) if table == "releases" else row.name for row in rows)
            if len(keys) < len(rows):
                raise ValueError(f"{table} has {keys.most_common(1)[0][0]!r} twice")
            for row in rows:
                _require(_whole(row.quantity, MAX_VALUE), row, "a whole quantity from 0 to 1e12")
        for order in self.orders:
            _require(abs(order.due) <= MAX_VALUE, order, "a due date within ±1e12 hours")
        for lot in self.lots:
            _require(0 <= lot.remaining <= MAX_VALUE, lot, "a remaining time from 0 to 1e12 hours")
        for release in self.releases:
            _require(_whole(release.day, MAX_DAY), release, "a whole day from 0 to 1e6")
        _require(0 <= self.cycle_time <= MAX_VALUE, "cycle_time", "a value from 0 to 1e12 hours")

    def ready(self, source: Lot | Release) -> float:
        """The hour at which a lot's or a release's items are finished."""
        return source.remaining if isinstance(source, Lot) else 24 * source.day + self.cycle_time

    def products(self) -> dict[str, tuple[list[Order], list[Lot | Release]]]:
        """Each ordered product's orders, and its supply from the soonest ready to the latest."""
        found: dict[str, tuple[list[Order], list[Lot | Release]]] = {}
        for order in self.orders:
            found.setdefault(order.product, ([], []))[0].append(order)
        sources: list[Lot | Release] = [*self.lots, *self.releases]
        for source in sorted(sources, key=self.ready):
            if source.quantity and source.product in found:
                found[source.product][1].append(source)
        return found

    def shortage(self) -> str:
        """By how many items, and for which products, supply falls short. Empty if a plan exists."""
        balance: Counter[str] = Counter()
        for order in self.orders:
            balance[order.product] += order.quantity
        for sources in (self.lots, self.releases):
            for source in sources:
                balance[source.product] -= source.quantity
        short = [
            f"{items} item{'s' * (items > 1)}" + f" for product {product!r}" * bool(product)
            for product, items in balance.items()
            if items > 0
        ]
        return f"Supply is short by {', and by '.join(short)}." if short else ""


def _whole(value: object, limit: int) -> bool:
    return isinstance(value, int | Integral) and 0 <= int(value) <= limit


def _require(holds: bool, what: object, needs: str) -> None:
    if not holds:
        raise ValueError(f"{what} needs {needs}")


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
