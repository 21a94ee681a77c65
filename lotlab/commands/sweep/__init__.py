"""Running a notebook at every point of a parameter grid, resumably."""

import functools
import json
import threading
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from pathlib import Path
from typing import Any

from lotlab import paths
from lotlab.commands.sweep import grid, point, results
from lotlab.commands.sweep.point import Point
from lotlab.experiment import cluster, workers
from lotlab.experiment.progress import progress


def run(notebook: Path, grid_file: Path, out: Path, jobs: int | None, scheduler: str | None) -> list[str]:
    """Run the points that `out` lacks, and write the table and plot of all. Return the failures."""
    points = grid.points(notebook, grid_file)
    folders = {key: out / "points" / key for key in points}
    todo = {key: each for key, each in points.items() if _outcome(folders[key]).get("status") != "done"}
    out.mkdir(parents=True, exist_ok=True)
    for leftover in out.rglob(".*.partial"):
        leftover.unlink()
    print(f"{len(points)} points, of which {len(points) - len(todo)} are already done.", flush=True)
    finished = (
        _on_cluster(todo, folders, jobs, scheduler) if scheduler and todo else _here(todo, folders, jobs)
    )
    with progress(len(todo), "sweep") as advance, closing(finished):
        for key, outcome in finished:  # written last, this file marks the point as finished
            paths.write(
                folders[key] / "point.json", json.dumps(points[key].describe(outcome), indent=2) + "\n"
            )
            advance()
    outcomes = {key: _outcome(folder) for key, folder in folders.items()}
    results.write(outcomes, out)
    return [
        f"{each['parameters']}: {each['error']}" for each in outcomes.values() if each["status"] != "done"
    ]


def _outcome(folder: Path) -> dict[str, Any]:
    """What a point's folder says of it. Empty if it is unfinished, damaged, or has lost its notebook."""
    try:
        outcome = json.loads((folder / "point.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return outcome if outcome["status"] != "done" or any(folder.glob("notebooks/*.ipynb")) else {}


def _here(todo: dict[str, Point], folders: dict[str, Path], jobs: int | None) -> Generator[tuple[str, dict]]:
    """Threads suffice, since each only waits for its kernel."""
    jobs, stop = jobs or workers.cores(), threading.Event()
    share = max(1, jobs // max(1, len(todo)))
    with ThreadPoolExecutor(jobs) as pool:
        futures = {
            pool.submit(point.run, each, folders[key], share, None, stop.is_set): key
            for key, each in todo.items()
        }
        try:
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _on_cluster(
    todo: dict[str, Point], folders: dict[str, Path], jobs: int | None, scheduler: str
) -> Generator[tuple[str, dict]]:
    send = functools.partial(cluster.completed, on_error=lambda error: (point.failure(error), {}))
    with closing(send(point.run_remotely, todo, scheduler, jobs or cluster.threads(scheduler))) as finished:
        for key, (outcome, files) in finished:
            point.unpack(files, folders[key])
            yield key, outcome
