"""The data of a lot streaming problem, and how to read it."""

from dataclasses import dataclass
from pathlib import Path

from lotlab.tables import Flag, Number, Source, Table, Text

ASSEMBLY = "assembly"
MAX_LOTS = 50_000
MAX_MACHINES = 1_000
MAX_OPERATIONS = 2_000_000
MAX_TIME = 1e12
MIN_UNITS, MAX_UNITS = 1e-9, 1e9


@dataclass(frozen=True)
class Lot:
    """A lot of one product, which moves to assembly in at most `sublots` transfer batches.

    In Yao's (2008) notation: `units` is U_j, `sublots` n_j, `setup_times` t_jk and `unit_times` p_jk (one for
    each component machine), `assembly_setup_time` t_jA and `assembly_unit_time` p_jA.
    """

    name: str
    units: float
    sublots: int
    setup_times: tuple[float, ...]
    unit_times: tuple[float, ...]
    assembly_setup_time: float
    assembly_unit_time: float

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise ValueError(f"a lot's name must be text, not {self.name!r}")
        if not MIN_UNITS <= self.units <= MAX_UNITS:
            raise ValueError(f"lot {self.name!r}: units must be from {MIN_UNITS:g} to {MAX_UNITS:g}")
        if not (self.sublots >= 1 and self.sublots % 1 == 0):
            raise ValueError(f"lot {self.name!r}: sublots must be a whole number of at least 1")
        times = (*self.setup_times, *self.unit_times, self.assembly_setup_time, self.assembly_unit_time)
        if not all(0 <= time <= MAX_TIME for time in times):
            raise ValueError(f"lot {self.name!r}: times must be from 0 to {MAX_TIME:g}")
        # Plain floats, so that a plan holds no NumPy scalar and integer arithmetic cannot overflow.
        for field in ("units", "assembly_setup_time", "assembly_unit_time"):
            object.__setattr__(self, field, float(getattr(self, field)))
        for field in ("setup_times", "unit_times"):
            object.__setattr__(self, field, tuple(map(float, getattr(self, field))))
        object.__setattr__(self, "sublots", int(self.sublots))


@dataclass(frozen=True)
class Instance:
    """Lots to sequence and split. `machines` names the component machines, which all feed `assembly`."""

    machines: tuple[str, ...]
    lots: tuple[Lot, ...]
    integer_sublots: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "machines", tuple(self.machines))
        object.__setattr__(self, "lots", tuple(self.lots))
        object.__setattr__(self, "integer_sublots", bool(self.integer_sublots))
        if not all(isinstance(name, str) and name and name != ASSEMBLY for name in self.machines):
            raise ValueError(f"a component machine's name must be text other than {ASSEMBLY!r}")
        if len(set(self.machines)) < len(self.machines):
            raise ValueError("two machines have the same name")
        if len({lot.name for lot in self.lots}) < len(self.lots):
            raise ValueError("two lots have the same name")
        if self.lots and not self.machines:
            raise ValueError("there must be at least one component machine")
        if len(self.lots) > MAX_LOTS or len(self.machines) > MAX_MACHINES:
            raise ValueError(f"the limits are {MAX_LOTS:,} lots and {MAX_MACHINES:,} component machines")
        if self.operations > MAX_OPERATIONS:
            raise ValueError(f"all sublots times all machines must not exceed {MAX_OPERATIONS:,}")
        for lot in self.lots:
            if not len(lot.setup_times) == len(lot.unit_times) == len(self.machines):
                raise ValueError(f"lot {lot.name!r} needs a setup time and a unit time for each machine")
            if self.integer_sublots and lot.units % 1:
                raise ValueError(f"lot {lot.name!r}: integer sublots need a whole number of units")

    @property
    def operations(self) -> int:
        """The most operations that a plan can have: one for each sublot on each machine."""
        return sum(lot.sublots for lot in self.lots) * (len(self.machines) + 1)


def read(path: str | Path) -> Instance:
    """Read the tables `lots` and `times`, and the optional setting `integer_sublots`."""
    source = Source(path)
    integer = source.settings({"integer_sublots": Flag(default=False)})["integer_sublots"]
    units = Number(minimum=MIN_UNITS, maximum=MAX_UNITS)
    lot_columns = {"lot": Text(), "units": units, "sublots": Number(minimum=1, whole=True)}
    lots = source.table("lots", lot_columns, key=("lot",), limit=MAX_LOTS)
    duration = Number(minimum=0, maximum=MAX_TIME)
    columns = {"lot": Text(), "machine": Text(), "setup_time": duration, "unit_time": duration}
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
        if integer and row["units"] % 1:
            raise lots.error(index, "units", f"integer_sublots needs a whole number, not {row['units']}")
        for machine in (ASSEMBLY, *machines):
            if (name, machine) not in found:
                cause = (
                    f"times has no row for lot {name!r} on machine {machine!r} (write zeros if it is unused)"
                )
                raise lots.error(index, "lot", cause)
        setups, unit_times = zip(*(found[name, machine] for machine in machines), strict=True)
        result.append(Lot(name, row["units"], row["sublots"], setups, unit_times, *found[name, ASSEMBLY]))
    return Instance(machines, tuple(result), integer)


def _component_machines(times: Table) -> tuple[str, ...]:
    """The first stage's machines, in order of appearance."""
    names = times["machine"]
    machines = tuple(name for name in dict.fromkeys(names) if name != ASSEMBLY)
    if names and ASSEMBLY not in names:
        raise times.error(0, "machine", f"no machine is named {ASSEMBLY!r}, which marks the second stage")
    if names and not machines:
        raise times.error(0, "machine", f"there must be a component machine besides {ASSEMBLY!r}")
    if len(machines) > MAX_MACHINES:
        cause = f"the limit is {MAX_MACHINES:,} component machines"
        raise times.error(names.index(machines[MAX_MACHINES]), "machine", cause)
    return machines
