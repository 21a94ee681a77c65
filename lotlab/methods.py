"""Any method behind one call: the reference solver, a document's, or a reader's own."""

import contextlib
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lotlab import clock, notebook, problems
from lotlab.result import PlanError, Result, conclude
from lotlab.tables import InputError

Method = str | Callable[..., Any]
"""A function, or "reference", "NOTEBOOK:NAME" or "FILE.py:FUNCTION"."""


def label(method: Method) -> str:
    """Without a file's folder, so that it is the same on every machine."""
    return Path(method).name if isinstance(method, str) else getattr(method, "__name__", "method")


def find(method: Method, problem: str | None = None) -> Callable[..., Any]:
    """The function, provided that it does not declare itself for another problem."""
    if callable(method):
        return method
    if method == "reference":
        return problems.reference
    source, name = method.rsplit(":", 1) if ":" in method else (method, "")
    if source.lower().endswith(".py"):
        module = vars(_imported(Path(source).expanduser()))
        own = {key: x for key, x in module.items() if getattr(x, "__module__", "") == module["__name__"]}
        known = own | {name: module.get(name)}
    else:
        module = vars(notebook.load(source))
        known = dict(module.get("METHODS", {}))
        if name not in known and name.lower() not in known and source.endswith(".ipynb"):
            known[name] = module.get(name)
    usable = {key: x for key, x in known.items() if callable(x)}
    usable = {key: x for key, x in usable.items() if not problem or problem_of(x) in (None, problem)}
    if not usable:
        raise InputError(f"{source} has no method" + f" for {problem}" * bool(problem))
    if not (found := usable.get(name) or usable.get(name.lower())):
        choices = ", ".join(f"{source}:{key}" for key in usable)
        raise InputError(f"unknown method {method!r}: choose from {choices}")
    return found


def problem_of(function: Callable[..., Any]) -> str | None:
    """The problem that the annotation of its first argument names, if it does."""
    with contextlib.suppress(TypeError, ValueError, StopIteration):
        kind = next(iter(inspect.signature(function).parameters.values())).annotation
        if isinstance(kind, str):
            return next(problem for problem in problems.PROBLEMS if f"{problem}.Instance" in kind)
        return problems.problem_of(kind) if isinstance(kind, type) else None
    return None


def _imported(path: Path) -> Any:
    """Read afresh each time, so that an edit counts. It may import the files beside it."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    spec = importlib.util.spec_from_file_location(f"lotlab_method_{path.stem}", path)
    assert spec
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path}: cannot be imported: {cause(error)}") from None
    return module


def cause(error: BaseException) -> str:
    """A method's failure in one line, with its last place outside lotlab and the libraries."""
    if isinstance(error, PlanError | InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        at for at in frames if "-packages" not in at.filename and "lotlab" not in Path(at.filename).parts[-3:]
    ]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{place}"


def run(function: Callable[..., Any], instance: Any, time_limit: float, seed: int) -> Result:
    """Call a method with the arguments that it has. Whatever it returns passes the checker here."""
    if function is problems.reference:
        return problems.reference(instance, time_limit, seed)
    problem, taken = problems.problem_of(type(instance)), inspect.signature(function).parameters
    layout, options = problems.layout(problem), {"time_limit": time_limit, "seed": seed}
    if "numba" in sys.modules:
        clock.watch_numba()
    with clock.solving():
        started = clock.now()
        found = function(instance, **{name: value for name, value in options.items() if name in taken})
        seconds = clock.now() - started
    if isinstance(found, Result) and found.objective is None:
        return found
    if not isinstance(found, Result | Mapping):
        raise PlanError(f"a method returns a Result or a mapping of tables, not {type(found).__name__}")
    plan, check = layout.whole(instance, found), problems.package(problem).check
    if isinstance(found, Mapping):
        return replace(conclude(check, instance, plan, started), seconds=seconds)
    checked = conclude(check, instance, plan, started, found.bound, layout.maximise, rounding=1e-6)
    return replace(checked, seconds=seconds, message=found.message)
