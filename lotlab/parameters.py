"""Notebook parameters: their types, and the check that papermill does not make.

papermill only warns of a misspelt name, and passes `[1,2]`, `true`, `1e-4` or `None` as text. Here a value is
read as the type that the `parameters` cell declares, or the run stops with a message that names it.
"""

import ast
import contextlib
import difflib
import os
import re
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

import yaml
from IPython.core.getipython import get_ipython
from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, ValidationError

from lotlab import figures, methods, milp, notebook, sections
from lotlab.tables import InputError

Item = TypeVar("Item")


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else list(value) if isinstance(value, tuple | range) else [value]


def _distinct(values: list[Any]) -> list[Any]:
    if any(value in values[:place] for place, value in enumerate(values)):
        raise ValueError("a value is listed twice")
    return values


def _ascending(ends: list[int]) -> list[int]:
    if ends[0] > ends[1]:
        raise ValueError("the lower end comes first")
    return ends


def _one_method(name: str) -> str:
    if name.startswith("[") or re.search(r"(^reference|:\w+)\s*,", name):
        raise ValueError("a method is written as FILE.py:FUNCTION")
    return name


MethodName = Annotated[str, AfterValidator(_one_method)]
Profile = Literal["quick", "full", "paper"]
Solver = Annotated[
    Literal["SCIP", "HIGHS", "CPLEX", "GUROBI"], BeforeValidator(lambda name: str(name).upper())
]
Seed = Annotated[int, Field(ge=0)]
Whole = Annotated[int, Field(ge=0)]
Count = Annotated[int, Field(ge=1)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Seconds = Positive
Grid = Annotated[list[Item], Field(min_length=1), BeforeValidator(lambda value: _distinct(_listed(value)))]
"""One value or a list of distinct values, as in `Grid[Count]`."""
Range = Annotated[list[Count], Field(min_length=2, max_length=2), AfterValidator(_ascending)]
"""The two ends of a range of whole numbers."""
Maybe: TypeAlias = Item | None
"""An optional value, as in `Maybe[str]`. papermill cannot read an annotation with `|`, `=` or quotes."""


class Loader(yaml.SafeLoader):
    """YAML without its surprises: 010, 1:30 and 2026-01-02 stay text, and aliases cannot swell."""

    MOST_VALUES = 200_000

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        tag = super().resolve(kind, value, implicit)
        odd = tag.endswith((":int", ":float")) and re.match(r"[-+]?0[\d_]+$|.*:", value)
        return "tag:yaml.org,2002:str" if odd or tag.endswith(":timestamp") else tag

    def fetch_flow_collection_start(self, TokenClass: Any) -> None:
        if self.flow_level > 50:  # the scanner's time grows with the square of the depth
            raise yaml.MarkedYAMLError(problem="its brackets lie too deep", problem_mark=self.get_mark())
        super().fetch_flow_collection_start(TokenClass)

    def construct_document(self, node: yaml.Node) -> Any:
        waiting, count = [node], 0
        while waiting:
            inner = [] if isinstance(current := waiting.pop(), yaml.ScalarNode) else current.value
            waiting += [part for each in inner for part in (each if isinstance(each, tuple) else [each])]
            if (count := count + len(inner)) > self.MOST_VALUES:
                raise yaml.MarkedYAMLError(problem=f"it holds more than {self.MOST_VALUES:,} values")
        return super().construct_document(node)

    def get_single_data(self) -> Any:
        try:
            return super().get_single_data()
        except (ValueError, RecursionError) as error:  # as for `!!int x`, or indentation without end
            raise yaml.MarkedYAMLError(problem=str(error)) from None


def of(path: Path) -> dict[str, Any]:
    """A notebook's parameters and their types, without running it. It may name types in its definitions."""
    scope = globals().copy()
    for line in ast.parse(notebook.source(path, "definition")).body:
        if isinstance(line, ast.Assign) and re.match(r"(Literal|Annotated|Grid)\[", ast.unparse(line.value)):
            with contextlib.suppress(NameError):  # not a parameter's type
                exec(ast.unparse(line), scope)
    return declared(notebook.source(path, "parameters"), scope)


def declared(cell: str, namespace: Mapping[str, Any] = {}) -> dict[str, Any]:
    """The type of each parameter, from the source of a `parameters` cell."""
    scope = {**namespace, **globals()}
    return {
        ast.unparse(line.target): eval(ast.unparse(line.annotation), scope)
        for line in ast.parse(cell).body
        if isinstance(line, ast.AnnAssign)
    }


def validate(types: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """The values as their declared types."""
    for name in values:
        if name not in types:
            near = difflib.get_close_matches(name, types, n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(types)}"
            raise InputError(f"unknown parameter {name!r}: {hint}")
    return {name: _read(name, TypeAdapter(types[name]), value) for name, value in values.items()}


def _read(name: str, adapter: TypeAdapter[Any], value: Any) -> Any:
    candidates = [value]
    if isinstance(value, str) and value.strip().lower() in ("none", "null"):
        candidates = [None, value]
    elif isinstance(value, str):
        try:
            candidates.append(yaml.load(f"[{value}]" if "," in value and "[" not in value else value, Loader))
        except yaml.YAMLError:
            candidates.append(value)
    elif type(value) in (int, float):
        candidates.append(str(value))  # papermill turns a folder named 2024 into a number
    causes = []
    for candidate in candidates:
        try:
            result = adapter.validate_python(candidate)
        except ValidationError as error:
            causes.append(error.errors()[0]["msg"])
            continue
        if _holds_flag(candidate) and not _holds_flag(result):
            causes.append("a number is expected")  # pydantic would read true as 1
            continue
        return result
    raise InputError(f"parameter {name!r} cannot be {value!r}: {causes[-1 if isinstance(value, str) else 0]}")


def in_force(path: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    """The value of each parameter in a run of the notebook with these given, without running it."""
    definitions = vars(notebook.load_file(path))
    scope = {**globals(), **definitions}
    exec(notebook.source(path, "parameters"), scope)
    types = of(path)
    return _with_profile(
        validate(types, {name: scope[name] for name in types} | dict(given)), given, definitions
    )


def _with_profile(values: dict[str, Any], given: Container[str], scope: Mapping[str, Any]) -> dict[str, Any]:
    """The paper profile takes the notebook's PAPER, for the parameters that were not given."""
    if values.get("profile") != "paper":
        return values
    if "PAPER" not in scope:
        raise InputError("parameter 'profile' cannot be 'paper': this notebook does not define PAPER")
    return values | {name: value for name, value in scope["PAPER"].items() if name not in given}


def _holds_flag(value: Any) -> bool:
    return any(isinstance(item, bool) for item in _listed(value))


_cells: list[str] = []
"""The `parameters` cell as last run in this kernel, then any cell that papermill injected after it."""


def _watch(info: Any) -> None:
    if re.search(r"^profile: Profile", info.raw_cell, re.MULTILINE):
        _cells[:] = [info.raw_cell]
    elif _cells and info.raw_cell.startswith("# Parameters\n"):
        _cells.append(info.raw_cell)


if shell := get_ipython():
    shell.events.register("pre_run_cell", _watch)
    figures.style()  # the opening picture comes before `check`


def check(namespace: dict[str, Any]) -> None:
    """Check and convert the running notebook's parameters in place, and act on those that all share."""
    if not _cells:
        raise RuntimeError("run the imports first, then the parameters cell, then this one")
    types = declared(_cells[0], namespace)
    injected = [
        ast.unparse(line.targets[0])
        for cell in _cells[1:]
        for line in ast.parse(cell).body
        if isinstance(line, ast.Assign)
    ]
    values = validate(types, {name: namespace.get(name) for name in [*types, *injected]})
    namespace.update(values := _with_profile(values, injected, namespace))
    milp.backend(values.get("solver", "SCIP"))  # a missing one stops the run now
    for method in values.get("methods") or () if "experiments" in values else ():
        methods.find(method)  # a misspelt one stops the run now
    sections.choose(values)
    figures.style()
    if "experiments" in values and values.get(
        "out"
    ):  # a released notebook may use that name for its own ends
        os.environ["LOTLAB_OUT"] = str(Path(values["out"]).expanduser().resolve())
        figures.save_opening()
