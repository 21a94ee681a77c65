"""An experiment whose runs are kept, and shown for as long as the code behaves as it did."""

import inspect
import json
import math
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from lotlab import experiment, notebook, paths
from lotlab.display import keep, say, table
from lotlab.experiment import Case, as_json, key, machine, progress, workers
from lotlab.experiment.fingerprint import digest, instance_digest
from lotlab.records import traces
from lotlab.records.design import Batch, Probe
from lotlab.records.run import Method, Run, behaviour, measure, passes, same
from lotlab.records.store import STALE, Store

_BOOKKEEPING = ("seed", "case", "options", "instance", "machine", "plan", "model")

_shown: dict[str, list[dict[str, Any]]] = {}
"""For each record that this process has shown, the machine and the seconds of each run."""


@dataclass(frozen=True)
class Record:
    """An experiment, as a notebook defines it.

    Attributes:
        name: Its folder in data/results, such as kim2015/milp.
        generate: From a seed and a case's keys, the instance.
        methods: The functions that batches and probes name.
        design: From the notebook parameters that its arguments name, the batches.
        probes: At least one for each method. A method's first case also warms up each worker.
        milps: The methods that solve one model. Their runs keep its trace.
        chapter: The experiment is left out unless the parameter `chapters` has this.
        serves: The values of the parameter `experiments` that read it, besides the last part of its name.
    """

    name: str
    generate: Callable[..., Any]
    methods: Mapping[str, Method]
    design: Callable[..., Sequence[Batch]]
    probes: Sequence[Probe]
    milps: Sequence[str] = ()
    chapter: int | None = None
    serves: Sequence[str] = ()

    def __post_init__(self) -> None:
        if unmatched := set(self.methods) ^ {probe.method for probe in self.probes if probe.cases}:
            raise ValueError(f"{self.name}: each method needs a probe, and each probe a method: {unmatched}")

    def experiments(self) -> list[str]:
        return [self.name.rpartition("/")[2], *self.serves]

    def batches(self, parameters: Mapping[str, Any]) -> Sequence[Batch]:
        if self.chapter is not None and self.chapter not in parameters["chapters"]:
            return []
        return self.design(**{name: parameters[name] for name in inspect.signature(self.design).parameters})

    def runs(self, parameters: Mapping[str, Any]) -> list[pd.DataFrame]:
        """For each batch, a row for each run of its finished replications.

        The profiles full and paper, and `lotlab run --refresh`, first compute the runs that are missing.
        """
        batches, line = self.batches(parameters), progress.line()
        compute = parameters["profile"] != "quick" or bool(os.environ.get("LOTLAB_REFRESH"))
        runs = _Runs(self, batches, parameters["seed"], compute, anew=parameters["profile"] == "full")
        jobs = parameters.get("jobs") or workers.cores()
        if compute:
            runs.complete(jobs, line)
        _shown[self.name] = []
        shown = [runs.shown(batch, jobs, line) for batch in batches]
        labels = defaultdict(list)
        for batch, (_, label) in zip(batches, shown, strict=True):
            labels[label].append(str(batch))
        parts = [f"{', '.join(dict.fromkeys(names))}: {label}" for label, names in labels.items()]
        STALE.discard(self.name)
        if stale := sorted(runs.stale & runs.unfinished):
            STALE.add(self.name)
            parts.append(f"**stale**, and not shown: runs of {', '.join(stale)}")
        rest = " `lotlab run --refresh` computes the rest." * bool(runs.unfinished)
        say(f"*Record {self.name}.* {'; '.join(parts)}.{rest}")
        frames = [frame for frame, _ in shown]
        if frames:
            keep(self.name, pd.concat(frames, ignore_index=True).drop(columns="trace", errors="ignore"))
        return frames

    def run(self, method: str, seed: int, case: Case, options: Mapping[str, Any]) -> Run:
        return measure(self.methods[method], self.generate(seed, **case), options, method in self.milps)

    def probed(self, method: str) -> tuple[dict[str, Any], Run]:
        """What each of a method's probes gives today, and one of their runs."""
        facts = {}
        for probe in (probe for probe in self.probes if probe.method == method):
            for case in probe.cases:
                run = self.run(method, 0, case, probe.options)
                facts[key({**case, **probe.options}).replace('"', "")] = behaviour(run, probe.compare)
        return json.loads(as_json(facts)), run


class _Worker:
    """Makes runs. Loading libraries and compiled code falls into a probe, and so into no run's time."""

    def __init__(self, record: Record, seed: int) -> None:
        self.record, self.seed, self.warm = record, seed, set[tuple[int, str]]()

    def __call__(self, job: Case) -> str:
        method = job["method"]
        if (os.getpid(), method) not in self.warm:
            probe = next(probe for probe in self.record.probes if probe.method == method)
            self.record.run(method, 0, probe.cases[0], probe.options)
            self.warm.add((os.getpid(), method))
        try:
            run = self.record.run(method, self.seed, job["case"], job["options"])
        except Exception as error:
            error.add_note(f"in {self.record.name}, {method} on {job['case']} with seed {self.seed}")
            raise
        run.pop("model", None)
        return as_json([run, machine.of_run()])


class _Runs:
    """The runs of a record that still stand, from the project's data and from the output folder."""

    def __init__(
        self, record: Record, batches: Sequence[Batch], seed: int, compute: bool, anew: bool
    ) -> None:
        self.record, self.batches, self.seed = record, batches, seed
        self.probed = {name: record.probed(name) for name in dict.fromkeys(b.method for b in batches)}
        cases = {key(case): case for batch in batches for case in [*batch.cases, *batch.fallback]}
        self.instances = {name: record.generate(seed, **case) for name, case in cases.items()}
        self.digests = {name: instance_digest(instance) for name, instance in self.instances.items()}
        self.by_digest = dict(zip(self.digests.values(), self.instances.values(), strict=True))
        self.stale: set[str] = set()
        self.unfinished: set[str] = set()
        self.index: dict[str, list[Run]] = defaultdict(list)

        out = paths.output() or (Path("lotlab-output") if compute else None)
        shipped = Store.read(paths.DATA / "results" / record.name)
        own = Store.read(out / "data" / "results" / record.name) if out else shipped
        self.store = Store(own.folder, shipped.probes | own.probes, shipped.machines | own.machines)
        inherited, standing = Counter(map(as_json, shipped.runs)), dict[str, Run]()
        added = Counter(map(as_json, own.runs)) - inherited  # a quick run may equal one of the project's
        for store in [shipped] if own == shipped else [shipped, own]:
            standing |= {as_json(run): run for run in self._standing(store)}
        for text, run in standing.items():
            if not anew or text in added:
                self.index[self._place(run["method"], run["options"], run["instance"])].append(run)
        self.store.runs = [*standing.values(), *(standing[x] for x in added & inherited if x in standing)]
        self.store.probes |= {method: facts for method, (facts, _) in self.probed.items()}

    def _standing(self, store: Store) -> Iterator[Run]:
        changed = {name for name, facts in store.probes.items() if facts != self.store.probes[name]}
        changed -= self.probed.keys()
        for method, (facts, _) in self.probed.items():
            both = facts.keys() & store.probes.get(method, {}).keys()
            if not (both and all(same(facts[name], store.probes[method][name]) for name in both)):
                changed.add(method)
        for run in store.runs:
            drawn = self.digests.get(key(run["case"])) if run["seed"] == self.seed else None
            instance = self.by_digest.get(run["instance"])
            if run["method"] in changed or drawn not in (None, run["instance"]):
                self.stale.add(run["method"])
            elif instance is None or passes(instance, run):
                yield run
            else:
                self.stale.add(run["method"])

    @staticmethod
    def _place(method: str, options: Mapping[str, Any], instance: str) -> str:
        return key([method, instance, {name: x for name, x in options.items() if name != "time_limit"}])

    def find(self, batch: Batch, case: Case) -> Run | None:
        """The newest run at this limit. Failing that, a MILP's run that was longer, or that ended in time."""
        runs = self.index[self._place(batch.method, batch.options, self.digests[key(case)])][::-1]
        limits = [Batch("", [], **run["options"]).limit for run in runs]
        if batch.limit in limits:
            return runs[limits.index(batch.limit)]
        for run, limit in zip(runs, limits, strict=True):
            if "trace" in run and (limit > batch.limit or run["status"] in ("optimal", "infeasible")):
                return traces.cut(run | {"time_limit": limit}, batch.limit)
        return None

    def complete(self, jobs: int, line: progress.Line | None) -> None:
        """Compute what is missing: the short limits first, and each limit replication by replication."""
        written = False
        for limit in sorted({batch.limit for batch in self.batches}):
            wanted = [(batch, case) for batch in self.batches if batch.limit == limit for case in batch.cases]
            missing = [pair for pair in wanted if self.find(*pair) is None]
            if (missing or self.stale) and not written:
                self.store.write()
                written = True
            missing.sort(key=lambda pair: pair[0].replication(pair[1]))
            for run, machines in self._made(missing, jobs, line):
                self.store.append(run, machines)

    def _made(
        self, pairs: Iterable[tuple[Batch, Case]], jobs: int, line: progress.Line | None
    ) -> Iterator[tuple[Run, dict[str, dict[str, str]]]]:
        todo, most = {}, 0.0
        for batch, case in pairs:
            job = {"method": batch.method, "seed": self.seed, "case": case, "options": batch.options}
            job["instance"] = self.digests[key(case)]
            todo[key([batch.method, batch.options, job["instance"]])] = job
            most += batch.limit / 3600
        label = self.record.name + f" (at most {most:,.1f} core-hours)" * (0.1 < most < math.inf)
        worker = _Worker(self.record, self.seed)
        results = experiment.completed(worker, todo, jobs, slow=0.002 < most < math.inf)
        with progress.bar(len(todo), label, line) as advance, closing(results):
            for name, text in results:
                found, where = json.loads(text)
                run = json.loads(as_json(todo[name])) | {"machine": digest(where)[:6]} | found
                self.index[self._place(run["method"], run["options"], run["instance"])].append(run)
                yield run, {run["machine"]: where}
                advance()

    def shown(self, batch: Batch, jobs: int, line: progress.Line | None) -> tuple[pd.DataFrame, str]:
        """A batch's finished replications or else its fallback, and a few words on them."""
        found = [(case, self.find(batch, case)) for case in batch.cases]
        wanted = {batch.replication(case) for case in batch.cases}
        finished = wanted - {batch.replication(case) for case, run in found if run is None}
        runs = [(case, run) for case, run in found if run and batch.replication(case) in finished]
        label = f"{len(finished)} of {len(wanted)} replications, {len(runs):,} runs"
        if finished != wanted:
            self.unfinished.add(batch.method)
        if len(wanted) <= 1:
            label = f"{len(runs):,} of {len(found):,} runs"
        _shown[self.record.name] += [
            self.store.machines[run["machine"]] | {"seconds": run["seconds"]} for _, run in runs
        ]
        if not finished and batch.fallback:
            missing = [(batch, case) for case in batch.fallback if self.find(batch, case) is None]
            list(self._made(missing, jobs, line))
            runs = [(case, run) for case in batch.fallback if (run := self.find(batch, case))]
            label += f", so {len(runs):,} made just now"
        sample = {"method": batch.method} | self.probed[batch.method][1]  # an empty table's columns
        rows = [
            {**case, **{name: x for name, x in run.items() if name not in _BOOKKEEPING}, **batch.options}
            for case, run in runs or [(batch.cases[0] if batch.cases else {}, sample)]
        ]
        return traces.numeric(pd.DataFrame(rows)).iloc[: len(runs)], label


def of(path: Path) -> list[Record]:
    """The records that a notebook defines."""
    return [value for value in vars(notebook.load_file(path)).values() if isinstance(value, Record)]


def provenance() -> None:
    """Show where the runs were made that this notebook has read from records."""
    rows = pd.DataFrame([{"record": name} | run for name, runs in _shown.items() for run in runs])
    if rows.empty:
        return say("No run was read from a record.")
    groups = rows.groupby(["record", "processor", "versions"], sort=False).seconds
    totals = pd.DataFrame({"runs": groups.size(), "core-hours": groups.sum() / 3600}).reset_index()
    table(totals[["record", "runs", "core-hours", "processor", "versions"]])
