"""A digest of all the code and constants that a function reaches, so that changed code reuses no result.

It is the same on every machine and Python version: functions count by their syntax, numbers to 12 digits,
and an installed library by its name alone.
"""

import dataclasses
import dis
import enum
import functools
import hashlib
import importlib.util
import pickle
import platform
import re
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path, PurePath
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from lotlab import problems
from lotlab.experiment import syntax
from lotlab.experiment.machine import LIBRARIES
from lotlab.paths import PACKAGE, ROOT

_INSTALLED = [*map(sysconfig.get_path, ("stdlib", "purelib", "platlib")), site.getusersitepackages()]
_MADE_BY_PYTHON = re.compile(r"__(?!slots__)\w+__$|_abc_impl$|_is_protocol$")


def fingerprint(*things: Any) -> str:
    walk, digest = _Walk(), hashlib.sha256()
    for part in walk.parts(things):
        digest.update((part if isinstance(part, bytes) else part.encode(errors="replace")) + b"\0")
    for file in walk.solver_files():
        digest.update(syntax.of_file(file).encode())
    return digest.hexdigest()[:20]


@functools.cache
def installation() -> str:
    """The digest of lotlab's source and of the versions of the libraries that compute for it."""
    sources = [file.read_text(encoding="utf-8") for file in sorted(PACKAGE.rglob("*.py"))]
    return fingerprint(sources, [version(name) for name in LIBRARIES], platform.python_version_tuple()[:2])


class _Walk:
    """One pass over everything that some things reach."""

    def __init__(self) -> None:
        self.seen: dict[int, Any] = {}
        self.within: set[int] = set()
        self.modules: set[str] = set()

    def parts(self, thing: Any) -> Iterator[str | bytes]:
        if isinstance(thing, np.generic):
            thing = thing.item()
        if isinstance(thing, bytes):
            yield thing
        elif thing is None or type(thing) in (str, int, bool, float):
            yield f"{thing:.12g}" if isinstance(thing, float) else repr(thing)
        elif id(thing) in self.seen or id(thing) in self.within:
            yield getattr(thing, "__name__", "again")
        else:
            if isinstance(thing, FunctionType | type):
                self.seen[id(thing)] = thing
            self.within.add(id(thing))
            yield "("
            for inner in self.contents(thing):
                yield from self.parts(inner)
            yield ")"
            self.within.remove(id(thing))

    def solver_files(self) -> list[Path]:
        """`lotlab.solve` imports a solver only when it is called: that of each problem that was reached."""
        if id(problems.reference) not in self.seen:
            return []
        reached = {name.split(".")[1] for name in self.modules if name.startswith("lotlab.")}
        folders = [PACKAGE / "solvers" / name for name in problems.PROBLEMS if name in reached]
        shared = sorted((PACKAGE / "solvers").glob("*.py" if folders else "**/*.py"))
        return [*shared, *(file for folder in folders for file in sorted(folder.glob("*.py")))]

    def contents(self, thing: Any) -> list[Any]:
        """What a thing's behaviour depends on."""
        if isinstance(thing, ModuleType):
            return [thing.__name__]
        if isinstance(thing, FunctionType | type) and not _wraps_own(thing):
            if not _own(thing.__module__):
                return [thing.__name__]
            self.modules.add(thing.__module__)
        if isinstance(thing, FunctionType):
            return _function(thing) if _own(thing.__globals__.get("__name__")) else [_wraps_own(thing)]
        return _class(thing) if isinstance(thing, type) else _value(thing)


def _own(name: str | None) -> bool:
    """Whether a module is lotlab's, a notebook or the user's own, and not an installed library."""
    top = (name or "").partition(".")[0]
    if top in sys.stdlib_module_names:
        return False
    module = sys.modules.get(top)
    file = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), None)
    return top in ("lotlab", "__main__") or not file or not _installed(file)


def _installed(file: str) -> bool:
    return "-packages" in file or any(Path(file).is_relative_to(folder) for folder in _INSTALLED)


def _wraps_own(thing: Any) -> Any:
    """The function of one's own that a library's decorator has wrapped, if any."""
    inner = getattr(thing, "__dict__", {}).get("__wrapped__")
    return inner if _own(getattr(inner, "__module__", "builtins")) else None


def _function(function: FunctionType) -> list[Any]:
    code, scope = function.__code__, function.__globals__
    steps = [step for each in _nested(code) for step in dis.get_instructions(each)]

    def named(*operations: str) -> list[str]:
        return sorted({step.argval for step in steps if step.opname in operations})

    used = {name: scope[name] for name in named("LOAD_GLOBAL", "LOAD_NAME") if name in scope}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            used[name] = cell.cell_contents
        except ValueError:  # not assigned yet
            continue
    attributes = named("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")
    members = [list(_members(value, attributes, set())) for value in used.values()]
    imported = [_imported(name, attributes) for name in named("IMPORT_NAME")]
    text = syntax.of_function(code) or [
        (each.co_code, each.co_names, _literals(each)) for each in _nested(code)
    ]
    return [text, function.__defaults__, function.__kwdefaults__, used, members, imported]


def _nested(code: CodeType) -> list[CodeType]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [code, *(each for constant in inner for each in _nested(constant))]


def _literals(code: CodeType) -> list[Any]:
    return [constant for constant in code.co_consts if not isinstance(constant, CodeType)]


def _members(module: Any, attributes: list[str], visited: set[str]) -> Iterator[tuple[str, Any]]:
    """What a function may take from a module of one's own, as in `milp.solve`."""
    if isinstance(module, ModuleType) and _own(module.__name__) and module.__name__ not in visited:
        visited.add(module.__name__)
        for name in attributes:
            if isinstance(value := vars(module).get(name), ModuleType):  # there or not, by what was imported
                yield from _members(value, attributes, visited)
            elif name in vars(module):
                yield name, value


def _imported(name: str, attributes: list[str]) -> list[tuple[str, Any]]:
    """The same for a module that a function imports in its body."""
    top = name.partition(".")[0]
    if not top or top in sys.stdlib_module_names:
        return []
    if top != "lotlab" and top not in sys.modules:
        found = importlib.util.find_spec(top)
        if found is None or _installed(found.origin or ""):
            return []
    return list(_members(importlib.import_module(name), attributes, set())) if _own(top) else []


def _class(kind: type) -> list[Any]:
    """Its bases, fields, constants and methods, less what Python adds, which differs between versions."""
    if issubclass(kind, enum.Enum):
        written = {name: value for name, value in vars(kind).items() if _written(value)}
        return [kind.__name__, {member.name: member.value for member in kind}, written]
    fields = [
        (each.name, *(None if x is dataclasses.MISSING else x for x in (each.default, each.default_factory)))
        for each in (dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ())
    ]
    members = {
        name: value
        for name, value in sorted(vars(kind).items())
        if _written(value) or not (_MADE_BY_PYTHON.match(name) or hasattr(value, "__get__"))
    }
    return [kind.__name__, kind.__bases__, fields, members]


def _written(member: Any) -> bool:
    """Whether a class's member is a method or property that someone wrote in it."""
    for holder in ("fget", "func", "__func__", "__wrapped__"):
        member = getattr(member, holder, member)
    if not isinstance(member, FunctionType) or not _own(member.__globals__.get("__name__")):
        return False
    generated = member.__code__.co_qualname.startswith("__create_fn__") or "__annotate" in member.__name__
    return not generated and not member.__globals__.get("__name__", "").startswith("namedtuple_")


def _value(thing: Any) -> list[Any]:
    kind = [type(thing)] if _own(type(thing).__module__) else []
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, property):
        return [thing.fget, thing.fset]
    if isinstance(thing, functools.cached_property):
        return [thing.func]
    if isinstance(thing, functools.partial | functools.partialmethod):
        return [thing.func, thing.args, thing.keywords]
    if hasattr(thing, "__wrapped__"):  # cached, compiled by numba, or a static method
        return [*kind, thing.__wrapped__]
    if isinstance(thing, BuiltinFunctionType | np.ufunc):
        owner = getattr(thing, "__self__", None)
        return [thing.__name__, None if isinstance(owner, ModuleType) else owner]
    if isinstance(thing, PurePath):
        return [(thing.relative_to(ROOT) if thing.is_relative_to(ROOT) else thing).as_posix()]
    if isinstance(thing, pd.DataFrame):
        return [thing.to_dict("split")]
    if isinstance(thing, pd.Series | np.ndarray):
        return [list(getattr(thing, "index", ())), thing.tolist()]
    if isinstance(thing, Mapping):
        return [*kind, *thing.items()]
    if isinstance(thing, list | tuple):
        return [*kind, *thing]
    if isinstance(thing, set | frozenset):
        return sorted(map(fingerprint, thing))
    if isinstance(thing, enum.Enum):
        return [*kind, thing.name]
    if dataclasses.is_dataclass(thing):
        return [*kind, *(getattr(thing, each.name) for each in dataclasses.fields(thing))]
    if kind:
        return [*kind, object.__getstate__(thing)]
    if type(thing).__module__ in ("typing", "types"):  # a type alias computes nothing
        return []
    try:
        return [pickle.dumps(thing, protocol=4)]
    except (pickle.PicklingError, TypeError, AttributeError):
        return [type(thing)]
