"""Reading a plant from its tables."""

from dataclasses import replace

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
from lotlab.tables import InputError, Matrix, Number, Period, Source, Table, Text
from lotlab.tables.columns import Column
from lotlab.tables.source import Origin, read_source

AMOUNT = Number(minimum=0, maximum=MAX_VALUE, measure="amount", each="period")
COST = replace(AMOUNT, measure="money", each="item period")
HOURS = replace(AMOUNT, measure="hours")
PERIOD = Period(maximum=MAX_PERIODS)


def read(path: Origin) -> Instance:
    """Read the tables products, bom, demand, bays, recipes, setups and settings. `bom` may be absent."""
    return read_source(path, ["products", "demand", "bays", "recipes", "setups", "settings"], _instance)


def _instance(source: Source) -> Instance:
    tables = _tables(source)
    rate = source.settings({"setup_cost_per_hour": replace(COST, per="hours", each="")})[
        "setup_cost_per_hour"
    ]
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
    costs = {"holding_cost": COST, "backorder_cost": COST}
    batch = {
        "batch_size": replace(AMOUNT, above=0, each="lot"),
        "batch_hours": replace(HOURS, above=0, each="lot"),
    }
    layouts: dict[str, tuple[dict[str, Column], int]] = {  # the columns, and how many of them are the key
        "products": (
            {"product": name, "family": name, **costs, "initial_stock": replace(AMOUNT, each="")},
            1,
        ),
        "bom": ({"input": name, "output": name, "ratio": Number(above=0, maximum=MAX_VALUE, each="item")}, 2),
        "demand": ({"product": name, "period": PERIOD, "quantity": AMOUNT}, 2),
        "bays": ({"bay": name, "period": PERIOD, "hours": HOURS}, 2),
        "recipes": ({"bay": name, "product": name, **batch}, 2),
    }
    limits = LIMITS | {"demand": LIMITS["products"] * MAX_PERIODS, "bays": LIMITS["bays"] * MAX_PERIODS}
    matrices = {"demand": Matrix("period", "quantity", empty=0), "bays": Matrix("period", "hours")}
    tables = {
        title: source.table(
            title, columns, list(columns)[:key], limits[title], title != "bom", matrices.get(title)
        )
        for title, (columns, key) in layouts.items()
    }
    tables["setups"] = _setups(source, tables["products"]["family"])
    for title, column in (("recipes", "product"), ("bom", "input"), ("bom", "output")):
        tables[title].refer(column, tables["products"], "product")
    for title in ("recipes", "setups"):
        if tables["bays"]:
            tables[title].refer("bay", tables["bays"])
    return tables


def _setups(source: Source, families: list[str]) -> Table:
    hours = replace(HOURS, each="lot", bans=True)
    columns = {"bay": Text(), "from": Text(), "to": Text(), "hours": hours}
    matrix = Matrix("to", "hours", [*families, IDLE, IDLE.title(), IDLE.upper()])
    table = source.table("setups", columns, ["bay", "from", "to"], LIMITS["setups"], matrix=matrix)
    for column in ("from", "to"):
        table[column][:] = [IDLE if state.lower() == IDLE else state for state in table[column]]
        table.among(column, [*families, IDLE], "family", f"it is neither in products nor {IDLE!r}")
    return table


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
