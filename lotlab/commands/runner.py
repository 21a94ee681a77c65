"""Executing a notebook through papermill, and storing it free of anything that belongs to one run."""

import contextlib
import logging
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
import papermill
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import Engine, papermill_engines

from lotlab import parameters, paths

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}

FOLDS = {"hide-input": "source_hidden", "hide-output": "outputs_hidden"}
"""The book's tags, and what JupyterLab calls them."""

PERSONAL = ("PYTHONSTARTUP", "MPLBACKEND")
"""Variables with which a user's own set-up would change what a notebook computes or shows."""

KERNEL_FLAGS = [
    "--IPKernelApp.log_level=CRITICAL",  # it logs its own shutdown as an error
    "--IPKernelApp.ignore_cwd=True",  # the working directory comes last, so that it hides no package
    "--IPKernelApp.exec_lines=import os, sys; home = os.environ['LOTLAB_HOME']; "  # this very lotlab
    "home in sys.path or sys.path.insert(0, home); sys.path.append(os.getcwd()); del os, sys, home",
]


class NotebookError(RuntimeError):
    """A notebook did not run to its end."""

    def __init__(self, message: str, bad_input: bool = False) -> None:
        super().__init__(message)
        self.bad_input = bad_input


@dataclass
class _Run:
    """What the engine needs to know, and the notebook as far as it got."""

    variables: dict[str, str]
    cancelled: Callable[[], bool]
    notebook: Any = None
    over: threading.Event = field(default_factory=threading.Event)


class _Client(PapermillNotebookClient):
    """Passes an experiment's progress bar, and warnings about a user's files, on to the terminal."""

    def process_message(self, msg: dict[str, Any], cell: Any, cell_index: int) -> Any:
        if msg["content"].get("metadata", {}).get("lotlab") == "progress":
            if self.nb_man.pbar:
                self.nb_man.pbar.set_postfix_str(msg["content"]["data"]["text/plain"])
            return None
        if msg["content"].get("metadata", {}).get("lotlab") == "warning":
            print(f"lotlab: warning: {msg['content']['data']['text/plain']}", file=sys.stderr)
        return super().process_message(msg, cell, cell_index)


class _Engine(Engine):
    """Runs the kernel with this interpreter, whatever kernels the user has registered."""

    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **options: Any) -> Any:
        run: _Run = options["run"]
        run.notebook = nb_man.nb
        kernel = AsyncKernelManager(
            kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
        )
        client = _Client(nb_man, km=kernel, timeout=None, startup_timeout=600, record_timing=False)
        client.extra_arguments = KERNEL_FLAGS.copy()
        client.iopub_timeout = 600  # the default of 4 s does not survive a machine that sleeps
        client.shutdown_kernel = "immediate"  # kills its process group, and so an experiment's workers
        threading.Thread(target=_watch, args=(run, kernel), daemon=True).start()
        try:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:  # no startup files
                variables = {name: value for name, value in os.environ.items() if name not in PERSONAL}
                variables |= {"IPYTHONDIR": profile, "PYTHONSAFEPATH": "1", **run.variables}
                return client.execute(cleanup_kc=True, env=variables)
        finally:
            run.over.set()


papermill_engines.register("lotlab", _Engine)


def _watch(run: _Run, kernel: Any) -> None:
    """Kill the kernel if its run is cancelled from another thread."""
    while not run.over.wait(0.2):
        if run.cancelled() and (pid := getattr(kernel.provisioner, "pid", None)):
            with contextlib.suppress(psutil.NoSuchProcess):
                psutil.Process(pid).kill()


def checked(path: Path, values: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters as the notebook's types, checked before a kernel starts."""
    return parameters.validate(parameters.of(path), values)


def execute(
    path: Path,
    values: Mapping[str, Any],
    out: Path,
    command: str,
    scheduler: str | None = None,
    progress: bool = False,
    cancelled: Callable[[], bool] = lambda: False,
    refresh: bool = False,
    cores: int | None = None,
) -> None:
    """Run a notebook. It, its figures and its records are written under `out`, laid out as in the project.

    Until it has run to its end, out/checkpoints holds its experiments' progress and, after an error, the
    notebook as far as it got. Its experiments use at most `cores`, unless its `jobs` says otherwise.
    """
    work = out / "checkpoints" / path.stem
    work.mkdir(parents=True, exist_ok=True)
    variables = {
        "OUT": out.resolve(),
        "CHECKPOINTS": work.resolve(),
        "COMMAND": command,
        "SCHEDULER": scheduler,
        "REFRESH": refresh,
        "HOME": paths.PACKAGE.parent,
    }
    run = _Run({f"LOTLAB_{name}": str(value or "") for name, value in variables.items()}, cancelled)
    if cores:
        run.variables["LOKY_MAX_CPU_COUNT"] = str(cores)
    logging.getLogger("papermill").setLevel(logging.ERROR)
    try:
        papermill.execute_notebook(
            nbformat.read(path, as_version=4),  # papermill would take braces in a path for parameters
            None,
            parameters=dict(values),
            engine_name="lotlab",
            kernel_name="python3",
            language="python",
            request_save_on_cell_execute=False,
            progress_bar=progress and {"desc": path.stem, "leave": False},
            run=run,
        )
    except DeadKernelError:
        raise NotebookError(f"{path.stem}: the kernel was killed, perhaps for lack of memory") from None
    except papermill.PapermillExecutionError as error:
        if error.ename in ("InputError", "SchedulerLost"):
            raise NotebookError(error.evalue, bad_input=error.ename == "InputError") from None
        _store(run.notebook, work / path.name)
        raise NotebookError(
            f"{path.stem}, cell [{error.exec_count}]: {error.ename}: {error.evalue}"
        ) from None
    _store(run.notebook, out / "notebooks" / path.name)
    shutil.rmtree(work)
    with contextlib.suppress(OSError):  # another notebook's checkpoints stay
        work.parent.rmdir()


def _store(executed: Any, target: Path) -> None:
    """Without papermill's timings and paths, so that equal runs store equal files."""
    executed.metadata = nbformat.from_dict(METADATA)
    for number, cell in enumerate(executed.cells):
        cell.id = f"cell-{number}"
        tags = cell.metadata.get("tags") or []
        hidden = {FOLDS[tag]: True for tag in tags if tag in FOLDS}
        folded = {"jupyter": hidden} if hidden else {}
        cell.metadata = nbformat.from_dict({"tags": tags, **folded} if tags else {})
    paths.write(target, nbformat.writes(executed) + "\n")
