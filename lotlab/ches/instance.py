"""The data of a Chesapeake problem. A tuple of numbers has one entry per period."""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from lotlab.tables import Flag, InputError, Number, Source, Table, Text

MAX_PRODUCTS = 200
MAX_MACHINES = 100
MAX_PERIODS = 100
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
class Instance:
    """With `repeat_across_periods`, a machine may open a period with the product that it made last."""

    products: Sequence[Product]
    machines: Sequence[Machine]
    periods: int
    repeat_across_periods: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "products", tuple(self.products))
        object.__setattr__(self, "machines", tuple(self.machines))
        _limit(len(self.products), MAX_PRODUCTS, "products")
        _limit(len(self.machines), MAX_MACHINES, "machines")
        if self.periods not in range(1, MAX_PERIODS + 1):
            raise ValueError(f"periods must be from 1 to {MAX_PERIODS}, not {self.periods}")
        arcs = sum(len(machine.setups) + len(machine.recipes) for machine in self.machines)
        _limit(arcs * self.periods, MAX_ARCS, "setups and recipes, times the periods,")
        names = _distinct((product.name for product in self.products), "product")
        _distinct((machine.name for machine in self.machines), "machine")
        for product in self.products:
            _validate_product(product, self.periods)
        for machine in self.machines:
            _validate_machine(machine, names, self.periods)
        lots = sum(full_lots(machine, t) for machine in self.machines for t in range(self.periods))
        _limit(lots, MAX_LOTS, "lots of full size fit into the machines' time, which")


def full_lots(machine: Machine, period: int) -> float:
    """The most lots of full size that fit into a period, counted from 0."""
    return max((machine.capacity / r.unit_time / r.max_lot[period] for r in machine.recipes), default=0)


def _limit(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise ValueError(f"{count:,.0f} {what} exceed the limit of {limit:,}")


def _distinct(keys: Iterable[Any], what: str) -> set[Any]:
    counts = Counter(keys)
    for key, count in counts.items():
        if count > 1:
            raise ValueError(f"the {what} {key!r} is listed twice")
    return set(counts)


def _require(holds: bool, what: str, needs: str) -> None:
    if not holds:
        raise ValueError(f"{what} needs {needs}")


def _in_range(*values: float) -> bool:
    return all(0 <= value <= MAX_VALUE for value in values)


def _validate_product(product: Product, periods: int) -> None:
    what = f"product {product.name!r}"
    series = (product.demand, product.max_sales, product.holding_cost, product.production_cost)
    _require(all(len(values) == periods for values in series), what, f"values for {periods} periods")
    numbers = (product.price, product.initial_stock, *product.demand, *series[2], *series[3])
    _require(_in_range(*numbers), what, "prices, costs and quantities from 0 to 1e12")
    ordered = all(low <= high for low, high in zip(product.demand, product.max_sales, strict=True))
    _require(ordered, what, "max_sales of at least its demand")


def _validate_machine(machine: Machine, products: set[str], periods: int) -> None:
    what = f"machine {machine.name!r}"
    _require(_in_range(machine.capacity), what, "a capacity from 0 to 1e12")
    made = _distinct((recipe.product for recipe in machine.recipes), f"recipe of {what} for")
    _require(made <= products, what, "recipes for known products only")
    _require(machine.first_product in {*made, None}, what, "a recipe for its first product")
    for product, unit_time, min_lot, max_lot, end_cost in machine.recipes:
        recipe = f"the recipe of {what} for {product!r}"
        _require(len(min_lot) == len(max_lot) == periods, recipe, f"lot sizes for {periods} periods")
        _require(_in_range(unit_time, end_cost, *max_lot), recipe, "numbers from 0 to 1e12")
        ordered = all(0 < low <= high for low, high in zip(min_lot, max_lot, strict=True))
        _require(ordered and unit_time > 0, recipe, "0 < unit_time and 0 < min_lot ≤ max_lot")
    _distinct((setup[:2] for setup in machine.setups), f"setup of {what}")
    for before, after, cost in machine.setups:
        _require(before != after and {before, after} <= made, what, "setups between two of its products")
        _require(_in_range(cost), what, "setup costs from 0 to 1e12")


AMOUNT, POSITIVE, ZERO = Number(minimum=0), Number(above=0), Number(minimum=0, default=0.0)
OVERRIDE = Number(minimum=0, default=None)


def read(path: str | os.PathLike[str]) -> Instance:
    """Read the tables products, demand, machines, recipes, setups, settings and, if present, lot_sizes."""
    source = Source(path)
    period = Number(minimum=1, maximum=MAX_PERIODS, whole=True)
    settings = source.settings({"periods": period, "repeat_across_periods": Flag(default=False)})
    numbers = dict.fromkeys(("price", "holding_cost", "production_cost", "initial_stock"), ZERO)
    products = source.table("products", {"product": Text(), **numbers}, ["product"], MAX_PRODUCTS)
    periods = settings["periods"]
    parts = _read_products(source, products, periods), _read_machines(source, products, periods)
    try:
        return Instance(*parts, **settings)
    except ValueError as error:  # only a limit on several tables at once is left
        raise InputError(f"{source.path}: {error}") from None


def _refuse_late(table: Table, periods: int) -> None:
    for index, period in enumerate(table["period"]):
        if period > periods:
            raise table.error(index, "period", f"{period} is after the last period, {periods}")


def _refuse_below(table: Table, high: str, low: str) -> None:
    for index, (above, below) in enumerate(zip(table[high], table[low], strict=True)):
        if above < below:
            raise table.error(index, high, f"{above:g} is less than the {low}, {below:g}")


def _series(rows: dict[int, dict[str, Any]], column: str, default: float, periods: int) -> tuple[float, ...]:
    """A column's value in each period, or the default where the row or the cell is missing."""
    values = (rows.get(period, {}).get(column) for period in range(1, periods + 1))
    return tuple(default if value is None else value for value in values)


def _read_products(source: Source, products: Table, periods: int) -> list[Product]:
    columns = {"product": Text(), "period": Number(minimum=1, whole=True), "quantity": AMOUNT}
    columns |= {"max_sales": Number(minimum=0, default=math.inf)}
    columns |= {"holding_cost": OVERRIDE, "production_cost": OVERRIDE}
    demand = source.table("demand", columns, ["product", "period"], MAX_PRODUCTS * MAX_PERIODS)
    demand.refer("product", products)
    _refuse_late(demand, periods)
    _refuse_below(demand, "max_sales", "quantity")
    dated: dict[str, dict[int, dict[str, Any]]] = defaultdict(dict)
    for row in demand.rows():
        dated[row["product"]][row["period"]] = row
    found = []
    for row in products.rows():
        defaults = {"quantity": 0.0, "max_sales": math.inf, **row}
        quantity, max_sales, holding, production = (
            _series(dated[row["product"]], column, defaults[column], periods) for column in list(columns)[2:]
        )
        found.append(
            Product(
                row["product"], row["price"], quantity, max_sales, holding, production, row["initial_stock"]
            )
        )
    return found


def _read_machines(source: Source, products: Table, periods: int) -> list[Machine]:
    columns = {"machine": Text(), "capacity": AMOUNT, "first_product": Text(default=None)}
    machines = source.table("machines", columns, ["machine"], MAX_MACHINES)
    pair, sizes = {"machine": Text(), "product": Text()}, {"min_lot": POSITIVE, "max_lot": POSITIVE}
    recipes = source.table(
        "recipes", {**pair, "unit_time": POSITIVE, **sizes, "end_cost": ZERO}, list(pair), MAX_ARCS
    )
    columns = {**pair, "period": Number(minimum=1, whole=True), **sizes}
    lot_sizes = source.table("lot_sizes", columns, [*pair, "period"], MAX_ARCS, required=False)
    columns = {"machine": Text(), "from": Text(), "to": Text(), "cost": AMOUNT}
    setups = source.table("setups", columns, ["machine", "from", "to"], MAX_ARCS)
    for table in (recipes, lot_sizes, setups):
        table.refer("machine", machines)
    recipes.refer("product", products)
    _refuse_late(lot_sizes, periods)
    for table in (recipes, lot_sizes):
        _refuse_below(table, "max_lot", "min_lot")
    made = set(zip(recipes["machine"], recipes["product"], strict=True))
    for table, column in (
        (machines, "first_product"),
        (lot_sizes, "product"),
        (setups, "from"),
        (setups, "to"),
    ):
        for index, (machine, product) in enumerate(zip(table["machine"], table[column], strict=True)):
            if product is not None and (machine, product) not in made:
                raise table.error(index, column, f"machine {machine!r} has no recipe for {product!r}")
    changes, ways = _setups_by_machine(setups), _recipes_by_machine(recipes, lot_sizes, periods)
    return [
        Machine(name, capacity, tuple(ways[name]), tuple(changes[name]), first)
        for name, capacity, first in zip(*machines.columns.values(), strict=True)
    ]


def _setups_by_machine(setups: Table) -> dict[str, list[Setup]]:
    """A pasted matrix may bring its diagonal of zeros along."""
    found = defaultdict(list)
    for index, (machine, before, after, cost) in enumerate(zip(*setups.columns.values(), strict=True)):
        if before != after:
            found[machine].append(Setup(before, after, cost))
        elif cost:
            raise setups.error(index, "to", "a product cannot follow itself; leave the row out")
    return found


def _recipes_by_machine(recipes: Table, lot_sizes: Table, periods: int) -> dict[str, list[Recipe]]:
    dated: dict[tuple[str, str], dict[int, dict[str, Any]]] = defaultdict(dict)
    for row in lot_sizes.rows():
        dated[row["machine"], row["product"]][row["period"]] = row
    found = defaultdict(list)
    for row in recipes.rows():
        rows = dated[row["machine"], row["product"]]
        low, high = (_series(rows, column, row[column], periods) for column in ("min_lot", "max_lot"))
        found[row["machine"]].append(Recipe(row["product"], row["unit_time"], low, high, row["end_cost"]))
    return found
