"""Turn a sequence and sublot sizes into a plan in which everything starts as early as it can."""

from collections.abc import Iterable, Sequence
from typing import Any

from lotlab.plans import Layout, ranked
from lotlab.result import Plan
from lotlab.streaming.instance import ASSEMBLY, Instance


def timetable(instance: Instance, splits: Iterable[tuple[int, Sequence[float]]]) -> Plan:
    """The plan for `splits`: pairs of a lot's index and its sublot sizes, in the order of processing."""
    sequence: list[dict[str, Any]] = []
    sublots: list[dict[str, Any]] = []
    setups: list[dict[str, Any]] = []
    operations: list[dict[str, Any]] = []
    free = dict.fromkeys((*instance.machines, ASSEMBLY), 0.0)
    for position, (index, sizes) in enumerate(splits, 1):
        lot = instance.lots[index]
        name, numbered = lot.name, list(enumerate(sizes, 1))
        sequence.append({"position": position, "lot": name})
        sublots += [{"lot": name, "sublot": number, "size": size} for number, size in numbered]
        ready = [0.0] * (len(numbered) + 1)
        setup_times = (*lot.setup_times, lot.assembly_setup_time)
        unit_times = (*lot.unit_times, lot.assembly_unit_time)
        for machine, setup_time, unit_time in zip(free, setup_times, unit_times, strict=True):
            now, waits = free[machine] + setup_time, machine == ASSEMBLY
            if setup_time:
                setups.append({"lot": name, "machine": machine, "start": free[machine], "finish": now})
            for number, size in numbered:
                start = ready[number] if waits and ready[number] > now else now
                now = start + unit_time * size
                if now > ready[number]:
                    ready[number] = now
                operations.append(
                    {"lot": name, "sublot": number, "machine": machine, "start": start, "finish": now}
                )
            free[machine] = now
    return {"sequence": sequence, "sublots": sublots, "setups": setups, "operations": operations}


def _complete(instance: Instance, decisions: Plan) -> Plan:
    """The decisions stay as given, so that the checker sees a lot that is unknown, missing or repeated."""
    index = {lot.name: place for place, lot in enumerate(instance.lots)}
    sequence = ranked(decisions, "sequence", "position").get((), [])
    sublots = ranked(decisions, "sublots", "sublot", "lot")
    names = dict.fromkeys(row["lot"] for row in sequence if row["lot"] in index)
    splits = [(index[name], [row["size"] for row in sublots.get((name,), ())]) for name in names]
    return timetable(instance, splits) | {"sequence": sequence, "sublots": decisions["sublots"]}


LAYOUT = Layout(
    "makespan, in the unit of the times",
    {
        "sequence": {"position": float, "lot": str},
        "sublots": {"lot": str, "sublot": float, "size": float},
        "setups": dict.fromkeys(("lot", "machine", "start", "finish")),
        "operations": dict.fromkeys(("lot", "sublot", "machine", "start", "finish")),
    },
    _complete,
)
