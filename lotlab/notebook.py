"""Finding the notebooks, and importing their definitions."""

import functools
import json
import linecache
import sys
from pathlib import Path
from types import ModuleType

from lotlab.paths import NOTEBOOKS
from lotlab.tables import InputError


def names() -> list[str]:
    """The notebooks' short names, such as kim2020."""
    return sorted(path.stem.split("_")[0] for path in NOTEBOOKS.glob("*.ipynb"))


def find(name: str) -> Path:
    """The notebook with this short name or file name."""
    for path in NOTEBOOKS.glob("*.ipynb"):
        if Path(name).stem.lower() in (path.stem, path.stem.split("_")[0]):
            return path
    raise InputError(f"unknown notebook {name!r}: choose from {', '.join(names())}")


def source(path: Path, tag: str | None = None) -> str:
    """The code of the cells that carry a tag, or of all cells."""
    cells = [
        cell for cell in json.loads(path.read_text(encoding="utf-8"))["cells"] if cell["cell_type"] == "code"
    ]
    tagged = [cell for cell in cells if tag is None or tag in cell["metadata"].get("tags", ())]
    return "\n\n\n".join("".join(cell["source"]) for cell in tagged) + "\n"


def load(name: str) -> ModuleType:
    """A notebook's `definition` cells as a module: the very code that its reader sees."""
    return load_file(find(name))


@functools.cache
def load_file(path: Path) -> ModuleType:
    import cloudpickle
    import numba.cloudpickle

    code, label = source(path, "definition"), f"<{path.stem}>"
    linecache.cache[label] = (len(code), None, code.splitlines(keepends=True), label)  # for tracebacks
    module = sys.modules[path.stem] = ModuleType(path.stem)
    exec(compile(code, label, "exec"), vars(module))
    for pickler in (cloudpickle, numba.cloudpickle):  # a worker cannot import the module by name
        pickler.register_pickle_by_value(module)
    return module
