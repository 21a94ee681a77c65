"""Reading a job shop's orders from their tables."""

from dataclasses import replace

from lotlab.selection.instance import (
    MAX_OPERATIONS,
    MAX_ORDERS,
    MAX_PERIODS,
    MAX_QUANTITY,
    MAX_VALUE,
    MIN_PERIOD_LENGTH,
    Instance,
    Order,
    Step,
)
from lotlab.tables import Flag, Matrix, Number, Period, Source, Table, Text
from lotlab.tables.source import Origin, read_source


def read(path: Origin) -> Instance:
    """Read the tables `orders`, `demand`, `routes` and `settings` from a folder or a workbook."""
    return read_source(path, ["orders", "demand", "routes", "settings"], _instance)


def _instance(source: Source) -> Instance:
    settings = source.settings(
        {
            "periods": Period(maximum=MAX_PERIODS),
            "period_length": Number(
                minimum=MIN_PERIOD_LENGTH, maximum=MAX_VALUE, measure="time", each="period"
            ),
        }
    )
    periods = settings["periods"]
    cost = Number(minimum=0, maximum=MAX_VALUE, measure="money")
    orders = source.table(
        "orders",
        {
            "order": Text(),
            "profit": Number(minimum=-MAX_VALUE, maximum=MAX_VALUE, measure="money", each="order"),
            "holding_cost": replace(cost, each="item period"),
            "setup_cost": replace(cost, each="lot order"),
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
            "period": Period(maximum=periods),
            "quantity": Number(
                minimum=0, maximum=MAX_QUANTITY, whole=True, measure="amount", each="period order"
            ),
        },
        key=("order", "period"),
        limit=MAX_OPERATIONS,
        matrix=Matrix("period", "quantity", empty=0),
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
    time = Number(minimum=0, maximum=MAX_VALUE, measure="time")
    table = source.table(
        "routes",
        {
            "order": Text(),
            "step": Number(minimum=1, whole=True),
            "machine": Text(),
            "unit_time": replace(time, each="item"),
            "setup_time": replace(time, each="lot order"),
        },
        key=("order", "step"),
        why="a step has one machine, so choose one of any parallel machines",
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
