"""Customer orders for a job shop, and the reader of their tables."""

import math
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path

from lotlab.tables import Flag, Number, Source, Table, Text

MAX_ORDERS = 10_000
MAX_PERIODS = 366
MAX_OPERATIONS = 1_000_000  # periods times routing steps: the operations that a plan could hold
MAX_QUANTITY = 10**9
MAX_VALUE = 1e12  # of a time or an amount of money
MIN_PERIOD_LENGTH = 1e-6


def _require_between(what: str, value: float, low: float, high: float = MAX_VALUE) -> None:
    if not (math.isfinite(value) and low <= value <= high):
        raise ValueError(f"{what} must be between {low:g} and {high:g}, not {value!r}")


def _require_name(what: str, name: object) -> None:
    if not isinstance(name, str) or not name:
        raise ValueError(f"the name of {what} must be non-empty text, not {name!r}")


@dataclass(frozen=True)
class Step:
    """One stop on a route. A lot of X units holds `machine` for setup_time + unit_time * X."""

    machine: str
    unit_time: float
    setup_time: float

    def __post_init__(self) -> None:
        _require_name("a machine", self.machine)
        _require_between(f"the unit time on machine {self.machine!r}", self.unit_time, 0)
        _require_between(f"the setup time on machine {self.machine!r}", self.setup_time, 0)


@dataclass(frozen=True)
class Order:
    """A customer order, which is accepted whole or rejected.

    Attributes:
        name: The order's identifier.
        profit: Gross profit if accepted (r).
        holding_cost: Cost of one finished unit carried into the next period (h).
        setup_cost: Cost of one lot, over its whole route (δ).
        demand: Units due at the end of each period (d); `demand[0]` belongs to period 1.
        route: The steps of every lot, in order, each on a different machine.
        committed: Whether the order must be accepted.
    """

    name: str
    profit: float
    holding_cost: float
    setup_cost: float
    demand: tuple[int, ...]
    route: tuple[Step, ...]
    committed: bool = False

    def __post_init__(self) -> None:
        _require_name("an order", self.name)
        where = f"order {self.name!r}"
        _require_between(f"the profit of {where}", self.profit, -MAX_VALUE)
        _require_between(f"the holding cost of {where}", self.holding_cost, 0)
        _require_between(f"the setup cost of {where}", self.setup_cost, 0)
        for quantity in self.demand:
            _require_between(f"a demand of {where}", quantity, 0, MAX_QUANTITY)
            if quantity != int(quantity):
                raise ValueError(f"a demand of {where} must be a whole number, not {quantity!r}")
        object.__setattr__(self, "demand", tuple(int(quantity) for quantity in self.demand))
        object.__setattr__(self, "route", tuple(self.route))
        if not self.route:
            raise ValueError(f"{where} has no route")
        if len({step.machine for step in self.route}) < len(self.route):
            raise ValueError(f"the route of {where} visits a machine twice")


@dataclass(frozen=True)
class Instance:
    """Orders to select, split into lots and schedule over `periods` (n) periods of `period_length` (c)."""

    orders: tuple[Order, ...]
    periods: int
    period_length: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "orders", tuple(self.orders))
        if not isinstance(self.periods, Integral) or not 1 <= self.periods <= MAX_PERIODS:
            raise ValueError(f"periods must be a whole number from 1 to {MAX_PERIODS}, not {self.periods!r}")
        object.__setattr__(self, "periods", int(self.periods))
        _require_between("the period length", self.period_length, MIN_PERIOD_LENGTH)
        if len(self.orders) > MAX_ORDERS:
            raise ValueError(f"{len(self.orders):,} orders are more than the limit of {MAX_ORDERS:,}")
        if self.periods * sum(len(order.route) for order in self.orders) > MAX_OPERATIONS:
            raise ValueError(f"periods times routing steps exceed the limit of {MAX_OPERATIONS:,}")
        seen = set()
        for order in self.orders:
            if order.name in seen:
                raise ValueError(f"order {order.name!r} appears twice")
            seen.add(order.name)
            if len(order.demand) != self.periods:
                raise ValueError(
                    f"order {order.name!r} has {len(order.demand)} demands for {self.periods} periods"
                )

    @property
    def machines(self) -> tuple[str, ...]:
        """The machines on any route, in natural order: m2 comes before m10."""
        names = {step.machine for order in self.orders for step in order.route}
        return tuple(sorted(names, key=lambda name: (name.rstrip("0123456789"), len(name), name)))


def read(path: str | Path) -> Instance:
    """Read the tables `orders`, `demand`, `routes` and `settings` from a folder or a workbook."""
    source = Source(path)
    settings = source.settings(
        {
            "periods": Number(minimum=1, maximum=MAX_PERIODS, whole=True),
            "period_length": Number(minimum=MIN_PERIOD_LENGTH, maximum=MAX_VALUE),
        }
    )
    periods = settings["periods"]
    cost = Number(minimum=0, maximum=MAX_VALUE)
    orders = source.table(
        "orders",
        {
            "order": Text(),
            "profit": Number(minimum=-MAX_VALUE, maximum=MAX_VALUE),
            "holding_cost": cost,
            "setup_cost": cost,
            "committed": Flag(default=False),
        },
        key=("order",),
        limit=MAX_ORDERS,
    )
    routes = _read_routes(source, orders, periods)
    demand = _read_demand(source, orders, periods)
    return Instance(
        tuple(
            Order(
                row["order"],
                row["profit"],
                row["holding_cost"],
                row["setup_cost"],
                tuple(demand[row["order"]]),
                tuple(routes[row["order"]].values()),
                row["committed"],
            )
            for row in orders.rows()
        ),
        periods,
        settings["period_length"],
    )


def _read_demand(source: Source, orders: Table, periods: int) -> dict[str, list[int]]:
    table = source.table(
        "demand",
        {
            "order": Text(),
            "period": Number(minimum=1, maximum=periods, whole=True),
            "quantity": Number(minimum=0, maximum=MAX_QUANTITY, whole=True),
        },
        key=("order", "period"),
        limit=MAX_OPERATIONS,
    )
    table.refer("order", orders)
    demand = {name: [0] * periods for name in orders["order"]}
    for row in table.rows():
        demand[row["order"]][row["period"] - 1] = row["quantity"]
    listed = set(table["order"])
    for index, name in enumerate(orders["order"]):
        if name not in listed:
            raise orders.error(index, "order", f"order {name!r} has no row in the table demand")
    return demand


def _read_routes(source: Source, orders: Table, periods: int) -> dict[str, dict[str, Step]]:
    """Each order's steps by machine, in the order of their step numbers."""
    time = Number(minimum=0, maximum=MAX_VALUE)
    table = source.table(
        "routes",
        {
            "order": Text(),
            "step": Number(minimum=1, whole=True),
            "machine": Text(),
            "unit_time": time,
            "setup_time": time,
        },
        key=("order", "step"),
        limit=MAX_OPERATIONS,
    )
    table.refer("order", orders)
    if periods * len(table) > MAX_OPERATIONS:
        raise source.setting_error(
            "periods",
            f"{periods} periods times {len(table):,} routing steps exceed the limit of {MAX_OPERATIONS:,}",
        )
    routes: dict[str, dict[str, Step]] = {name: {} for name in orders["order"]}
    for index, row in sorted(enumerate(table.rows()), key=lambda pair: pair[1]["step"]):
        route, machine = routes[row["order"]], row["machine"]
        if machine in route:
            raise table.error(index, "machine", f"order {row['order']!r} visits machine {machine!r} twice")
        route[machine] = Step(machine, row["unit_time"], row["setup_time"])
    for index, name in enumerate(orders["order"]):
        if not routes[name]:
            raise orders.error(index, "order", f"order {name!r} has no row in the table routes")
    return routes
