"""The experiment runner: parallel, seeded per instance, saved as it goes, and resumable."""

import hashlib
import itertools
import json
import os
import time
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotlab import paths
from lotlab.experiment import cluster, progress, workers
from lotlab.experiment.fingerprint import digest, program

Case = Mapping[str, Any]
Rows = list[dict[str, Any]]
Task = Callable[..., Mapping[str, Any] | Sequence[Mapping[str, Any]]]

_WORKER_START = 3.0
"""Seconds of work done in this process before workers are worth starting."""

_finished: list[Path] = []
"""The checkpoints of this process's earlier experiments. Their count tells two calls in one loop apart."""


def grid(**axes: Iterable[Any]) -> list[dict[str, Any]]:
    """Every combination of the axes' values, the last axis fastest."""
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def rng(seed: int, *identity: object) -> np.random.Generator:
    """The random stream of one instance. It depends on nothing but the seed and the instance's identity."""
    return np.random.default_rng(int.from_bytes(hashlib.sha256(key([seed, *identity]).encode()).digest()))


def key(value: Any) -> str:
    """A canonical text for a case or an identity, in which 1, 1.0 and numpy's 1 are the same."""

    def whole(text: str) -> float:
        return int(float(text)) if float(text).is_integer() else float(text)

    return json.dumps(json.loads(as_json(value), parse_float=whole), sort_keys=True)


def as_json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), default=lambda item: item.tolist())


def run(task: Task, cases: Iterable[Case], seed: int = 0, jobs: int | None = None) -> pd.DataFrame:
    """Call `task(seed=seed, **case)` for each case, and return the cases beside their results, in order.

    Finished cases go to a checkpoint, and are not run again after an interruption unless any code has
    changed. `jobs` is the number of worker processes, one per core by default.
    """
    cases = list(cases)
    kept = os.environ.get("LOTLAB_CHECKPOINTS")  # `lotlab run` keeps them until the whole notebook has run
    name = digest(program(task), seed, len(_finished))
    checkpoint = Path(kept or paths.CACHE / "checkpoints") / f"{name}.jsonl"
    done = _restore(checkpoint)
    keys = [key(case) for case in cases]
    todo = {name: case for name, case in zip(keys, cases, strict=True) if name not in done}
    label = getattr(task, "__name__", "experiment")
    slow = any((case.get("time_limit") or 0) > _WORKER_START for case in todo.values())
    with (
        progress.bar(len(todo), label, progress.line()) as advance,
        closing(completed(partial(_call, task, seed), todo, jobs or workers.cores(), slow)) as results,
    ):
        for name, rows in results:
            with suppress(OSError), checkpoint.open("a", encoding="utf-8") as log:  # it only saves time
                log.write(f"\n[{json.dumps(name)},{rows}]")
            done[name] = json.loads(rows)
            advance()
    _finished.append(checkpoint)
    if not kept:
        with suppress(OSError):
            checkpoint.unlink()
    return pd.DataFrame(
        [{**case, **row} for name, case in zip(keys, cases, strict=True) for row in done[name]]
    )


def _restore(checkpoint: Path) -> dict[str, Rows]:
    done = {}
    with suppress(OSError):
        checkpoint.parent.mkdir(parents=True, exist_ok=True)
        for line in checkpoint.read_bytes().splitlines():
            with suppress(ValueError, TypeError):  # damaged, or cut short by a kill
                name, rows = json.loads(line)
                done[name] = [dict(row) for row in rows]
    return done


def completed(
    call: Callable[[Case], str], todo: Mapping[str, Case], jobs: int, slow: bool
) -> Generator[tuple[str, str]]:
    """Each case's key and result, as they finish. Workers start only for work that is, or proves, `slow`."""
    if todo and (scheduler := os.environ.get("LOTLAB_SCHEDULER")):
        yield from cluster.completed(call, todo, scheduler)
        return
    waiting, started = dict(todo), time.perf_counter()
    for name in todo:
        if jobs > 1 and len(waiting) > 1 and (slow or time.perf_counter() - started > _WORKER_START):
            yield from workers.completed(call, waiting, jobs)
            return
        yield name, call(waiting.pop(name))


def _call(task: Task, seed: int, case: Case) -> str:
    try:
        rows = task(seed=seed, **case)
    except Exception as error:
        error.add_note(f"in the case {dict(case)} with seed {seed}")
        raise
    return as_json([rows] if isinstance(rows, Mapping) else list(rows))
