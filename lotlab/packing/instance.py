"""The data of a packing problem. As in a spreadsheet, a size is a decimal of 15 significant digits."""

import math
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from lotlab.tables import Number, Source, Text

MAX_ORDERS = 200_000
MAX_VALUE = 10**12
MIN_LOT_TIME = 1e-6


class Order(NamedTuple):
    name: str
    size: float


@dataclass(frozen=True)
class Instance:
    """Lots run one after another. Each holds whole orders up to `capacity`, and takes `lot_time`."""

    orders: Sequence[Order]
    capacity: float
    lot_time: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "orders", tuple(self.orders))
        if len(self.orders) > MAX_ORDERS:
            raise ValueError(f"{len(self.orders):,} orders exceed the limit of {MAX_ORDERS:,}")
        if not 0 < self.capacity <= MAX_VALUE:
            raise ValueError(f"capacity must be above 0 and at most 1e12, not {self.capacity}")
        if not MIN_LOT_TIME <= self.lot_time <= MAX_VALUE:
            raise ValueError(f"lot_time must be from 1e-6 to 1e12, not {self.lot_time}")
        names = Counter(order.name for order in self.orders)
        if len(names) < len(self.orders):
            raise ValueError(f"orders has {names.most_common(1)[0][0]!r} twice")
        for name, size in self.orders:
            if not size > 0:
                raise ValueError(f"order {name!r} needs a size above 0, not {size}")
            if cause := _too_large(name, size, self.capacity):
                raise ValueError(cause)

    def whole_sizes(self) -> tuple[list[int], int]:
        """The sizes and the capacity in the largest unit that makes every size whole. The same lots fit."""
        ratios = {size: _decimal(size).as_integer_ratio() for size in {order.size for order in self.orders}}
        scale = math.lcm(*{below for _, below in ratios.values()})
        whole = {size: above * (scale // below) for size, (above, below) in ratios.items()}
        unit = math.gcd(*whole.values()) or 1
        above, below = _decimal(self.capacity).as_integer_ratio()
        return [whole[order.size] // unit for order in self.orders], above * scale // (below * unit)


def _decimal(value: float) -> Decimal:
    return Decimal(f"{float(value):.15g}")


def _too_large(name: str, size: float, capacity: float) -> str:
    if size <= capacity or _decimal(size) <= _decimal(capacity):
        return ""
    return f"order {name!r} has size {size:.15g}, more than the capacity {capacity:.15g}, and cannot be split"


def read(path: str | os.PathLike[str]) -> Instance:
    """Read the tables orders and settings."""
    source = Source(path)
    orders = source.table("orders", {"order": Text(), "size": Number(above=0)}, ["order"], MAX_ORDERS)
    settings = source.settings({"capacity": Number(above=0), "lot_time": Number(minimum=MIN_LOT_TIME)})
    rows = list(map(Order, orders["order"], orders["size"]))
    for index, (name, size) in enumerate(rows):
        if cause := _too_large(name, size, settings["capacity"]):
            raise orders.error(index, "size", cause)
    return Instance(rows, settings["capacity"], settings["lot_time"])
