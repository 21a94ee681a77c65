"""What the benchmarks share: the command line, peak memory, and saving results with their provenance."""

import argparse
import json
import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
import psutil

from lotlab import paths
from lotlab.experiment import machine

RESULTS = paths.DATA / "results" / "benchmarks"


def main(problem, parts):
    """Run the parts named on the command line, or all.

    A part is a function of the parsed options (`outside`: the folder of public instances). It returns
    `(rows, summary)`: a frame or list of dicts, and a dict of headline figures.
    """
    parser = argparse.ArgumentParser(prog=f"python -m tests.benchmarks.{problem}")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    parser.add_argument("--outside", type=Path, metavar="DIR", help="the folder of public instances")
    parser.add_argument("--out", type=Path, default=RESULTS, metavar="DIR", help="where results are written")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}: choose from {', '.join(parts)}")
    measured = commit()  # before the runs, during which another may be made
    for name in options.parts or parts:
        rows, summary = parts[name](options)
        about = {
            "command": f"{parser.prog} {name}",
            "commit": measured,
            **machine.describe(),
            "summary": summary,
        }
        text = json.dumps(about, indent=2, default=lambda value: value.item())
        table = pd.DataFrame(rows).to_csv(index=False, float_format="%.10g", lineterminator="\n")
        paths.write(options.out / f"{problem}_{name}.csv", table)
        paths.write(options.out / f"{problem}_{name}.json", text + "\n")
        print(text)


def commit():
    """The commit that is measured. With "+" if the code has changed since, and empty outside a checkout."""

    def git(*words):
        return subprocess.run(
            ["git", "-C", paths.ROOT, *words], capture_output=True, text=True
        ).stdout.strip()

    return git("rev-parse", "--short", "HEAD") + "+" * bool(
        git("status", "-s", "lotlab", "notebooks", "tests")
    )


def figures(result):
    return {name: getattr(result, name) for name in ("status", "objective", "bound", "seconds")}


def outside(options, folder):
    """A folder of the public instances."""
    if options.outside is None:
        sys.exit(f"This part needs --outside DIR, where DIR/{folder} holds the public instances.")
    return options.outside / folder


def with_peak_memory(function, *args):
    """Call a module-level function in a new process. Return its result and that process's peak in MB."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, function, args).result()


def _measured(function, args):
    result = function(*args)
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss would inherit the parent's peak
        return result, int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    if sys.platform == "win32":
        return result, psutil.Process().memory_info().peak_wset / 2**20
    import resource

    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
