"""The hardware and versions behind a recorded measurement."""

import datetime
import functools
import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

import psutil

LIBRARIES = ("numpy", "numba", "cvxpy", "pyscipopt", "highspy", "ortools")


def of_run() -> dict[str, str]:
    return _with(
        *LIBRARIES, *(name for name in ("cplex", "gurobipy") if f"lotlab.milp.{name[:6]}" in sys.modules)
    )


@functools.cache
def _with(*names: str) -> dict[str, str]:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    libraries = ", ".join(f"{name} {version(name)}" for name in names)
    return {
        "processor": models[0] if models else platform.processor() or platform.machine(),
        "versions": f"Python {platform.python_version()}, {libraries}",
    }


def describe() -> dict[str, str]:
    memory = psutil.virtual_memory().total / 2**30
    return {
        "date": datetime.date.today().isoformat(),
        "hardware": f"{of_run()['processor']}, {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()}",
        "versions": of_run()["versions"],
    }
