"""The data of a pegging problem. Times are hours from now, and quantities are whole items."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from lotlab.instances import Rows, Tabular
from lotlab.require import at_most, distinct, is_count, require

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
class Instance(Tabular):
    """`now` is the date and time of hour 0, if it is known. A plan then shows dates too."""

    orders: Sequence[Order]
    lots: Sequence[Lot]
    releases: Sequence[Release] = ()
    cycle_time: float = 0.0
    now: datetime | None = None

    def __post_init__(self) -> None:
        for table, limit in (("orders", MAX_ORDERS), ("lots", MAX_LOTS), ("releases", MAX_RELEASES)):
            rows = tuple(getattr(self, table))
            object.__setattr__(self, table, rows)
            at_most(len(rows), limit, table)
            keys = ((row.day, row.product) if table == "releases" else row.name for row in rows)
            distinct(keys, table.removesuffix("s"))
            for row in rows:
                require(is_count(row.quantity, MAX_VALUE), row, "a whole quantity from 0 to 1e12")
        for order in self.orders:
            require(abs(order.due) <= MAX_VALUE, order, "a due date within ±1e12 hours")
        for lot in self.lots:
            require(0 <= lot.remaining <= MAX_VALUE, lot, "a remaining time from 0 to 1e12 hours")
        for release in self.releases:
            require(is_count(release.day, MAX_DAY), release, "a whole day from 0 to 1e6")
        require(0 <= self.cycle_time <= MAX_VALUE, "cycle_time", "a value from 0 to 1e12 hours")

    def _rows(self) -> Rows:
        return {
            "orders": ("order quantity due product", self.orders),
            "lots": ("lot quantity remaining product", self.lots),
            "releases": ("day capacity product", self.releases),
            "settings": ("name value", [("cycle_time", self.cycle_time), ("now", self.now)]),
        }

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
