"""A document's instances as a benchmark set: their names, a balanced sample, and their best known values."""

import functools
import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lotlab import export, frames, notebook, paths, problems
from lotlab.experiment import Case, progress
from lotlab.experiment.fingerprint import instance_digest
from lotlab.records.run import Run, passes
from lotlab.records.store import Store
from lotlab.tables import InputError

REFERENCE_LIMIT = 60.0
"""Seconds for the reference solver, on an instance for which no record has its run."""


class Known(NamedTuple):
    """An instance, the value of its best checked plan, and the reference solver's bound."""

    name: str
    instance: Any
    objective: float | None
    bound: float | None


@dataclass(frozen=True)
class InstanceSet:
    """What a notebook lists in `SETS`.

    Attributes:
        problem: Such as pegging.
        generate: From a seed and a case's keys, the instance. A set takes seed 0.
        cases: The design.
        label: A format that makes an instance's name from its case.
        records: The records that may have plans for its instances, and runs of the method `reference`.
    """

    problem: str
    generate: Callable[..., Any]
    cases: Sequence[Case]
    label: str
    records: Sequence[str] = ()

    def sample(self, size: int | None) -> list[Case]:
        """Each next case is in the rarest cell so far, then at the rarest levels, then pairs of levels."""
        if size is None or size >= len(self.cases):
            return list(self.cases)
        factors = pd.DataFrame(self.cases).drop(columns="replication", errors="ignore").astype(str)
        codes = np.array([pd.factorize(column)[0] for _, column in factors.items()])
        counts, chosen = np.zeros((4, len(self.cases)), int), []
        for _ in range(size):
            chosen.append(place := int(np.lexsort(counts[::-1])[0]))
            shared = (codes == codes[:, [place]]).sum(axis=0)
            counts += [np.arange(len(shared)) == place, shared == len(codes), shared, shared * (shared - 1)]
        return [self.cases[place] for place in sorted(chosen)]

    def instances(self, sample: int | None = None) -> Iterator[Known]:
        """The instances with their best known values.

        >>> from lotlab import benchmark
        >>> [known.name for known in benchmark.find("kim2015").instances(sample=2)]
        ['n50_due1.7_lots1_0', 'n100_due1.3_lots0.7_0']
        """
        best = max if problems.layout(self.problem).maximise else min
        for case in self.sample(sample):
            instance = self.generate(0, **case)
            runs = self._recorded.get(instance_digest(instance), []) if self.records else []
            runs = [run for run in runs if passes(instance, run)]
            if not any(run["method"] == "reference" for run in runs):
                runs.append(vars(problems.reference(instance, REFERENCE_LIMIT)) | {"method": "reference"})
            values = [run["objective"] for run in runs if run["objective"] is not None]
            bounds = [
                run["bound"] for run in runs if run["method"] == "reference" and run["bound"] is not None
            ]
            tightest = (min if best is max else max)(bounds, default=None)
            yield Known(self.label.format(**case), instance, best(values, default=None), tightest)

    @functools.cached_property
    def _recorded(self) -> dict[str, list[Run]]:
        stores = (Store.read(paths.DATA / "results" / name) for name in self.records)
        found: dict[str, list[Run]] = {}
        for run in itertools.chain.from_iterable(store.runs for store in stores):
            if "plan" in run or run["method"] == "reference":
                found.setdefault(run["instance"], []).append(run)
        return found

    def export(self, folder: str | os.PathLike[str], sample: int | None = None) -> None:
        """Write each instance to a folder of its name, and the best known values to best.csv."""
        export.refuse_existing(target := Path(folder).expanduser())
        rows = []
        with progress.bar(len(self.sample(sample)), "export") as advance:
            for known in self.instances(sample):
                known.instance.save(target / known.name)
                rows.append({"instance": known.name, "objective": known.objective, "bound": known.bound})
                advance()
        paths.write(target / "best.csv", frames.as_csv(pd.DataFrame(rows)))


def find(name: str) -> InstanceSet:
    """The set of a notebook or of a reader's copy. Where there are several, name one: "yao2008:tour"."""
    source, _, problem = name.rpartition(":")
    if not (source and problem.isalpha()):
        source, problem = name, ""
    sets = getattr(notebook.load(source), "SETS", [])
    if len(found := [each for each in sets if problem.lower() in ("", each.problem)]) != 1:
        choices = ", ".join(f"{source}:{each.problem}" for each in sets)
        raise InputError(
            f"unknown set {name!r}: " + (f"choose from {choices}" if sets else "it defines no SETS")
        )
    return found[0]
