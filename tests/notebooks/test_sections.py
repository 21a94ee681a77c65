"""Running one experiment of a notebook, with a reader's method, under papermill and in a sweep."""

import ast
import builtins
import json
import re
import subprocess
import symtable
import sys
import typing

import pandas as pd
import pytest

import lotlab
from lotlab import claims, cli, notebook, parameters, sections
from tests.commands.test_bench import MINE
from tests.test_project import globals_read

EXPERIMENTS = [
    (name, experiment)
    for name in notebook.names()
    for experiment in typing.get_args(lotlab.load(name).Experiment)
]


def cells(name):
    found = json.loads(notebook.find(name).read_text(encoding="utf-8"))["cells"]
    return [
        ("".join(cell["source"]), cell["metadata"].get("tags", ())) for cell in found if "outputs" in cell
    ]


def running(name, values):
    """The statements that a kernel would run."""
    chosen = True
    for source, _ in cells(name):
        if source.startswith("sections."):
            scope = {
                "begin": lambda *names, **more: sections.chosen(values, *names, **more),
                "end": lambda: True,
            }
            chosen = eval(source.removeprefix("sections."), scope)
        yield from ast.parse(source if chosen else "".join(sections._pass_over([source]))).body


def assert_needs_only_what_runs(name, values):
    """Each statement, with the functions that it reaches, reads only names that earlier ones bound."""
    bound, inner = set(vars(builtins)), {}
    for statement in running(name, values):
        table = symtable.symtable(ast.unparse(statement), name, "exec")
        bound |= {each.get_name() for each in table.get_symbols() if each.is_assigned() or each.is_imported()}
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            inner[statement.name] = globals_read(table)
            continue
        needed, waiting = set(), globals_read(table)
        while waiting := waiting - needed:
            needed |= waiting
            waiting = set().union(*(inner.get(each, ()) for each in waiting))
        assert needed <= bound, (values, needed - bound, ast.unparse(statement)[:200])


@pytest.mark.parametrize("name", notebook.names())
def test_each_experiment_and_each_chapter_stands_alone(name):
    every = parameters.in_force(notebook.find(name), {})
    for values in [{"experiments": [experiment]} for each, experiment in EXPERIMENTS if each == name]:
        assert_needs_only_what_runs(name, values)
    for chapter in every.get("chapters", ()):
        assert_needs_only_what_runs(name, {"chapters": [chapter]})


@pytest.mark.parametrize("name", notebook.names())
def test_definitions_always_run_and_sections_are_experiments(name):
    assert not [
        source for source, tags in cells(name) if "definition" in tags and not sections.always_runs(source)
    ]
    begun = re.findall(r'sections\.begin\(\s*"(\w+)"', notebook.source(notebook.find(name)))
    assert set(begun) == {experiment for each, experiment in EXPERIMENTS if each == name}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "experiment"), EXPERIMENTS)
def test_each_experiment_runs_and_leaves_its_rows(name, experiment, tmp_path):
    assert cli.main(["run", name, "-p", "experiments", experiment, "--out", str(tmp_path)]) == 0
    kept = tmp_path / "data" / "runs" / name / f"{experiment}.csv"
    assert experiment in ("examples", "own_data") or kept.exists()


def test_plain_papermill_leaves_rows_tables_and_figures(tmp_path):
    given = {"experiments": "rules", "orders": 10, "replications": 2, "out": tmp_path / "out", "jobs": 1}
    flags = [str(word) for pair in given.items() for word in ("-p", *pair)]
    command = [sys.executable, "-m", "papermill", notebook.find("kim2015"), tmp_path / "done.ipynb", *flags]
    subprocess.run(command, check=True, capture_output=True)
    files = {file.name for file in (tmp_path / "out").rglob("*")}
    assert {"rules.tex", "true_gaps.csv", "true_gaps.png", "true_gaps.pdf", "overview.pdf"} <= files
    assert not {"milp.csv", "table_2.csv", "findings.csv"} & files
    runs = pd.read_csv(tmp_path / "out" / "data" / "runs" / "kim2015" / "rules.csv")
    assert len(runs) == 18 * runs.method.nunique() and (runs.objective >= runs.bound).all()


def test_a_sweep_of_a_copy_joins_its_rows_and_a_readers_method_enters_no_verdict(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "copy.ipynb").write_bytes(notebook.find("kim2015").read_bytes())
    axes = "experiments: rules|orders: 10|replications: 1|due_factors: [0.9, 1.7]|method_sample: 2"
    (tmp_path / "grid.yaml").write_text(axes.replace("|", "\n") + "\nmethods: mine.py:by_due_date")
    out = tmp_path / "out"
    assert (
        cli.main(["sweep", *map(str, (tmp_path / "copy.ipynb", tmp_path / "grid.yaml", "--out", out))]) == 0
    )
    rules, own = (pd.read_csv(out / "runs" / f"{name}.csv") for name in ("rules", "own_method"))
    assert (rules.due_factors == rules.due_factor).all() and rules.point.nunique() == 2
    assert (own.method == "mine.py:by_due_date").sum() == 4 and "mine.py:by_due_date" not in set(rules.method)
    assert pd.read_csv(out / "results.csv")["ATC tuned (k)"].notna().all()
    assert not [row for file in out.rglob("copy.ipynb") for row in claims.stored(file)["claims"]]
    assert not list(out.rglob("*.jsonl"))
