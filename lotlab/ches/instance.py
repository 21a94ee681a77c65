"""The data of a Chesapeake problem. A tuple of numbers has one entry per period."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lotlab.instances import Rows, Tabular
from lotlab.require import at_most, distinct, require

MAX_PRODUCTS = 200
MAX_MACHINES = 100
MAX_PERIODS = 366
MAX_ARCS = 200_000
"""The most setups and recipes, times the periods."""
MAX_LOTS = 100_000
"""The most lots of full size that may fit into all machines and periods. A plan lists every lot."""
MAX_VALUE = 1e12


class Product(NamedTuple):
    """Each period sells at least `demand` and at most `max_sales`, which may be infinite."""

    name: str
    price: float
    demand: tuple[float, ...]
    max_sales: tuple[float, ...]
    holding_cost: tuple[float, ...]
    production_cost: tuple[float, ...]
    initial_stock: float = 0.0


class Recipe(NamedTuple):
    """How a machine makes a product. It pays `end_cost` if that is the last product it ever makes."""

    product: str
    unit_time: float
    min_lot: tuple[float, ...]
    max_lot: tuple[float, ...]
    end_cost: float = 0.0


class Setup(NamedTuple):
    """A change of product that a machine allows."""

    before: str
    after: str
    cost: float


class Machine(NamedTuple):
    """With a `first_product`, the machine opens period 1 with a lot of it. Without one, it may stay idle."""

    name: str
    capacity: float
    recipes: tuple[Recipe, ...]
    setups: tuple[Setup, ...]
    first_product: str | None = None


@dataclass(frozen=True)
class Instance(Tabular):
    """With `repeat_across_periods`, a machine may open a period with the product that it made last."""

    products: Sequence[Product]
    machines: Sequence[Machine]
    periods: int
    repeat_across_periods: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "products", tuple(self.products))
        object.__setattr__(self, "machines", tuple(self.machines))
        at_most(len(self.products), MAX_PRODUCTS, "products")
        at_most(len(self.machines), MAX_MACHINES, "machines")
        if self.periods not in range(1, MAX_PERIODS + 1):
            raise ValueError(f"periods must be from 1 to {MAX_PERIODS}, not {self.periods}")
        arcs = sum(len(machine.setups) + len(machine.recipes) for machine in self.machines)
        at_most(arcs * self.periods, MAX_ARCS, "setups and recipes, times the periods,")
        names = distinct((product.name for product in self.products), "product")
        distinct((machine.name for machine in self.machines), "machine")
        for product in self.products:
            _validate_product(product, self.periods)
        for machine in self.machines:
            _validate_machine(machine, names, self.periods)
        lots = sum(full_lots(machine, t) for machine in self.machines for t in range(self.periods))
        at_most(lots, MAX_LOTS, "lots of full size fit into the machines' time, which")

    def _rows(self) -> Rows:
        periods, machines = range(self.periods), self.machines
        demand = (
            (p.name, t + 1, p.demand[t], _finite(p.max_sales[t]), p.holding_cost[t], p.production_cost[t])
            for p in self.products
            for t in periods
        )
        pairs = [(machine.name, recipe) for machine in machines for recipe in machine.recipes]
        recipes = ((m, r.product, r.unit_time, r.min_lot[0], r.max_lot[0], r.end_cost) for m, r in pairs)
        lot_sizes = (
            (m, r.product, t + 1, r.min_lot[t], r.max_lot[t])
            for m, r in pairs
            for t in periods
            if (r.min_lot[t], r.max_lot[t]) != (r.min_lot[0], r.max_lot[0])
        )
        settings = [("periods", self.periods), ("repeat_across_periods", self.repeat_across_periods)]
        return {
            "products": (
                "product price initial_stock",
                [(p.name, p.price, p.initial_stock) for p in self.products],
            ),
            "demand": ("product period quantity max_sales holding_cost production_cost", demand),
            "machines": (
                "machine capacity first_product",
                [(m.name, m.capacity, m.first_product) for m in machines],
            ),
            "recipes": ("machine product unit_time min_lot max_lot end_cost", recipes),
            "lot_sizes": ("machine product period min_lot max_lot", lot_sizes),
            "setups": ("machine from to cost", [(m.name, *setup) for m in machines for setup in m.setups]),
            "settings": ("name value", settings),
        }


def _finite(limit: float) -> float | None:
    return limit if limit <= MAX_VALUE else None


def full_lots(machine: Machine, period: int) -> float:
    """The most lots of full size that fit into a period, counted from 0."""
    return max((machine.capacity / r.unit_time / r.max_lot[period] for r in machine.recipes), default=0)


def _in_range(*values: float) -> bool:
    return all(0 <= value <= MAX_VALUE for value in values)


def _validate_product(product: Product, periods: int) -> None:
    what = f"product {product.name!r}"
    series = (product.demand, product.max_sales, product.holding_cost, product.production_cost)
    require(all(len(values) == periods for values in series), what, f"values for {periods} periods")
    numbers = (product.price, product.initial_stock, *product.demand, *series[2], *series[3])
    require(_in_range(*numbers), what, "prices, costs and quantities from 0 to 1e12")
    ordered = all(low <= high for low, high in zip(product.demand, product.max_sales, strict=True))
    require(ordered, what, "max_sales of at least its demand")


def _validate_machine(machine: Machine, products: set[str], periods: int) -> None:
    what = f"machine {machine.name!r}"
    require(_in_range(machine.capacity), what, "a capacity from 0 to 1e12")
    made = distinct((recipe.product for recipe in machine.recipes), f"recipe of {what} for")
    require(made <= products, what, "recipes for known products only")
    require(machine.first_product in {*made, None}, what, "a recipe for its first product")
    for product, unit_time, min_lot, max_lot, end_cost in machine.recipes:
        recipe = f"the recipe of {what} for {product!r}"
        require(len(min_lot) == len(max_lot) == periods, recipe, f"lot sizes for {periods} periods")
        require(_in_range(unit_time, end_cost, *max_lot), recipe, "numbers from 0 to 1e12")
        ordered = all(0 < low <= high for low, high in zip(min_lot, max_lot, strict=True))
        require(ordered and unit_time > 0, recipe, "0 < unit_time and 0 < min_lot ≤ max_lot")
    distinct((setup[:2] for setup in machine.setups), f"setup of {what}")
    for before, after, cost in machine.setups:
        require(before != after and {before, after} <= made, what, "setups between two of its products")
        require(_in_range(cost), what, "setup costs from 0 to 1e12")
