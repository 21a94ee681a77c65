"""The data of a packing problem. As in a spreadsheet, a size is a decimal of 15 significant digits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from lotlab.instances import Rows, Tabular
from lotlab.require import at_most, distinct

MAX_ORDERS = 200_000
MAX_VALUE = 10**12
MIN_LOT_TIME = 1e-6


class Order(NamedTuple):
    name: str
    size: float


@dataclass(frozen=True)
class Instance(Tabular):
    """Lots run one after another. Each holds whole orders up to `capacity`, and takes `lot_time`."""

    orders: Sequence[Order]
    capacity: float
    lot_time: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "orders", tuple(self.orders))
        at_most(len(self.orders), MAX_ORDERS, "orders")
        if not 0 < self.capacity <= MAX_VALUE:
            raise ValueError(f"capacity must be above 0 and at most 1e12, not {self.capacity}")
        if not MIN_LOT_TIME <= self.lot_time <= MAX_VALUE:
            raise ValueError(f"lot_time must be from 1e-6 to 1e12, not {self.lot_time}")
        distinct((order.name for order in self.orders), "order")
        for name, size in self.orders:
            if not size > 0:
                raise ValueError(f"order {name!r} needs a size above 0, not {size}")
            if cause := too_large(name, size, self.capacity):
                raise ValueError(cause)

    def _rows(self) -> Rows:
        settings = [("capacity", self.capacity), ("lot_time", self.lot_time)]
        return {"orders": ("order size", self.orders), "settings": ("name value", settings)}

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


def too_large(name: str, size: float, capacity: float) -> str:
    """Why an order fits into no lot. Empty if it fits."""
    if size <= capacity or _decimal(size) <= _decimal(capacity):
        return ""
    return f"order {name!r} has size {size:.15g}, more than the capacity {capacity:.15g}, and cannot be split"
