"""Verify a lot streaming plan from first principles. Shares no code with a solver."""

from collections import Counter
from operator import itemgetter
from typing import Any

from lotlab.plans import checker
from lotlab.result import Plan, PlanError
from lotlab.streaming.instance import ASSEMBLY, Instance, Lot

TIME_TOLERANCE = 1e-11  # A share of the time that the lots would take with no overlap at all.
SIZE_TOLERANCE = 1e-9  # A share of the lot.

Rows = dict[Any, dict[str, Any]]


@checker
def check(instance: Instance, plan: Plan) -> float:
    """Return the plan's makespan, or raise PlanError with the first rule that it breaks.

    Every machine takes the lots in the plan's sequence: first the setup, then the sublots by number. A sublot
    is assembled only after every component machine has finished it. The rows may stand in any order.
    """
    sublots = _index(plan, "sublots", "lot", "sublot")
    setups = _index(plan, "setups", "lot", "machine")
    operations = _index(plan, "operations", "lot", "sublot", "machine")
    tolerance = TIME_TOLERANCE * sum(map(_duration, instance.lots))
    free = dict.fromkeys((*instance.machines, ASSEMBLY), 0.0)
    for lot in _sequence(instance, plan):
        sizes = _take_sizes(lot, sublots, instance.integer_sublots)
        _take_times(lot, sizes, setups, operations, free, tolerance)
    for table, rows in (("sublots", sublots), ("setups", setups), ("operations", operations)):
        if rows:
            row = next(iter(rows.values()))
            raise PlanError(f"{table} has a row that belongs to nothing: {row}", (table, row))
    return float(free[ASSEMBLY])


def _duration(lot: Lot) -> float:
    per_unit = max(lot.unit_times) + lot.assembly_unit_time
    return max(lot.setup_times) + lot.assembly_setup_time + per_unit * lot.units


def _index(plan: Plan, table: str, *key: str) -> Rows:
    rows = dict(zip(map(itemgetter(*key), plan[table]), plan[table], strict=True))
    if len(rows) < len(plan[table]):
        raise PlanError(f"{table} has two rows with the same {', '.join(key)}")
    return rows


def _sequence(instance: Instance, plan: Plan) -> list[Lot]:
    lots = {lot.name: lot for lot in instance.lots}
    rows = sorted(plan["sequence"], key=itemgetter("position"))
    names = [row["lot"] for row in rows]
    if len(names) != len(lots) or set(names) != lots.keys():
        counts = Counter(names)
        odd = next(name for name in (*names, *lots) if counts[name] != (name in lots))
        cause = f"the sequence must hold every lot exactly once, and no other: see lot {odd!r}"
        raise PlanError(cause, ("sequence", {"lot": odd}))
    if [row["position"] for row in rows] != list(range(1, len(rows) + 1)):
        raise PlanError("the positions must count from 1")
    return [lots[name] for name in names]


def _take_sizes(lot: Lot, sublots: Rows, integer: bool) -> list[float]:
    """Remove the lot's rows from `sublots`, and return its verified sizes."""
    sizes: list[float] = []
    while row := sublots.pop((lot.name, len(sizes) + 1), None):
        size = row["size"]
        if not size >= 0 or (integer and size % 1):
            raise PlanError(f"lot {lot.name!r} cannot have a sublot of size {size}", ("sublots", row))
        sizes.append(size)
    if len(sizes) > lot.sublots:
        raise PlanError(
            f"lot {lot.name!r} has {len(sizes)} sublots, and may have {lot.sublots}",
            ("sublots", {"lot": lot.name}),
        )
    if not abs(sum(sizes) - lot.units) <= (0 if integer else SIZE_TOLERANCE * lot.units):
        cause = f"the sublots of lot {lot.name!r} hold {sum(sizes):.15g} of its {lot.units:.15g} units"
        raise PlanError(cause, ("sublots", {"lot": lot.name}))
    return sizes


def _take_times(
    lot: Lot, sizes: list[float], setups: Rows, operations: Rows, free: dict[str, float], tolerance: float
) -> None:
    """Remove the lot's setups and operations, verify them, and advance the time when each machine is free."""
    name, numbered = lot.name, list(enumerate(sizes, 1))
    delivered = [0.0] * (len(sizes) + 1)
    setup_times = (*lot.setup_times, lot.assembly_setup_time)
    unit_times = (*lot.unit_times, lot.assembly_unit_time)
    for machine, setup_time, unit_time in zip(free, setup_times, unit_times, strict=True):
        now, assembles = free[machine], machine == ASSEMBLY
        if row := setups.pop((name, machine), None):
            if not abs(row["finish"] - row["start"] - setup_time) <= tolerance:
                raise _fault(name, "the setup", machine, f"must take {setup_time}")
            if row["start"] < now - tolerance:
                raise _fault(name, "the setup", machine, f"starts before the machine is free at {now}")
            now = row["finish"]
        elif setup_time:
            raise _fault(name, "the setup", machine, "is missing")
        for number, size in numbered:
            row = operations.pop((name, number, machine), None)
            if row is None:
                raise _fault(name, f"sublot {number}", machine, "is missing")
            start, finish = row["start"], row["finish"]
            if not abs(finish - start - unit_time * size) <= tolerance:
                raise _fault(name, f"sublot {number}", machine, f"must take {unit_time * size}")
            if start < now - tolerance:
                raise _fault(name, f"sublot {number}", machine, f"starts before the machine is free at {now}")
            if assembles and start < delivered[number] - tolerance:
                cause = f"starts before its components arrive at {delivered[number]}"
                raise _fault(name, f"sublot {number}", machine, cause)
            if finish > delivered[number]:
                delivered[number] = finish
            now = finish
        free[machine] = now


def _fault(lot: str, what: str, machine: str, cause: str) -> PlanError:
    return PlanError(f"{what} of lot {lot!r} on machine {machine!r} {cause}")
