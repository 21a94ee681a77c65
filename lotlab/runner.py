"""Executing a notebook through papermill, and storing it free of anything that belongs to one run."""

import logging
import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import Engine, papermill_engines

from lotlab import notebook, parameters, paths

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


class NotebookError(RuntimeError):
    """A cell of a notebook failed."""

    def __init__(self, message: str, bad_input: bool) -> None:
        super().__init__(message)
        self.bad_input = bad_input


class _Client(PapermillNotebookClient):
    """Passes an experiment's progress bar from the kernel to papermill's bar in the terminal."""

    def process_message(self, msg: dict[str, Any], cell: Any, cell_index: int) -> Any:
        if msg["content"].get("metadata", {}).get("lotlab") == "progress":
            if self.nb_man.pbar:
                self.nb_man.pbar.set_postfix_str(msg["content"]["data"]["text/plain"])
            return None
        return super().process_message(msg, cell, cell_index)


class _Engine(Engine):
    """Runs the kernel with this interpreter, whatever kernels the user has registered."""

    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **options: Any) -> Any:
        manager = AsyncKernelManager(
            kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
        )
        client = _Client(nb_man, km=manager, timeout=None, startup_timeout=600, record_timing=False)
        client.owns_km = True
        client.extra_arguments = ["--IPKernelApp.log_level=ERROR"]
        return client.execute()


papermill_engines.register("lotlab", _Engine)


def checked(path: Path, values: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters as the notebook's types, checked before a kernel starts."""
    return parameters.validate(parameters.declared(notebook.source(path, "parameters")), values)


def execute(path: Path, values: Mapping[str, Any], out: Path, command: str) -> Path:
    """Run a notebook. It, its figures and its records are written under `out`, laid out as in the project."""
    out = out.resolve()
    work = out / "checkpoints" / path.stem
    work.mkdir(parents=True, exist_ok=True)
    logging.getLogger("papermill").setLevel(logging.ERROR)
    try:
        with _environment(LOTLAB_OUT=str(out), LOTLAB_CHECKPOINTS=str(work), LOTLAB_COMMAND=command):
            executed = papermill.execute_notebook(
                path,
                work / path.name,
                parameters=dict(values),
                engine_name="lotlab",
                kernel_name="python3",
                language="python",
                request_save_on_cell_execute=False,
                progress_bar=sys.stderr.isatty() and {"desc": path.stem, "leave": False},
            )
    except papermill.PapermillExecutionError as error:
        if error.ename == "KeyboardInterrupt":
            raise KeyboardInterrupt from None
        if error.ename == "InputError":
            raise NotebookError(error.evalue, bad_input=True) from None
        where = f"{path.stem}, cell [{error.exec_count}]"
        message = f"{where}: {error.ename}: {error.evalue}\nThe notebook up to there is {work / path.name}"
        raise NotebookError(message, bad_input=False) from None
    target = out / "notebooks" / path.name
    paths.write(target, nbformat.writes(_tidied(executed)) + "\n")
    shutil.rmtree(work)
    if not any(work.parent.iterdir()):
        work.parent.rmdir()
    return target


def _tidied(executed: Any) -> Any:
    """Without papermill's timings and paths, so that equal runs store equal files."""
    executed.metadata = nbformat.from_dict(METADATA)
    for number, cell in enumerate(executed.cells):
        cell.id = f"cell-{number}"
        cell.metadata = nbformat.from_dict({"tags": tags} if (tags := cell.metadata.get("tags")) else {})
    return executed


@contextmanager
def _environment(**values: str) -> Iterator[None]:
    """Variables for the kernel to inherit."""
    before = dict(os.environ)
    os.environ.update(values)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)
