"""The data of a primary pharmaceutical plant. Times are hours, and a product's quantities share one unit."""

import graphlib
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from lotlab.instances import Rows, Tabular

IDLE = "idle"
"""The state of a clean bay that makes nothing. Every bay starts and ends in it."""

LIMITS = {"products": 500, "bays": 100, "recipes": 1000, "bom": 2000, "setups": 100_000}
MAX_PERIODS = 60
MAX_CHANGEOVERS = 100_000
"""Over all bays and period boundaries, the pairs of states that could meet."""
MAX_VALUE = 1e9
MIN_VALUE = 1e-6
"""The least batch size, batch time and ratio."""
MAX_BATCHES = 100_000
"""Of one product, in one bay and period."""


class Product(NamedTuple):
    """Costs are per unit and period. `demand` has one entry per period, or none."""

    name: str
    family: str
    holding_cost: float
    backorder_cost: float = 0.0
    initial_stock: float = 0.0
    demand: Sequence[float] = ()


class Bay(NamedTuple):
    name: str
    hours: Sequence[float]


class Recipe(NamedTuple):
    """The bay is qualified for the product."""

    bay: str
    product: str
    batch_size: float
    batch_hours: float


class Ingredient(NamedTuple):
    """One unit of `output` uses up `ratio` units of `input`."""

    input: str
    output: str
    ratio: float


class Setup(NamedTuple):
    """A change between two families, or a family and "idle". Infinite hours forbid it."""

    bay: str
    source: str
    target: str
    hours: float


class RowError(ValueError):
    """A fault in one row of an instance, with its place, so that a reader can name the cell."""

    def __init__(self, table: str, index: int, column: str, cause: str) -> None:
        super().__init__(table, index, column, cause)
        self.table, self.index, self.column, self.cause = table, index, column, cause

    def __str__(self) -> str:
        return f"{self.table}[{self.index}], {self.column}: {self.cause}"


@dataclass(frozen=True)
class Instance(Tabular):
    """A change of state that `setups` does not list takes no time."""

    products: Sequence[Product]
    bays: Sequence[Bay]
    recipes: Sequence[Recipe]
    bom: Sequence[Ingredient] = ()
    setups: Sequence[Setup] = ()
    setup_cost_per_hour: float = 0.0

    def __post_init__(self) -> None:
        for table, limit in LIMITS.items():
            object.__setattr__(self, table, tuple(getattr(self, table)))
            if len(getattr(self, table)) > limit:
                raise ValueError(f"{table} has more than the limit of {limit:,} rows")
        if not self.bays or not 1 <= self.periods <= MAX_PERIODS:
            raise ValueError(f"a plant needs a bay, and from 1 to {MAX_PERIODS} periods")
        if not 0 <= self.setup_cost_per_hour <= MAX_VALUE:
            raise ValueError(f"setup_cost_per_hour must be from 0 to {MAX_VALUE:g}")
        nothing = (0.0,) * self.periods
        products = tuple(row._replace(demand=tuple(row.demand) or nothing) for row in self.products)
        object.__setattr__(self, "products", products)
        object.__setattr__(self, "bays", tuple(bay._replace(hours=tuple(bay.hours)) for bay in self.bays))
        for validate in (_products_and_bays, _recipes, _bom, _setups):
            validate(self)
        changeovers = (self.periods + 1) * sum(len(states) ** 2 for states in self.states.values())
        if changeovers > MAX_CHANGEOVERS:
            raise ValueError(f"{changeovers:,} possible changeovers exceed the limit of {MAX_CHANGEOVERS:,}")

    def _rows(self) -> Rows:
        products = [product[:5] for product in self.products]
        demand = ((p.name, *due) for p in self.products for due in enumerate(p.demand, 1))
        bays = ((bay.name, *hours) for bay in self.bays for hours in enumerate(bay.hours, 1))
        return {
            "products": ("product family holding_cost backorder_cost initial_stock", products),
            "bom": ("input output ratio", self.bom),
            "demand": ("product period quantity", demand),
            "bays": ("bay period hours", bays),
            "recipes": ("bay product batch_size batch_hours", self.recipes),
            "setups": ("bay from to hours", self.setups),
            "settings": ("name value", [("setup_cost_per_hour", self.setup_cost_per_hour)]),
        }

    @property
    def periods(self) -> int:
        return len(self.bays[0].hours)

    @cached_property
    def family(self) -> dict[str, str]:
        """Each product's family."""
        return {product.name: product.family for product in self.products}

    @cached_property
    def states(self) -> dict[str, list[str]]:
        """For each bay, "idle" and then the families that it is qualified for."""
        found = {bay.name: [IDLE] for bay in self.bays}
        for recipe in self.recipes:
            found[recipe.bay].append(self.family[recipe.product])
        return {bay: list(dict.fromkeys(states)) for bay, states in found.items()}

    @cached_property
    def _hours(self) -> dict[tuple[str, str, str], float]:
        return {(setup.bay, setup.source, setup.target): setup.hours for setup in self.setups}

    def setup_hours(self, bay: str, source: str, target: str) -> float:
        """The length of a changeover: infinite if it is forbidden."""
        return self._hours.get((bay, source, target), 0.0)


def _distinct(table: str, column: str, keys: Iterable[object]) -> None:
    seen: Counter[object] = Counter()
    for index, key in enumerate(keys):
        seen[key] += 1
        if seen[key] > 1:
            raise RowError(table, index, column, f"{key!r} is listed twice")


def _within(table: str, index: int, least: float, **columns: float) -> None:
    for column, value in columns.items():
        if not least <= value <= MAX_VALUE:
            raise RowError(table, index, column, f"{value} is not from {least:g} to {MAX_VALUE:g}")


def _products_and_bays(plant: Instance) -> None:
    _distinct("products", "product", (product.name for product in plant.products))
    _distinct("bays", "bay", (bay.name for bay in plant.bays))
    for index, (_, family, holding, backorder, stock, _) in enumerate(plant.products):
        if family.lower() == IDLE:
            raise RowError(
                "products", index, "family", f"{IDLE!r} is the state of an empty bay, not a family"
            )
        _within("products", index, 0, holding_cost=holding, backorder_cost=backorder, initial_stock=stock)
    for table, column in (("products", "demand"), ("bays", "hours")):
        for index, row in enumerate(getattr(plant, table)):
            if len(getattr(row, column)) != plant.periods:
                raise RowError(
                    table, index, column, f"one value is needed for each of {plant.periods} periods"
                )
            for value in getattr(row, column):
                _within(table, index, 0, **{column: value})


def _recipes(plant: Instance) -> None:
    _distinct("recipes", "bay", (recipe[:2] for recipe in plant.recipes))
    longest = {bay.name: max(bay.hours) for bay in plant.bays}
    for index, (bay, product, size, hours) in enumerate(plant.recipes):
        if bay not in longest:
            raise RowError("recipes", index, "bay", f"unknown bay {bay!r}: it is not in bays")
        if product not in plant.family:
            raise RowError("recipes", index, "product", f"unknown product {product!r}: it is not in products")
        _within("recipes", index, MIN_VALUE, batch_size=size, batch_hours=hours)
        if longest[bay] > MAX_BATCHES * hours:
            cause = f"a period would hold more than the limit of {MAX_BATCHES:,} batches"
            raise RowError("recipes", index, "batch_hours", cause)


def _bom(plant: Instance) -> None:
    _distinct("bom", "input", (row[:2] for row in plant.bom))
    sorter: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for index, row in enumerate(plant.bom):
        for column, product in (("input", row.input), ("output", row.output)):
            if product not in plant.family:
                raise RowError("bom", index, column, f"unknown product {product!r}: it is not in products")
        _within("bom", index, MIN_VALUE, ratio=row.ratio)
        sorter.add(row.output, row.input)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1]
        index = [row[:2] for row in plant.bom].index(tuple(cycle[:2]))
        raise RowError("bom", index, "input", f"a product is made from itself: {' → '.join(cycle)}") from None


def _setups(plant: Instance) -> None:
    _distinct("setups", "bay", (setup[:3] for setup in plant.setups))
    states = {IDLE, *plant.family.values()}
    for index, (bay, source, target, hours) in enumerate(plant.setups):
        if bay not in plant.states:
            raise RowError("setups", index, "bay", f"unknown bay {bay!r}: it is not in bays")
        for column, state in (("from", source), ("to", target)):
            if state not in states:
                cause = f"unknown family {state!r}: it is neither in products nor {IDLE!r}"
                raise RowError("setups", index, column, cause)
        if hours != math.inf:
            _within("setups", index, 0, hours=hours)
        if source == target and hours:
            raise RowError(
                "setups", index, "hours", f"staying on {source!r} takes no setup: write 0 or no row"
            )
