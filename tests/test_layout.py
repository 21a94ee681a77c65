"""The helper and its two wings, and the one way in which imports run."""

import ast
import pickle
import subprocess
import sys

import pytest

import lotlab
from lotlab import notebook, paths, problems
from lotlab.commands.example import EXAMPLES

WINGS = ("solvers", "commands")
ENTRY_POINTS = ("cli.py", "__main__.py")


def imports(source):
    """Every dotted name that the code imports, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def offence(place, name):
    """The rule that a file at this place in the package breaks by importing the name."""
    top, part, inner = [*name.split("."), "", ""][:3]
    if top != "lotlab":
        return None
    if part in WINGS and part != place[0] and place[0] not in ENTRY_POINTS:
        return "a wing is imported only from within"
    if place[0] == "solvers" and (part in ("notebook", "load")):
        return "a solver never calls a notebook"
    own = place[1] if place[0] == "solvers" else place[0]
    other = inner if part == "solvers" else part
    if other in problems.PROBLEMS and other != own and place[0] != "commands":
        return "no problem reaches into another"
    return None


def test_imports_run_one_way():
    found = [
        (file.name, name, rule)
        for file in paths.PACKAGE.rglob("*.py")
        for name in imports(file.read_text(encoding="utf-8"))
        if (rule := offence(file.relative_to(paths.PACKAGE).parts, name))
    ]
    assert not found


@pytest.mark.parametrize(
    ("place", "name"),
    [
        ("pegging/plan.py", "lotlab.solvers.pegging.solve"),
        ("claims.py", "lotlab.commands.report"),
        ("commands/solve.py", "lotlab.solvers.compiled"),
        ("solvers/ches/cuts.py", "lotlab.solvers.tour.search"),
        ("solvers/ches/cuts.py", "lotlab.commands.export"),
        ("solvers/ches/cuts.py", "lotlab.notebook.load"),
    ],
)
def test_the_rules_catch_an_import_the_wrong_way(place, name):
    assert offence(place.split("/"), name)


@pytest.mark.parametrize("name", notebook.names())
def test_a_notebook_imports_only_the_helper(name):
    source = notebook.source(notebook.find(name))
    assert not [each for each in imports(source) if each.startswith(("lotlab.solvers", "lotlab.commands"))]
    assert "lotlab.load(" not in source


def test_every_problem_has_the_same_files():
    for problem in problems.PROBLEMS:
        files = {file.stem for file in (paths.PACKAGE / problem).glob("*.py")}
        assert files == {"__init__", "instance", "read", "plan", "check", "plot"}, problem
        assert (paths.PACKAGE / "solvers" / problem / "solve.py").exists()


def test_reading_checking_and_plotting_load_no_solver():
    folders = {problem: paths.DATA / "examples" / name for problem, name in EXAMPLES.items()}
    cases = [(name, folder, lotlab.solve(lotlab.read(name, folder)).plan) for name, folder in folders.items()]
    code = """
import pickle, sys
from lotlab import problems
for name, folder, plan in pickle.load(sys.stdin.buffer):
    package = problems.package(name)
    package.check(package.read(folder), plan), package.plot(package.read(folder), plan)
print(*sys.modules)
"""
    run = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(cases), capture_output=True, check=True
    )
    heavy = ("lotlab.solvers", "lotlab.commands", "numba", "ortools", "highspy", "pyscipopt", "cvxpy")
    assert not [module for module in run.stdout.decode().split() if module.startswith(heavy)]
