"""Customer orders for a job shop."""

from dataclasses import astuple, dataclass
from numbers import Integral

from lotlab.instances import Rows, Tabular
from lotlab.require import at_most, between, distinct, named

MAX_ORDERS = 10_000
MAX_PERIODS = 366
MAX_OPERATIONS = 1_000_000  # periods times routing steps: the operations that a plan could hold
MAX_QUANTITY = 10**9
MAX_VALUE = 1e12  # of a time or an amount of money
MIN_PERIOD_LENGTH = 1e-6


@dataclass(frozen=True)
class Step:
    """One stop on a route. A lot of X units holds `machine` for setup_time + unit_time * X."""

    machine: str
    unit_time: float
    setup_time: float

    def __post_init__(self) -> None:
        named("a machine", self.machine)
        between(f"the unit time on machine {self.machine!r}", self.unit_time, 0, MAX_VALUE)
        between(f"the setup time on machine {self.machine!r}", self.setup_time, 0, MAX_VALUE)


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
        named("an order", self.name)
        where = f"order {self.name!r}"
        between(f"the profit of {where}", self.profit, -MAX_VALUE, MAX_VALUE)
        between(f"the holding cost of {where}", self.holding_cost, 0, MAX_VALUE)
        between(f"the setup cost of {where}", self.setup_cost, 0, MAX_VALUE)
        for quantity in self.demand:
            between(f"a demand of {where}", quantity, 0, MAX_QUANTITY)
            if quantity != int(quantity):
                raise ValueError(f"a demand of {where} must be a whole number, not {quantity!r}")
        object.__setattr__(self, "demand", tuple(int(quantity) for quantity in self.demand))
        object.__setattr__(self, "route", tuple(self.route))
        if not self.route:
            raise ValueError(f"{where} has no route")
        if len({step.machine for step in self.route}) < len(self.route):
            raise ValueError(f"the route of {where} visits a machine twice")


@dataclass(frozen=True)
class Instance(Tabular):
    """Orders to select, split into lots and schedule over `periods` (n) periods of `period_length` (c)."""

    orders: tuple[Order, ...]
    periods: int
    period_length: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "orders", tuple(self.orders))
        if not isinstance(self.periods, Integral) or not 1 <= self.periods <= MAX_PERIODS:
            raise ValueError(f"periods must be a whole number from 1 to {MAX_PERIODS}, not {self.periods!r}")
        object.__setattr__(self, "periods", int(self.periods))
        between("the period length", self.period_length, MIN_PERIOD_LENGTH, MAX_VALUE)
        at_most(len(self.orders), MAX_ORDERS, "orders")
        if self.periods * sum(len(order.route) for order in self.orders) > MAX_OPERATIONS:
            raise ValueError(f"periods times routing steps exceed the limit of {MAX_OPERATIONS:,}")
        distinct((order.name for order in self.orders), "order")
        for order in self.orders:
            if len(order.demand) != self.periods:
                raise ValueError(
                    f"order {order.name!r} has {len(order.demand)} demands for {self.periods} periods"
                )

    def _rows(self) -> Rows:
        orders = ((o.name, o.profit, o.holding_cost, o.setup_cost, o.committed) for o in self.orders)
        demand = ((o.name, *due) for o in self.orders for due in enumerate(o.demand, 1))
        routes = ((o.name, k, *astuple(step)) for o in self.orders for k, step in enumerate(o.route, 1))
        return {
            "orders": ("order profit holding_cost setup_cost committed", orders),
            "demand": ("order period quantity", demand),
            "routes": ("order step machine unit_time setup_time", routes),
            "settings": ("name value", [("periods", self.periods), ("period_length", self.period_length)]),
        }

    @property
    def machines(self) -> tuple[str, ...]:
        """The machines on any route, in natural order, so that m2 comes before m10."""
        names = {step.machine for order in self.orders for step in order.route}
        return tuple(sorted(names, key=lambda name: (name.rstrip("0123456789"), len(name), name)))
