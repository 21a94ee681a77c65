"""The records of releases 656e424 and 13b0e8a, for readers' copies of their notebooks.

Such a record is one .csv and one .json file. Those that the releases came with are in format_1.zip.
"""

import hashlib
import io
import json
import os
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lotlab import experiment, paths
from lotlab.display import say
from lotlab.experiment import Case, Task, machine, workers

RowsByCase = dict[str, experiment.Rows]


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

    A record serves if it has this seed and all of these cases, and if solving the `verify` cases again gives
    its `compare` columns. Otherwise the quick profile computes the `fallback` cases, by default all.
    """
    cases, verify, refresh = list(cases), list(verify), bool(os.environ.get("LOTLAB_REFRESH"))
    about, rows = _open(name, seed, refresh) if profile == "quick" else ({}, {})
    reason = "No record has these parameters."
    if rows and all(_key(case) in rows for case in cases):
        known, frame = [case for case in verify if _key(case) in rows], _frame(rows, cases)
        fresh = experiment.run(task, known, seed, jobs)
        if not (fault := _conflict(frame, _frame(rows, known), fresh, compare)):
            say(
                f"*Recorded on {about['date']}: {len(cases):,} cases, of which {len(known)} were confirmed "
                f"just now. {about['hardware']}; {about['workers']} workers. {about['versions']}.*"
            )
            return frame
        reason = f"The record {name} is stale and is not shown: {fault}."
    if profile == "quick" and not refresh:
        sample = cases if fallback is None else list(fallback)
        say(f"*{reason} Computed in this run: {len(sample):,} of {len(cases):,} cases.*")
        return experiment.run(task, sample, seed, jobs)
    needed = list({_key(case): case for case in [*cases, *verify]}.values())
    frame = experiment.run(task, needed, seed, jobs)
    _save(name, frame, needed, seed, jobs)
    say(f"*Computed in this run: {len(cases):,} cases.*")
    return _frame(_by_case(frame, _columns(needed)), cases)


def _key(case: Case) -> str:
    """In a record, an empty cell stands both for None and for an argument that the case left out."""
    return experiment.key({name: value for name, value in case.items() if pd.isna(value) is not True})


def _frame(rows: RowsByCase, cases: Sequence[Case]) -> pd.DataFrame:
    return pd.DataFrame([row for case in cases for row in rows[_key(case)]])


def _columns(cases: Sequence[Case]) -> list[str]:
    return list(dict.fromkeys(column for case in cases for column in case))


def _save(name: str, frame: pd.DataFrame, cases: Sequence[Case], seed: int, jobs: int | None) -> None:
    if folder := paths.output():
        text = frame.to_csv(index=False, lineterminator="\n")
        about = {
            "format": 1,
            "command": os.environ.get("LOTLAB_COMMAND", ""),
            "seed": seed,
            "sha256": hashlib.sha256(text.encode()).hexdigest(),
            "workers": "cluster" if os.environ.get("LOTLAB_SCHEDULER") else jobs or workers.cores(),
            **machine.describe(),
            "case_columns": _columns(cases),
            "text_columns": [
                column for column in frame if pd.api.types.infer_dtype(frame[column]) == "string"
            ],
        }
        paths.write(folder / "data" / "results" / f"{name}.csv", text)
        paths.write(folder / "data" / "results" / f"{name}.json", json.dumps(about, indent=2) + "\n")


def _open(name: str, seed: int, remade: bool) -> tuple[dict[str, Any], RowsByCase]:
    """A record's description and rows, or no rows. One that may have been `remade` is sought there first."""
    out, archive = paths.output(), paths.DATA / "results" / "format_1.zip"
    folders: list[Any] = [out / "data" / "results"] if remade and out else []
    folders += [
        archive.parent,
        *([zipfile.Path(io.BytesIO(archive.read_bytes()))] if archive.exists() else []),
    ]
    for folder in folders:
        path = folder / f"{name}.json"
        about = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
        if about.get("seed") == seed:
            frame = pd.read_csv(
                io.BytesIO((folder / f"{name}.csv").read_bytes()),
                dtype=dict.fromkeys(about["text_columns"], str),
                keep_default_na=False,
                na_values=[""],
            )
            return about, _by_case(frame, about["case_columns"])
    return {}, {}


def _by_case(frame: pd.DataFrame, columns: list[str]) -> RowsByCase:
    rows: RowsByCase = {}
    for row in frame.to_dict("records"):
        rows.setdefault(_key({column: row[column] for column in columns}), []).append(row)
    return rows


def _conflict(frame: pd.DataFrame, stored: pd.DataFrame, fresh: pd.DataFrame, compare: Sequence[str]) -> str:
    """How the rows solved just now contradict the record. Empty if they do not."""
    if missing := [column for column in fresh if column not in frame]:
        return f"it lacks the column {missing[0]}"
    if len(stored) not in (0, len(fresh)):
        return f"it has {len(stored)} rows where solving again gives {len(fresh)}"
    for column in compare if len(stored) else ():
        old, new = stored[column], fresh[column]
        if pd.api.types.is_numeric_dtype(old):
            same = np.allclose(old.astype(float), new.astype(float), rtol=1e-6, atol=1e-6, equal_nan=True)
        else:
            same = old.fillna("").tolist() == new.fillna("").tolist()
        if not same:
            return f"solving again gives another {column}"
    return ""
