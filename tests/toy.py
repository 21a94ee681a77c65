"""A small notebook with the real ones' machinery, and a way to run the command on it."""

import os
import subprocess
import sys
import time

import nbformat
import psutil

from lotlab import paths

IMPORTS = """
import os, time
from pathlib import Path
import lotlab
from lotlab import experiment, parameters
from lotlab.claims import Ledger
from lotlab.parameters import Count, Grid, Maybe, Profile, Seed

def draw(seed, size):
    return {"value": size * experiment.rng(seed, size).random()}
"""
PARAMETERS = """
profile: Profile = "quick"
seed: Seed = 0
jobs: Maybe[Count] = None
instance: Maybe[str] = None
sizes: Grid[Count] = [1, 2]
gate: Maybe[str] = None  # a folder: report the start there, and wait while a hold file exists
"""
BODY = """
assert seed != 13, "unlucky"
if gate:
    (Path(gate) / f"started-{seed}-{os.getpid()}").touch()
    while (Path(gate) / f"hold-{seed}").exists():
        time.sleep(0.05)
ledger = Ledger()
ledger.result("total", experiment.run(draw, experiment.grid(size=sizes), seed, jobs).value.sum())
if instance:
    ledger.result("orders", len(lotlab.read("pegging", instance).orders))
ledger.number("Sum", "One and one", "2", 1 + 1)
ledger.show()
"""


def write(folder, body=BODY, definitions=""):
    cell = nbformat.v4.new_code_cell
    cells = [
        nbformat.v4.new_markdown_cell("# Toy\n\n$x^2$"),
        cell(IMPORTS + definitions, metadata={"tags": ["definition"]}),
        cell(PARAMETERS, metadata={"tags": ["parameters"]}),
        cell("parameters.check(globals())"),
        cell(body),
    ]
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    path = folder / "toy_notebook.ipynb"
    paths.write(path, nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})))
    return path


def start(notebooks, *arguments):
    """The lotlab command in a process of its own, with its notebooks taken from another folder."""
    code = (
        "import pathlib, signal, sys, lotlab.cli, lotlab.notebook;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"  # a background job inherits it ignored
        "lotlab.notebook.NOTEBOOKS = pathlib.Path(sys.argv[1]); sys.exit(lotlab.cli.main(sys.argv[2:]))"
    )
    command = [sys.executable, "-c", code, *map(os.fspath, [notebooks, *arguments])]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def until(condition):
    """Wait for something that must happen. The bound only keeps a broken test from hanging."""
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.05)
    raise AssertionError("it never happened")


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def kernels(gate, seed):
    """The process of each start of a point."""
    return [int(file.name.split("-")[2]) for file in gate.glob(f"started-{seed}-*")]
