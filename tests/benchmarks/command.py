"""The wall time of whole commands. docs/benchmarks.md gives the results."""

import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from lotlab import experiment, problems
from lotlab.commands import example
from tests.benchmarks import harness


def _solve(problem, path, *flags):
    command = [sys.executable, "-m", "lotlab", "solve", problem, str(path), "--json", *flags]
    started = time.perf_counter()
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - started
    status = json.loads(ended.stdout)["status"] if ended.stdout else ended.stderr.rpartition(": ")[2].strip()
    return {"problem": problem, "status": status, "seconds": seconds}


def small(options):
    """Each problem's example, once compiled."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for problem in problems.PROBLEMS:
            example.write(problem, Path(folder, problem))
            _solve(problem, Path(folder, problem))
            rows.append(_solve(problem, Path(folder, problem)))
    return rows, {row["problem"]: row["seconds"] for row in rows}


def _write(folder, name, header, *columns):
    with (folder / f"{name}.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header.split(), *zip(*columns, strict=False)])


def limits(options):
    """Instances too hard for a limit of 3 s, and a table of ten times the rows allowed."""
    draw, names, rows = experiment.rng(0, "command").integers, range(10**6), []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write(folder, "orders", "order quantity due", names, draw(25, 176, 10_000), draw(190, 320, 10_000))
        _write(folder, "lots", "lot quantity remaining", names, draw(20, 26, 50_000), draw(1, 720, 50_000))
        rows.append(_solve("pegging", folder, "--time-limit", "3"))
        _write(folder, "orders", "order quantity due", names, *[[1] * 500_000] * 2)
        rows.append(_solve("pegging", folder, "--time-limit", "3"))
        _write(folder, "orders", "order size", names, draw(10**5, 6 * 10**5, 10_000))
        _write(folder, "settings", "name value", ["capacity", "lot_time"], [10**6, 1])
        rows.append(_solve("packing", folder, "--time-limit", "3"))
    return rows, {"most": max(row["seconds"] for row in rows)}


def _seconds_per_point(name):
    factors = [[1.7], [1.3], [0.9]]
    with tempfile.TemporaryDirectory() as folder:
        grid = Path(folder, "grid.yaml")
        grid.write_text(f"experiments: [[{name}]]\ndue_factors: {factors}\n")
        started = time.perf_counter()
        command = ["sweep", "kim2015", grid, "--out", Path(folder, "out"), "--jobs", "1"]
        subprocess.run([sys.executable, "-m", "lotlab", *command], capture_output=True, check=True)
        return (time.perf_counter() - started) / len(factors)


def sweep(options):
    """Three points, one at a time. Given no method, `own_method` does nothing: what remains is overhead."""
    row = {"rules": _seconds_per_point("rules"), "overhead": _seconds_per_point("own_method")}
    return [row], row


if __name__ == "__main__":
    harness.main("command", {"small": small, "limits": limits, "sweep": sweep})
