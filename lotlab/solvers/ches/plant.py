"""An instance as arrays, rescaled so that the solvers' tolerances fit any unit."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lotlab.ches.instance import Instance, Product

DEAREST = 1e9
"""A cost is lowered to this, where a typical one is 100. That keeps every bound valid."""

WIDEST = 1e7
"""The most that a period can make of a product, in its unit, for which a proof is trusted."""


class Plant(NamedTuple):
    """Recipes are numbered machine by machine. A period's time is 1."""

    money: float  # what a cost of 1 stands for
    repeat: bool
    unit: np.ndarray  # by product: what a quantity of 1 stands for
    price: np.ndarray
    stock: np.ndarray
    demand: np.ndarray  # by product and period
    extra: np.ndarray  # what may be sold beyond the demand
    holding: np.ndarray
    production: np.ndarray
    offset: np.ndarray  # by machine: its first recipe, and after the last machine their count
    first: np.ndarray  # the recipe that it must open with, or -1
    recipe: np.ndarray  # by machine and product, or -1
    machine: np.ndarray  # by recipe
    product: np.ndarray
    time: np.ndarray
    end: np.ndarray
    low: np.ndarray  # by recipe and period
    high: np.ndarray  # at most what fits, and 0 if no lot does
    setup: np.ndarray  # by recipe and the next one's place on their machine; infinite if not allowed


def plant_of(instance: Instance) -> Plant:
    products, machines, periods = instance.products, instance.machines, instance.periods
    number = {product.name: p for p, product in enumerate(products)}
    recipes = [recipe for machine in machines for recipe in machine.recipes]
    offset = np.cumsum([0, *(len(machine.recipes) for machine in machines)])
    machine = np.repeat(np.arange(len(machines)), np.diff(offset))
    product = np.array([number[recipe.product] for recipe in recipes], int)
    recipe = np.full((len(machines), len(products)), -1)
    recipe[machine, product] = np.arange(len(recipes))
    first = [
        -1 if m.first_product is None else recipe[k, number[m.first_product]] for k, m in enumerate(machines)
    ]
    setup = np.full((len(recipes), np.diff(offset).max(initial=1)), np.inf)
    for k, each in enumerate(machines):
        own = recipe[k].tolist()
        for before, after, cost in each.setups:
            setup[own[number[before]], own[number[after]] - offset[k]] = cost

    def table(rows: Sequence[Any], name: str) -> np.ndarray:
        return np.array([getattr(row, name) for row in rows], float).reshape(-1, periods)

    full = np.array([m.capacity / r.unit_time for m in machines for r in m.recipes])[:, None]
    low, high = table(recipes, "min_lot"), np.minimum(table(recipes, "max_lot"), full)
    unit = np.array([_unit(each, low[product == p], high[product == p]) for p, each in enumerate(products)])
    high = np.where(low <= full * (1 + 1e-9), np.maximum(low, high), 0)
    per, own_unit, demand = unit[:, None], unit[product, None], table(products, "demand")
    price, end = (
        unit * [each.price for each in products],
        np.array([each.end_cost for each in recipes], float),
    )
    holding, production = (table(products, name) * per for name in ("holding_cost", "production_cost"))
    money = _money(price, end, holding, production, setup)

    def scaled(cost: np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(cost), np.minimum(cost / money, DEAREST), np.inf)

    return Plant(
        money=money,
        repeat=bool(instance.repeat_across_periods),
        unit=unit,
        price=price / money,
        stock=[each.initial_stock for each in products] / unit,
        demand=demand / per,
        extra=(table(products, "max_sales") - demand) / per,
        holding=scaled(holding),
        production=scaled(production),
        offset=offset,
        first=np.array(first, int),
        recipe=recipe,
        machine=machine,
        product=product,
        time=(own_unit / np.where(full > 0, full, own_unit)).ravel(),
        end=scaled(end),
        low=low / own_unit,
        high=high / own_unit,
        setup=scaled(setup),
    )


def _unit(product: Product, low: np.ndarray, high: np.ndarray) -> float:
    """A power of two below the product's quantities. `low` and `high` are its recipes' lot sizes."""
    least = max(low.min() if low.size else 0, product.initial_stock)
    sizes = [amount for amount in product.demand if amount > 1e-3 * least] or high[:, 0].tolist()
    smallest = min((size for size in sizes if size), default=product.initial_stock or 1)
    return 2.0 ** math.floor(math.log2(max(smallest, 1e-4 * max(sizes, default=0))))


def _money(*costs: np.ndarray) -> float:
    """A power of two that brings the median cost near 100."""
    every = np.concatenate([cost.ravel() for cost in costs])
    every = every[np.isfinite(every) & (every > 0)]
    return 2.0 ** (math.floor(math.log2(np.median(every) if every.size else 1)) - 6)


def trusted(plant: Plant) -> bool:
    """Whether the numbers are close enough together for a proof in floating point."""
    return bool((plant.time * WIDEST >= 1).all() and (plant.price <= DEAREST).all())


def ranges(instance: Instance, plant: Plant) -> str:
    """The ranges of the plant's quantities and costs, in words."""
    p, most = (plant.product[plant.time.argmin()], 1 / plant.time.min()) if plant.time.size else (0, 1)
    every = np.concatenate(
        [cost.ravel() for cost in (plant.price, plant.holding, plant.production, plant.end, plant.setup)]
    )
    costs = (plant.money * every[np.isfinite(every) & (every > 0)]).tolist() or [0]
    return (
        f"the numbers lie too far apart, with quantities of {instance.products[p].name!r} from about "
        f"{plant.unit[p]:.0e} to {most * plant.unit[p]:.0e} and costs or revenues from {min(costs):.0e} to "
        f"{max(costs):.0e} or more"
    )
