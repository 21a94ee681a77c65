"""Finding the notebooks, and importing their definitions."""

import functools
import json
import linecache
import os
import sys
import zlib
from pathlib import Path
from types import ModuleType

from lotlab.paths import NOTEBOOKS
from lotlab.tables import InputError


def names() -> list[str]:
    """The notebooks' short names, such as kim2020."""
    return sorted(path.stem.split("_")[0] for path in NOTEBOOKS.glob("*.ipynb"))


def find(name: str | os.PathLike[str]) -> Path:
    """A reader's copy at this path, or else the notebook with this short name or file name."""
    given = Path(name).expanduser()
    if given.suffix == ".ipynb" and given.is_file():
        return given.resolve()
    if given.suffix == ".ipynb" and given.parent.name not in ("", "notebooks"):
        raise InputError(f"{name}: no such notebook")
    for path in NOTEBOOKS.glob("*.ipynb"):
        if given.stem.lower() in (path.stem, path.stem.split("_")[0]):
            return path
    raise InputError(
        f"unknown notebook {str(name)!r}: choose from {', '.join(names())}, or give a copy's path"
    )


def source(path: Path, tag: str | None = None) -> str:
    """The code of the cells that carry a tag, or of all cells."""
    try:
        cells = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{path}: this is not a Jupyter notebook") from None
    tagged = [cell for cell in cells if tag is None or tag in cell["metadata"].get("tags", ())]
    return "\n\n\n".join("".join(cell["source"]) for cell in tagged) + "\n"


def load(name: str | os.PathLike[str]) -> ModuleType:
    """A notebook's `definition` cells as a module: the very code that its reader sees.

    `name` is a short name, or the path of a reader's copy.

    >>> import lotlab
    >>> list(lotlab.load("kim2020").METHODS)
    ['milp', 'dp']
    """
    return load_file(find(name))


def load_file(path: Path) -> ModuleType:
    return _module(path, source(path, "definition"))


@functools.cache
def _module(path: Path, code: str) -> ModuleType:
    import cloudpickle
    import numba.cloudpickle

    name = path.stem
    if path.parent != NOTEBOOKS:  # a copy must hide neither the original nor a library
        name = f"copy_{zlib.crc32(code.encode()):x}_{name}".replace(".", "_")
    label = f"<{name}>"
    linecache.cache[label] = (len(code), None, code.splitlines(keepends=True), label)  # for tracebacks
    module = sys.modules[name] = ModuleType(name)
    try:
        exec(compile(code, label, "exec"), vars(module))
    except Exception as error:
        raise InputError(f"{path}: its definition cells fail: {type(error).__name__}: {error}") from error
    for pickler in (cloudpickle, numba.cloudpickle):  # a worker cannot import the module by name
        pickler.register_pickle_by_value(module)
    return module
