"""Source code as a text that ignores comments, docstrings, annotations, layout and Python's version."""

import ast
import functools
import linecache
from pathlib import Path
from types import CodeType
from typing import Any

_IGNORED = {"ctx", "kind", "type_comment", "annotation", "returns", "type_params", "simple"}


def _text(node: Any) -> str:
    if isinstance(node, list):
        return f"[{','.join(_text(each) for each in node if not _is_docstring(each))}]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if not isinstance(node, ast.AST):
        return ascii(node)
    if isinstance(node, ast.JoinedStr):  # some versions put empty texts into an f-string
        return f"f{_text([part for part in node.values if getattr(part, 'value', None) != ''])}"
    fields = sorted((name, value) for name, value in ast.iter_fields(node) if value not in (None, []))
    inner = ",".join(f"{name}={_text(value)}" for name, value in fields if name not in _IGNORED)
    return f"{type(node).__name__}({inner})"


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


@functools.lru_cache(maxsize=512)
def _functions(source: str) -> list[ast.FunctionDef | ast.Lambda]:
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return []
    return [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef | ast.Lambda)]


def of_function(code: CodeType) -> str:
    """A function's source, from its file or notebook cell. Empty if that is not to be had."""
    positions = [(line, column) for line, _, column, end in code.co_positions() if line and column and end]
    found = []
    for node in _functions("".join(linecache.getlines(code.co_filename))):
        first = min(each.lineno for each in [node, *getattr(node, "decorator_list", ())])
        if first == code.co_firstlineno and getattr(node, "name", "<lambda>") == code.co_name:
            found.append(node)
    if len(found) > 1:  # several lambdas on a line
        found = [node for node in found if all(_covers(node, *position) for position in positions)][-1:]
    return "".join(map(_text, found))


def _covers(node: ast.FunctionDef | ast.Lambda, line: int, column: int) -> bool:
    return (node.lineno, node.col_offset) <= (line, column) <= (node.end_lineno, node.end_col_offset)


def of_file(path: Path) -> str:
    return _text(ast.parse(path.read_text(encoding="utf-8")))
