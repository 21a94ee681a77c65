"""Reading a lot streaming problem from its tables."""

from lotlab.streaming.instance import (
    ASSEMBLY,
    MAX_LOTS,
    MAX_MACHINES,
    MAX_OPERATIONS,
    MAX_TIME,
    MAX_UNITS,
    MIN_UNITS,
    Instance,
    Lot,
)
from lotlab.tables import Flag, Number, Source, Table, Text
from lotlab.tables.names import folded, suggestions
from lotlab.tables.source import Origin, read_source


def read(path: Origin) -> Instance:
    """Read the tables `lots` and `times`, and the optional setting `integer_sublots`."""
    return read_source(path, ["lots", "times"], _instance)


def _instance(source: Source) -> Instance:
    integer = source.settings({"integer_sublots": Flag(default=False)})["integer_sublots"]
    units = Number(minimum=MIN_UNITS, maximum=MAX_UNITS, whole=integer, measure="amount", each="lot order")
    lot_columns = {"lot": Text(), "units": units, "sublots": Number(minimum=1, whole=True, each="lot order")}
    lots = source.table("lots", lot_columns, key=("lot",), limit=MAX_LOTS)
    setup, unit = (
        Number(minimum=0, maximum=MAX_TIME, measure="time", each=each) for each in ("lot order", "item")
    )
    columns = {"lot": Text(), "machine": Text(), "setup_time": setup, "unit_time": unit}
    times = source.table("times", columns, key=("lot", "machine"), limit=MAX_OPERATIONS)
    times["machine"][:] = (ASSEMBLY if name.lower() == ASSEMBLY else name for name in times["machine"])
    times.unique(("lot", "machine"))
    times.refer("lot", lots)
    machines = _component_machines(times)
    found = dict(
        zip(
            zip(times["lot"], times["machine"], strict=True),
            zip(times["setup_time"], times["unit_time"], strict=True),
            strict=True,
        )
    )
    result, operations = [], 0
    for index, row in enumerate(lots.rows()):
        name = row["lot"]
        operations += row["sublots"] * (len(machines) + 1)
        if operations > MAX_OPERATIONS:
            cause = f"all sublots times all machines must not exceed {MAX_OPERATIONS:,}"
            raise lots.error(index, "sublots", cause)
        for machine in (ASSEMBLY, *machines):
            if (name, machine) not in found:
                cause = (
                    f"times has no row for lot {name!r} on machine {machine!r} (write zeros if it is unused)"
                )
                own = [other for lot, other in found if lot == name and folded(other) == folded(machine)]
                hint = f"; it has one for {own[0]!r}, so spell the two alike" if own else ""
                raise lots.error(index, "lot", cause + hint)
        setups, unit_times = zip(*(found[name, machine] for machine in machines), strict=True)
        result.append(Lot(name, row["units"], row["sublots"], setups, unit_times, *found[name, ASSEMBLY]))
    return Instance(machines, tuple(result), integer)


def _component_machines(times: Table) -> tuple[str, ...]:
    """The first stage's machines, in order of appearance."""
    names = times["machine"]
    machines = tuple(name for name in dict.fromkeys(names) if name != ASSEMBLY)
    if names and ASSEMBLY not in names:
        cause = f"no machine is named {ASSEMBLY!r}, which marks the second stage"
        raise times.error(0, "machine", cause + suggestions([ASSEMBLY], list(machines[:MAX_MACHINES])))
    if names and not machines:
        raise times.error(0, "machine", f"there must be a component machine besides {ASSEMBLY!r}")
    if len(machines) > MAX_MACHINES:
        cause = f"the limit is {MAX_MACHINES:,} component machines"
        raise times.error(names.index(machines[MAX_MACHINES]), "machine", cause)
    return machines
