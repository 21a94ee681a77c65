"""A digest of all the code and constants that a function reaches, so that changed code reuses no result."""

import functools
import hashlib
import pickle
import sys
from collections.abc import Iterator
from importlib.metadata import version
from types import CodeType, FunctionType, ModuleType
from typing import Any

from lotlab.machine import LIBRARIES
from lotlab.paths import PACKAGE


def fingerprint(*things: Any) -> str:
    digest = hashlib.sha256()
    for part in _parts(things, {}):
        digest.update(part.encode() if isinstance(part, str) else part)
        digest.update(b"\0")
    return digest.hexdigest()[:20]


def _parts(thing: Any, seen: dict[int, Any]) -> Iterator[str | bytes]:
    if thing is None or isinstance(thing, str | bytes | int | float):
        yield repr(thing)
        return
    if id(thing) in seen:
        yield getattr(thing, "__qualname__", "seen")
        return
    if isinstance(thing, FunctionType | type | ModuleType):  # only these can lead back to themselves
        seen[id(thing)] = thing
    yield type(thing).__name__
    for inner in _contents(getattr(thing, "py_func", thing)):  # py_func: what numba compiles
        yield from _parts(inner, seen)


def _contents(thing: Any) -> list[Any]:
    """What a thing's behaviour depends on."""
    if isinstance(thing, ModuleType):
        return _library(thing.__name__)
    if isinstance(thing, FunctionType | type) and _library(thing.__module__ or ""):
        return [thing.__qualname__, *_library(thing.__module__)]
    if isinstance(thing, FunctionType):
        used = {name: thing.__globals__[name] for name in _names(thing.__code__) if name in thing.__globals__}
        closure = [cell.cell_contents for cell in thing.__closure__ or ()]
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, closure, used]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_names, thing.co_consts]
    if isinstance(thing, type):
        return [
            (name, value)
            for name, value in vars(thing).items()
            if not name.startswith("_") or callable(value)
        ]
    if isinstance(thing, property | functools.cached_property):
        return [thing.fget if isinstance(thing, property) else thing.func]
    if isinstance(thing, functools.partial):
        return [thing.func, thing.args, thing.keywords]
    if hasattr(thing, "__wrapped__"):
        return [thing.__wrapped__]
    if isinstance(thing, dict):
        return list(thing.items())
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, set | frozenset):
        return sorted(map(repr, thing))
    try:
        return [type(thing), pickle.dumps(thing)]
    except (pickle.PicklingError, TypeError, AttributeError):
        return [type(thing), getattr(thing, "__dict__", None)]


def _names(code: CodeType) -> list[str]:
    inner = (
        name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant)
    )
    return sorted({*code.co_names, *inner})


def _library(module: str) -> list[str]:
    """A library's name and version. Empty for a notebook or script, whose code is read instead."""
    top = module.partition(".")[0]
    release = getattr(sys.modules.get(top), "__version__", None)
    return [module, str(release)] if release or top == "lotlab" or top in sys.stdlib_module_names else []


@functools.cache
def installation() -> str:
    """The digest of lotlab's source and of the versions of the libraries that compute for it."""
    sources = [file.read_text(encoding="utf-8") for file in sorted(PACKAGE.rglob("*.py"))]
    return fingerprint(sources, [version(name) for name in LIBRARIES])
