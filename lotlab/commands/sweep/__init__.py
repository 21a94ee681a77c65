"""Running a notebook at every point of a parameter grid, resumably."""

import argparse
import functools
import json
import sys
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Any

from lotlab import notebook, paths
from lotlab.commands import tasks
from lotlab.commands.sweep import grid, point, results
from lotlab.commands.sweep.point import Point
from lotlab.experiment import cluster, progress, workers


def main(options: argparse.Namespace) -> int:
    path = notebook.find(options.name)
    out = options.out or Path("lotlab-output", "sweeps", path.stem.split("_")[0])
    points = grid.points(path, options.grid)
    with tasks.only_writer(out):
        failures = _run(points, out, options.jobs, options.scheduler)
    for failure in failures:
        print(f"lotlab: {failure}", file=sys.stderr)
    print(out / "results.csv", out / "results.png", sep="\n")
    return 1 if failures else 0


def _run(points: dict[str, Point], out: Path, jobs: int | None, scheduler: str | None) -> list[str]:
    """Run the points that `out` lacks, and write the table and plot of all. Return the failures."""
    folders = {key: out / "points" / key for key in points}
    todo = {key: each for key, each in points.items() if _outcome(folders[key]).get("status") != "done"}
    for leftover in out.rglob(".*.partial"):
        leftover.unlink()
    print(f"{len(points)} points, of which {len(points) - len(todo)} are already done.", flush=True)
    finished = (
        _on_cluster(todo, folders, jobs, scheduler) if scheduler and todo else _here(todo, folders, jobs)
    )
    lost = None
    try:
        with progress.bar(len(todo), "sweep") as advance, closing(finished):
            for key, outcome in finished:  # written last, this file marks the point as finished
                text = json.dumps(points[key].describe(outcome), indent=2)
                paths.write(folders[key] / "point.json", text + "\n")
                advance()
    except cluster.SchedulerLost as error:
        lost = error
    missing = point.failure(lost or RuntimeError("not run"))
    outcomes = {key: _outcome(folders[key]) or each.describe(missing) for key, each in points.items()}
    results.write(outcomes, out)
    results.join_runs(outcomes, out)
    failed = [each for each in outcomes.values() if each["status"] != "done"]
    return [str(lost)] if lost else [f"failed at {each['parameters']}: {each['error']}" for each in failed]


def _outcome(folder: Path) -> dict[str, Any]:
    """What a point's folder says of it. Empty if it is unfinished, damaged, or has lost its notebook."""
    try:
        outcome = json.loads((folder / "point.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return outcome if outcome["status"] != "done" or any(folder.glob("notebooks/*.ipynb")) else {}


def _here(todo: dict[str, Point], folders: dict[str, Path], jobs: int | None) -> Generator[tuple[str, dict]]:
    jobs = jobs or workers.cores()
    share = max(1, jobs // max(1, len(todo)))
    return tasks.completed(
        lambda key, stop: point.run(todo[key], folders[key], share, None, stop), todo, jobs
    )


def _on_cluster(
    todo: dict[str, Point], folders: dict[str, Path], jobs: int | None, scheduler: str
) -> Generator[tuple[str, dict]]:
    send = functools.partial(cluster.completed, on_error=lambda error: (point.failure(error), {}))
    with closing(send(point.run_remotely, todo, scheduler, jobs or cluster.threads(scheduler))) as finished:
        for key, (outcome, files) in finished:
            point.unpack(files, folders[key])
            yield key, outcome
