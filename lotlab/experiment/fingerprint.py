"""Digests: an exact one of an instance's data, and a coarse one of the code that a checkpoint belongs to."""

import dataclasses
import functools
import hashlib
import linecache
import platform
import sys
from collections.abc import Callable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from lotlab.experiment.machine import LIBRARIES
from lotlab.paths import PACKAGE


def digest(*things: Any) -> str:
    return hashlib.sha256(ascii(things).encode()).hexdigest()[:20]


def instance_digest(instance: Any) -> str:
    """The same for the same data on every machine, whatever its classes and fields are called."""
    return digest(_data(instance))[:12]


def _data(thing: Any) -> str:
    if isinstance(thing, str) or thing is None:
        return ascii(thing)
    if isinstance(thing, int | float):
        return f"{thing + 0:.12g}"
    if isinstance(thing, list | tuple):
        return f"({','.join(map(_data, thing))})"
    if isinstance(thing, Mapping):
        return _data(list(thing.items()))
    if dataclasses.is_dataclass(thing):
        pairs = [(getattr(thing, each.name), each.default) for each in dataclasses.fields(thing) if each.init]
        while pairs and type(pairs[-1][0]) is type(pairs[-1][1]) and pairs[-1][0] == pairs[-1][1]:
            pairs.pop()  # so a new field with a default changes no digest
        return _data([value for value, _ in pairs])
    return _data(thing.tolist()) if hasattr(thing, "tolist") else ascii(thing)


@functools.cache
def installation() -> str:
    """The digest of lotlab's source and of the versions of the libraries that compute for it."""
    sources = [file.read_text(encoding="utf-8") for file in sorted(PACKAGE.rglob("*.py"))]
    return digest(sources, [version(name) for name in LIBRARIES], platform.python_version_tuple()[:2])


def program(task: Callable[..., Any]) -> str:
    """A digest that changes with any edit to lotlab, to the user's modules, or to the cells run so far.

    It also covers the values that the task was given or names, such as a loop's variable.
    """
    files = {getattr(module, "__file__", None) for module in list(sys.modules.values())}
    installed = (sys.prefix, sys.base_prefix, str(PACKAGE))
    own = [file for file in files if file and not file.startswith(installed) and "-packages" not in file]
    modules = sorted(Path(file).read_bytes() for file in own if Path(file).is_file())
    cells = list(dict.fromkeys(reversed(getattr(sys.modules["__main__"], "In", ()))))
    return digest(installation(), modules, cells, _call(task))


def _call(task: Any) -> Any:
    """An object that shows its address differs in each process, which costs only the checkpoint."""
    if isinstance(task, functools.partial):
        return _call(task.func), task.args, task.keywords
    if not (code := getattr(task, "__code__", None)):
        return task
    named = [task.__globals__.get(name) for name in code.co_names]
    values = [*named, *(cell.cell_contents for cell in task.__closure__ or ())]
    data = [value for value in values if not callable(value)]
    owner = getattr(task, "__self__", None)
    source = linecache.getlines(code.co_filename) or code.co_code
    return source, code.co_qualname, code.co_firstlineno, task.__defaults__, task.__kwdefaults__, owner, data
