"""Reading a plant from its tables."""

import math
import os

from lotlab.pharma.instance import (
    IDLE,
    LIMITS,
    MAX_PERIODS,
    MAX_VALUE,
    Bay,
    Ingredient,
    Instance,
    Product,
    Recipe,
    RowError,
    Setup,
)
from lotlab.tables import InputError, Number, Source, Table, Text

AMOUNT = Number(minimum=0, maximum=MAX_VALUE)
POSITIVE = Number(above=0, maximum=MAX_VALUE)
PERIOD = Number(minimum=1, maximum=MAX_PERIODS, whole=True)


def read(path: str | os.PathLike[str]) -> Instance:
    """Read the tables products, bom, demand, bays, recipes, setups and settings. `bom` may be absent."""
    source = Source(path)
    tables = _tables(source)
    rate = source.settings({"setup_cost_per_hour": AMOUNT})["setup_cost_per_hour"]
    bays = _bays(tables["bays"])
    try:
        return Instance(
            _products(tables["products"], tables["demand"], len(bays[0].hours)),
            bays,
            list(map(Recipe, *tables["recipes"].columns.values())),
            list(map(Ingredient, *tables["bom"].columns.values())),
            list(map(Setup, *tables["setups"].columns.values())),
            rate,
        )
    except InputError:
        raise
    except RowError as error:
        raise tables[error.table].error(error.index, error.column, error.cause) from None
    except ValueError as error:
        raise InputError(f"{source.path}: {error}") from None


def _tables(source: Source) -> dict[str, Table]:
    name = Text()
    costs = dict.fromkeys(("holding_cost", "backorder_cost", "initial_stock"), AMOUNT)
    hours = Number(minimum=0, maximum=MAX_VALUE, words={"forbidden": math.inf})
    layouts = {  # the columns, and how many of the first ones are the key
        "products": ({"product": name, "family": name, **costs}, 1),
        "bom": ({"input": name, "output": name, "ratio": POSITIVE}, 2),
        "demand": ({"product": name, "period": PERIOD, "quantity": AMOUNT}, 2),
        "bays": ({"bay": name, "period": PERIOD, "hours": AMOUNT}, 2),
        "recipes": ({"bay": name, "product": name, "batch_size": POSITIVE, "batch_hours": POSITIVE}, 2),
        "setups": ({"bay": name, "from": name, "to": name, "hours": hours}, 3),
    }
    limits = LIMITS | {"demand": LIMITS["products"] * MAX_PERIODS, "bays": LIMITS["bays"] * MAX_PERIODS}
    tables = {
        title: source.table(title, columns, list(columns)[:key], limits[title], required=title != "bom")
        for title, (columns, key) in layouts.items()
    }
    for column in ("from", "to"):
        states = tables["setups"][column]
        states[:] = [IDLE if state.lower() == IDLE else state for state in states]
    return tables


def _bays(table: Table) -> list[Bay]:
    if not table:
        raise InputError(f"{table.origin}: the table has no rows; the bays' hours define the periods")
    hours = {(row["bay"], row["period"]): row["hours"] for row in table.rows()}
    periods = range(1, max(table["period"]) + 1)
    names = list(dict.fromkeys(table["bay"]))
    for bay in names:
        if missing := [period for period in periods if (bay, period) not in hours]:
            cause = f"bay {bay!r} has no row for period {missing[0]}; write 0 hours if it is shut"
            raise table.error(table["bay"].index(bay), "period", cause)
    return [Bay(bay, [hours[bay, period] for period in periods]) for bay in names]


def _products(products: Table, demand: Table, periods: int) -> list[Product]:
    demand.refer("product", products)
    wanted = {product: [0.0] * periods for product in products["product"]}
    for index, row in enumerate(demand.rows()):
        if row["period"] > periods:
            raise demand.error(index, "period", f"period {row['period']} is after the bays' last, {periods}")
        wanted[row["product"]][row["period"] - 1] = row["quantity"]
    return list(map(Product, *products.columns.values(), wanted.values()))
