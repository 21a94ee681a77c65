"""Reading a Chesapeake problem from its tables."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

from lotlab.ches.instance import (
    MAX_ARCS,
    MAX_MACHINES,
    MAX_PERIODS,
    MAX_PRODUCTS,
    Instance,
    Machine,
    Product,
    Recipe,
    Setup,
)
from lotlab.tables import Flag, InputError, Matrix, Number, Period, Source, Table, Text
from lotlab.tables.names import nearest
from lotlab.tables.source import Origin, read_source

COST = Number(minimum=0, default=0.0, measure="money", each="item period")
OVERRIDE = replace(COST, default=None)
LOT = Number(above=0, measure="amount", each="lot period")
AMOUNT = Number(minimum=0, measure="amount", each="period")


def read(path: Origin) -> Instance:
    """Read the tables products, demand, machines, recipes, setups, settings and, if present, lot_sizes."""
    return read_source(path, ["products", "demand", "machines", "recipes", "setups", "settings"], _instance)


def _instance(source: Source) -> Instance:
    period = Period(maximum=MAX_PERIODS)
    settings = source.settings({"periods": period, "repeat_across_periods": Flag(default=False)})
    numbers = dict.fromkeys(("price", "holding_cost", "production_cost"), COST)
    numbers["initial_stock"] = replace(AMOUNT, default=0.0, each="")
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
            raise table.error(
                index, "period", f"{period} is after the last period, {periods} (periods count from 1)"
            )


def _refuse_below(table: Table, high: str, low: str) -> None:
    for index, (above, below) in enumerate(zip(table[high], table[low], strict=True)):
        if above < below:
            raise table.error(index, high, f"{above:g} is less than the {low}, {below:g}")


def _series(rows: dict[int, dict[str, Any]], column: str, default: float, periods: int) -> tuple[float, ...]:
    """A column's value in each period, or the default where the row or the cell is missing."""
    values = (rows.get(period, {}).get(column) for period in range(1, periods + 1))
    return tuple(default if value is None else value for value in values)


def _read_products(source: Source, products: Table, periods: int) -> list[Product]:
    columns = {"product": Text(), "period": Period(), "quantity": AMOUNT}
    columns |= {"max_sales": replace(AMOUNT, default=math.inf)}
    columns |= {"holding_cost": OVERRIDE, "production_cost": OVERRIDE}
    matrix = Matrix("period", "quantity", empty=0)
    demand = source.table("demand", columns, ["product", "period"], MAX_PRODUCTS * MAX_PERIODS, matrix=matrix)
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
    columns = {
        "machine": Text(),
        "capacity": Number(minimum=0, measure="time", each="period"),
        "first_product": Text(default=None),
    }
    machines = source.table("machines", columns, ["machine"], MAX_MACHINES)
    pair, sizes = {"machine": Text(), "product": Text()}, {"min_lot": LOT, "max_lot": LOT}
    columns = {**pair, "unit_time": Number(above=0, measure="time", each="item"), **sizes}
    columns["end_cost"] = replace(COST, each="lot")
    recipes = source.table("recipes", columns, list(pair), MAX_ARCS)
    columns = {**pair, "period": Period(), **sizes}
    lot_sizes = source.table("lot_sizes", columns, [*pair, "period"], MAX_ARCS, required=False)
    columns = {
        "machine": Text(),
        "from": Text(),
        "to": Text(),
        "cost": Number(minimum=0, measure="money", each="lot", bans=True),
    }
    matrix = Matrix("to", "cost", products["product"])
    setups = source.table("setups", columns, ["machine", "from", "to"], MAX_ARCS, matrix=matrix)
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
                hint = "" if product in products["product"] else nearest(product, products["product"])
                raise table.error(index, column, f"machine {machine!r} has no recipe for {product!r}{hint}")
    changes, ways = _setups_by_machine(setups), _recipes_by_machine(recipes, lot_sizes, periods)
    return [
        Machine(name, capacity, tuple(ways[name]), tuple(changes[name]), first)
        for name, capacity, first in zip(*machines.columns.values(), strict=True)
    ]


def _setups_by_machine(setups: Table) -> dict[str, list[Setup]]:
    """A pasted matrix may bring its diagonal of zeros along. An infinite cost is no setup."""
    found = defaultdict(list)
    for index, (machine, before, after, cost) in enumerate(zip(*setups.columns.values(), strict=True)):
        if cost == math.inf:
            continue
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
