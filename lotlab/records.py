"""Long experiments: computed by the full profile, and shown from data/results by the quick one."""

import fnmatch
import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lotlab import experiment, paths
from lotlab.display import say
from lotlab.experiment import Case, Task, machine, workers
from lotlab.experiment.fingerprint import fingerprint

FORMAT = 1

STALE: set[str] = set()
"""The records that this process has shown although other code made them."""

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

    A record serves only if it has this seed and every one of these cases. The `verify` cases are then solved
    again, and must agree with it in the `compare` columns. They should be deterministic and run every method.
    They need not be among `cases`: the record keeps them too. Where no record serves, the quick profile
    computes the `fallback` cases instead (all cases by default).
    """
    cases, verify, code = list(cases), list(verify), fingerprint(task)
    STALE.discard(name)

    def make() -> RowsByCase:
        needed = list({_key(case): case for case in [*cases, *verify]}.values())
        frame = experiment.run(task, needed, seed, jobs)
        _save(name, frame, needed, seed, jobs, code)
        return _by_case(frame, _columns(needed))

    def instead(reason: str) -> pd.DataFrame:
        sample = cases if fallback is None else list(fallback)
        say(
            f"*{reason} Computed in this run: {len(sample):,} cases{_limits(sample)}. "
            f"The full profile computes all {len(cases):,}.*"
        )
        return experiment.run(task, sample, seed, jobs)

    if profile == "full":
        rows = make()
        say(f"*Computed in this run: {len(cases):,} cases{_limits(cases)}.*")
        return _frame(rows, cases)
    refresh = fnmatch.fnmatchcase(name, os.environ.get("LOTLAB_REFRESH", ""))
    about, rows = _open(name, seed, refresh)
    if refresh and not (about.get("code") == code and _holds(rows, [*cases, *verify])):
        make()
        about, rows = _open(name, seed, refresh)
    if not _holds(rows, cases):
        return instead("No record has these parameters.")
    current = about.get("code") == code
    known = [case for case in verify if _key(case) in rows]
    fresh = experiment.run(task, known or verify, seed, jobs)
    frame = _frame(rows, cases)
    if fault := _conflict(frame, _frame(rows, known), fresh, compare):
        cause = "" if current else "other code made it, and "
        return instead(f"The record {name} is stale and is not shown: {cause}{fault}.")
    if current:
        state = _confirmation(frame, fresh if known else None, len(known))
    else:
        STALE.add(name)
        state = "**stale:** it was not made by the code in use, so nothing in it is confirmed"
    say(
        f"*Recorded on {about['date']} (to repeat: `{about['command']}`): "
        f"{len(cases):,} cases{_limits(cases)}; {state}. "
        f"{about['hardware']}; {about['workers']} workers. {about['versions']}.*"
    )
    return frame


def _key(case: Case) -> str:
    """In a record, an empty cell stands both for None and for an argument that the case left out."""
    return experiment.key({name: value for name, value in case.items() if pd.isna(value) is not True})


def _holds(rows: RowsByCase, cases: Sequence[Case]) -> bool:
    return bool(rows) and all(_key(case) in rows for case in cases)


def _frame(rows: RowsByCase, cases: Sequence[Case]) -> pd.DataFrame:
    return pd.DataFrame([row for case in cases for row in rows[_key(case)]])


def _columns(cases: Sequence[Case]) -> list[str]:
    return list(dict.fromkeys(column for case in cases for column in case))


def _confirmation(frame: pd.DataFrame, fresh: pd.DataFrame | None, count: int) -> str:
    if fresh is None:
        return "none solved again"
    missing = sorted(map(str, set(frame.get("method", ())) - set(fresh.get("method", ()))))
    others = f", but none solved again for {', '.join(missing)}" if missing else ""
    return f"{count} solved again just now, with the same results{others}"


def _limits(cases: Sequence[Case]) -> str:
    text = ""
    for column, unit in (("time_limit", "s"), ("node_limit", "nodes")):
        if limits := sorted({case[column] for case in cases if case.get(column) is not None}):
            text += f", limit {' or '.join(f'{limit:,.10g}' for limit in limits)} {unit}"
    return text


def _save(
    name: str, frame: pd.DataFrame, cases: Sequence[Case], seed: int, jobs: int | None, code: str
) -> None:
    if folder := paths.output():
        text = frame.to_csv(index=False, lineterminator="\n")
        about = {
            "format": FORMAT,
            "command": os.environ.get("LOTLAB_COMMAND", ""),
            "seed": seed,
            "code": code,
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
    out = paths.output()
    for folder in [out / "data", paths.DATA] if remade and out else [paths.DATA]:
        path = folder / "results" / f"{name}.json"
        about = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
        if about.get("seed") == seed:
            frame = pd.read_csv(
                path.with_suffix(".csv"),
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
