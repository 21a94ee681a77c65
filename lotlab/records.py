"""Long experiments: computed by the full profile, and shown from data/results by the quick one."""

import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lotlab import experiment, machine, paths, workers
from lotlab.display import say
from lotlab.experiment import Case, Task

FORMAT = 1


def recorded(
    name: str,
    task: Task,
    cases: Iterable[Case],
    *,
    seed: int,
    profile: str,
    verify: Iterable[Case],
    compare: Sequence[str],
    fallback: Iterable[Case] | None = None,
    jobs: int | None = None,
) -> pd.DataFrame:
    """The results of `experiment.run(task, cases, seed)`, with a label that says where they come from.

    A record serves only if it has this seed and every one of these cases. The `verify` cases are then solved
    again, and must agree with it in the `compare` columns. Without a record, the quick profile computes the
    `fallback` cases instead (all cases by default).
    """
    cases = list(cases)
    if profile == "full":
        frame = experiment.run(task, cases, seed, jobs)
        _save(name, frame, cases, seed, jobs)
        say(f"*Computed in this run: {len(cases):,} cases{_limits(cases)}.*")
        return frame
    about, rows = _open(name, seed)
    keys = [experiment.key(case) for case in cases]
    if any(key not in rows for key in keys):
        sample = cases if fallback is None else list(fallback)
        say(
            f"*No record has these parameters. Computed in this run: {len(sample):,} cases{_limits(sample)}. "
            f"The full profile computes all {len(cases):,}.*"
        )
        return experiment.run(task, sample, seed, jobs)
    again = [case for case in verify if experiment.key(case) in rows]
    if again:
        stored = pd.DataFrame([row for case in again for row in rows[experiment.key(case)]])
        _agree(name, stored, experiment.run(task, again, seed, jobs), compare)
    checked = f"{len(again)} solved again just now, with the same results" if again else "none solved again"
    say(
        f"*Recorded on {about['date']} (to repeat: `{about['command']}`): "
        f"{len(cases):,} cases{_limits(cases)}; {checked}. "
        f"{about['hardware']}; {about['workers']} workers. {about['versions']}.*"
    )
    return pd.DataFrame([row for key in keys for row in rows[key]])


def _limits(cases: Sequence[Case]) -> str:
    text = ""
    for column, unit in (("time_limit", "s"), ("node_limit", "nodes")):
        if limits := sorted({case[column] for case in cases if case.get(column) is not None}):
            text += f", limit {' or '.join(f'{limit:,.10g}' for limit in limits)} {unit}"
    return text


def _save(name: str, frame: pd.DataFrame, cases: Sequence[Case], seed: int, jobs: int | None) -> None:
    if folder := paths.output():
        text = frame.to_csv(index=False, lineterminator="\n")
        about = {
            "format": FORMAT,
            "command": os.environ.get("LOTLAB_COMMAND", ""),
            "seed": seed,
            "sha256": hashlib.sha256(text.encode()).hexdigest(),
            "workers": "cluster" if os.environ.get("LOTLAB_SCHEDULER") else jobs or workers.cores(),
            **machine.describe(),
            "case_columns": list(dict.fromkeys(column for case in cases for column in case)),
            "text_columns": [
                column for column in frame if pd.api.types.infer_dtype(frame[column]) == "string"
            ],
        }
        paths.write(folder / "data" / "results" / f"{name}.csv", text)
        paths.write(folder / "data" / "results" / f"{name}.json", json.dumps(about, indent=2) + "\n")


def _open(name: str, seed: int) -> tuple[dict[str, Any], dict[str, experiment.Rows]]:
    """A record's description, and its rows by case. No rows if it is absent or has another seed."""
    path = paths.DATA / "results" / f"{name}.json"
    about = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    rows: dict[str, experiment.Rows] = {}
    if about.get("seed") == seed:
        frame = pd.read_csv(
            path.with_suffix(".csv"),
            dtype=dict.fromkeys(about["text_columns"], str),
            keep_default_na=False,
            na_values=[""],
        )
        for _, group in frame.groupby(about["case_columns"], dropna=False, sort=False):
            found = group.to_dict("records")
            case = {
                column: None if pd.isna(found[0][column]) else found[0][column]
                for column in about["case_columns"]
            }
            rows[experiment.key(case)] = found
    return about, rows


def _agree(name: str, stored: pd.DataFrame, fresh: pd.DataFrame, compare: Sequence[str]) -> None:
    for column in compare:
        old, new = stored[column], fresh[column]
        if len(old) != len(new):
            same = False
        elif pd.api.types.is_numeric_dtype(old):
            same = np.allclose(old.astype(float), new.astype(float), rtol=1e-6, atol=1e-6, equal_nan=True)
        else:
            same = old.fillna("").tolist() == new.fillna("").tolist()
        if not same:
            raise AssertionError(
                f"the record {name} is stale: its {column} is {old.tolist()[:10]}, but solving again gives "
                f"{new.tolist()[:10]}. Run the full profile to record it anew."
            )
