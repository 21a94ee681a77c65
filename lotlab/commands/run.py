"""`lotlab run`: execute notebooks, and make the report and the book from them."""

import argparse
import shlex
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from lotlab import notebook, paths
from lotlab.commands import book, runner, tasks
from lotlab.experiment import workers
from lotlab.tables import InputError


def main(options: argparse.Namespace) -> int:
    given = dict(options.p) | ({"profile": options.profile} if options.profile else {})
    chosen = [notebook.find(name) for name in options.names or notebook.names()]
    runs = {path: runner.checked(path, given) for path in chosen}
    if given and (options.out / "notebooks").resolve() == paths.NOTEBOOKS:
        raise InputError("the stored notebooks keep their default parameters: choose another --out")
    timed = options.refresh or any(values.get("profile") == "full" for values in runs.values())
    at_once = 1 if timed or "jobs" in given else min(len(runs), workers.cores())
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
