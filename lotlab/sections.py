"""Running only the sections of a notebook that `experiments` and `chapters` name.

A kernel sees neither a cell's tags nor its place. So a section begins with a call, and the kernel passes over
the cells of an unchosen one. Its functions are still defined, since later sections may use them.
"""

import ast
from collections.abc import Mapping
from typing import Any

from IPython.core.getipython import get_ipython

from lotlab.display import say

_DECLARATION = ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef

_parameters: dict[str, Any] = {}


def choose(parameters: Mapping[str, Any]) -> None:
    """Take the parameters of the running notebook."""
    _parameters.update(parameters)
    end()


def chosen(parameters: Mapping[str, Any], *names: str, chapter: int | None = None) -> bool:
    """Whether a section runs. A reader who gives an `instance` or `methods` gets the section for them."""
    if chapter is not None and chapter not in parameters.get("chapters", [chapter]):
        return False
    if parameters.get("experiments") is None:
        return True
    own = ["own_data"] * bool(parameters.get("instance")) + ["own_method"] * bool(parameters.get("methods"))
    return not set(names).isdisjoint([*parameters["experiments"], *own])


def begin(*names: str, chapter: int | None = None) -> None:
    """The cells up to the next call belong to the first of these experiments, and the others need them."""
    end()
    if (shell := get_ipython()) and not chosen(_parameters, *names, chapter=chapter):
        shell.input_transformers_post.append(_pass_over)
        say(f"*Not run: the parameters leave out `{names[0]}`.*")


def end() -> None:
    """The cells from here on always run."""
    if (shell := get_ipython()) and _pass_over in shell.input_transformers_post:
        shell.input_transformers_post.remove(_pass_over)


def _pass_over(lines: list[str]) -> list[str]:
    if always_runs(cell := "".join(lines)):
        return lines
    return [f"{ast.unparse(line)}\n" for line in ast.parse(cell).body if isinstance(line, _DECLARATION)]


def always_runs(cell: str) -> bool:
    """Whether a cell begins a section, or holds only imports, functions, classes and Capitalised names."""
    if cell.lstrip().startswith(("sections.begin(", "sections.end(", "parameters.check(")):
        return True
    return all(map(_defines, ast.parse(cell).body))


def _defines(line: ast.stmt) -> bool:
    if isinstance(line, ast.Assign | ast.AnnAssign | ast.AugAssign):
        return ast.unparse(line).lstrip("_(")[0].isupper()
    if isinstance(line, ast.Expr):
        return isinstance(line.value, ast.Constant)
    return isinstance(line, _DECLARATION)
