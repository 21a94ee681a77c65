"""One point of a sweep, which carries all that a machine without our files needs to run it."""

import shlex
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from lotlab import claims, paths
from lotlab.commands import runner
from lotlab.experiment import cluster

FORMAT = 1

Files = dict[str, bytes]


@dataclass(frozen=True)
class Point:
    name: str
    notebook: bytes
    parameters: dict[str, Any]
    instance: str | None
    instance_files: Files
    methods: dict[str, Files] = field(default_factory=dict)

    def describe(self, outcome: dict[str, Any]) -> dict[str, Any]:
        """The content of point.json."""
        return {"format": FORMAT, "notebook": self.name, "parameters": self.parameters, **outcome}


def failure(error: Exception) -> dict[str, Any]:
    return {"status": "failed", "error": str(error).strip() or type(error).__name__, "results": {}}


def run(
    point: Point, out: Path, jobs: int, scheduler: str | None, cancelled: Callable[[], bool]
) -> dict[str, Any]:
    """Execute the notebook into `out`. Return its status, error and results."""
    flags = [word for name, value in point.parameters.items() for word in ("-p", name, str(value))]
    command = shlex.join(["lotlab", "run", point.name.split("_")[0], *flags])
    values = {"jobs": jobs, **point.parameters} | ({"instance": point.instance} if point.instance else {})
    values |= {"methods": list(point.methods)} if point.methods else {}
    try:
        with tempfile.TemporaryDirectory() as folder:
            unpack({point.name: point.notebook}, Path(folder))
            runner.execute(Path(folder) / point.name, values, out, command, scheduler, cancelled=cancelled)
    except Exception as error:  # whatever it is, the other points go on
        return failure(error)
    stored = claims.stored(out / "notebooks" / point.name)
    return {"status": "done", "error": "", "results": stored["results"] | claims.count(stored["claims"])}


def run_remotely(point: Point) -> tuple[dict[str, Any], Files]:
    """On a dask worker: the outcome, and the files that it wrote. Its experiments use the cluster too."""
    scheduler, cancelled = cluster.wait_aside()
    with tempfile.TemporaryDirectory() as folder:
        copy, out = Path(folder) / "instance", Path(folder) / "out"
        if point.instance and point.instance_files:
            unpack(point.instance_files, copy)
            workbook = copy / Path(point.instance).name
            point = replace(point, instance=str(workbook if workbook.is_file() else copy))
        methods: dict[str, Files] = {}
        for method, files in point.methods.items():
            unpack(files, place := Path(folder) / f"method {len(methods)}")
            methods[f"{place / next(iter(files))}:{method.rpartition(':')[2]}" if files else method] = files
        point = replace(point, methods=methods)
        outcome = run(point, out, 1, scheduler, cancelled)
        if cancelled():
            raise RuntimeError("cancelled")
        written = (file for file in out.rglob("*") if file.is_file())
        return outcome, {file.relative_to(out).as_posix(): file.read_bytes() for file in written}


def unpack(files: Files, folder: Path) -> None:
    for name, content in files.items():
        paths.write(folder / name, content)
