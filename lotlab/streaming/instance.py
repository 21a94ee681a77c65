"""The data of a lot streaming problem."""

from dataclasses import dataclass

from lotlab.instances import Rows, Tabular
from lotlab.require import distinct, named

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
        named("a lot", self.name)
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
class Instance(Tabular):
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
        distinct(self.machines, "machine")
        distinct((lot.name for lot in self.lots), "lot")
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

    def _rows(self) -> Rows:
        times = []
        for lot in self.lots:
            steps = zip(self.machines, lot.setup_times, lot.unit_times, strict=True)
            assembly = (ASSEMBLY, lot.assembly_setup_time, lot.assembly_unit_time)
            times += [(lot.name, *step) for step in (*steps, assembly)]
        return {
            "lots": ("lot units sublots", [(lot.name, lot.units, lot.sublots) for lot in self.lots]),
            "times": ("lot machine setup_time unit_time", times),
            "settings": ("name value", [("integer_sublots", self.integer_sublots)]),
        }

    @property
    def operations(self) -> int:
        """The most operations that a plan can have, with one for each sublot on each machine."""
        return sum(lot.sublots for lot in self.lots) * (len(self.machines) + 1)
