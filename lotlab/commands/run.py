"""`lotlab run`: execute notebooks, and make the report and the book from them."""

import argparse
import math
import shlex
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from lotlab import notebook, parameters, paths, records, sections
from lotlab.commands import book, runner, tasks
from lotlab.experiment import workers
from lotlab.tables import InputError


def _needs(path: Path, given: dict[str, Any]) -> str:
    """What a notebook's records may cost with these parameters."""
    values = parameters.in_force(path, given)
    wanted = [record for record in records.of(path) if sections.chosen(values, *record.experiments())]
    batches = [batch for record in wanted for batch in record.batches(values)]
    limits = [batch.limit for batch in batches for _ in batch.cases]
    timed = [limit for limit in limits if limit < math.inf]
    others = f", and {len(limits) - len(timed):,} runs that no clock limits" * (len(timed) < len(limits))
    hours = f"{sum(timed) / 3600:,.1f} core-hours for {len(timed):,} runs"
    return f"{path.stem.split('_')[0]} may need up to {hours}{others}"


def main(options: argparse.Namespace) -> int:
    given = dict(options.p) | ({"profile": options.profile} if options.profile else {})
    chosen = [notebook.find(name) for name in options.names or notebook.names()]
    runs = {path: runner.checked(path, given) for path in chosen}
    if "out" in given:
        raise InputError("the parameter 'out' is for plain papermill: give the folder with --out")
    if len({path.name for path in runs}) < len(runs):
        raise InputError("two of these notebooks have one file name: rename the copy, or run them one by one")
    if given and (options.out / "notebooks").resolve() == paths.NOTEBOOKS:
        raise InputError("the stored notebooks keep their default parameters: choose another --out")
    long = options.refresh or given.get("profile", "quick") != "quick"
    if given.get("profile") == "paper":
        for path, values in runs.items():
            print(f"lotlab: {_needs(path, values)}", file=sys.stderr, flush=True)
    at_once = 1 if long or "jobs" in given else min(len(runs), workers.cores())
    flags = ["--profile", options.profile] * bool(options.profile) + ["--refresh"] * options.refresh
    flags += [word for pair in options.p for word in ("-p", *pair)]

    def execute(path: Path, cancelled: Callable[[], bool]) -> runner.NotebookError | None:
        command = shlex.join(["lotlab", "run", path.stem.split("_")[0], *flags])
        try:
            runner.execute(
                path,
                runs[path],
                options.out,
                command,
                options.scheduler,
                sys.stderr.isatty(),
                cancelled,
                refresh=options.refresh,
                cores=workers.cores() // at_once,
            )
        except runner.NotebookError as error:
            return error
        return None

    longest_first = sorted(runs, key=lambda path: -path.stat().st_size)
    status = 0
    with (
        tasks.only_writer(options.out),
        closing(tasks.completed(execute, longest_first, at_once)) as finished,
    ):
        for path, error in finished:
            if error:
                print(f"lotlab: {error}", file=sys.stderr)
                status = max(status, 2 if error.bad_input else 1)
            else:
                print(options.out / "notebooks" / path.name, flush=True)
        if status == 0 or len(runs) > 1:
            print(book.write(options.out))
    return status
