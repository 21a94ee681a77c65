"""What is stored in the project stays in step: notebooks, records, the report and the pinned versions."""

import ast
import inspect
import json
import re
import symtable
import tomllib
from urllib.parse import unquote

import nbformat
import pytest
import yaml

import lotlab
from lotlab import claims, notebook, parameters, paths, problems, records
from lotlab.commands import report

each_notebook = pytest.mark.parametrize("name", notebook.names())


def text(name):
    return (paths.ROOT / name).read_text(encoding="utf-8")


@each_notebook
def test_stored_outputs_are_ones_that_nbval_compares(name):
    path = notebook.find(name)
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert not {tag for cell in cells for tag in cell.metadata.get("tags", ())} & {
        "nbval-skip",
        "injected-parameters",
    }
    outputs = [output for cell in cells for output in cell.outputs]
    assert not [
        output for output in outputs if output.output_type == "error" or output.get("name") == "stderr"
    ]
    assert not [output for output in outputs if output.output_type == "execute_result"], "a stray value"
    assert "<td>...</td>" not in json.dumps(outputs), "pandas has truncated a table"
    for fault in ("not shown", "made just now"):
        assert fault not in json.dumps(outputs)
    stored = claims.stored(path)
    assert stored["claims"] and stored["results"]


@each_notebook
def test_a_stored_notebook_shows_no_stale_record(name):
    """If the code changes after it is stored, nbval fails on the record's label."""
    assert not claims.stored(notebook.find(name))["stale"], f"run `make records NAME={name}`"


def markdown(name):
    return [
        cell.source for cell in nbformat.read(notebook.find(name), 4).cells if cell.cell_type == "markdown"
    ]


@each_notebook
def test_every_claim_has_its_section_and_every_erratum_its_place(name):
    path, within, closed = notebook.find(name), {}, set()
    for cell in nbformat.read(path, 4).cells:
        for marks, heading in re.findall(r"(?m)^(#+) (.+)$", cell.source * (cell.cell_type == "markdown")):
            within = {level: each for level, each in within.items() if level < len(marks)} | {
                len(marks): heading
            }
        for section in re.findall(r'ledger\.close\(\s*"(.+?)"', cell.source):
            assert section in within.values()
            closed.add(section)
    for row in claims.stored(path)["claims"]:
        assert row["section"] in closed, row
        assert bool(row["where"] and row["right"]) == (row["verdict"] == "corrected"), row


@each_notebook
def test_links_lead_to_one_heading_as_jupyterlab_spells_it(name):
    prose = "\n".join(markdown(name))
    anchors = [heading.replace(" ", "-") for heading in re.findall(r"(?m)^#+ (.+)$", prose)]
    assert len(set(anchors)) == len(anchors) and anchors[-1].endswith("References")
    assert {unquote(link) for link in re.findall(r"\]\(#([^)]+)\)", prose)} <= set(anchors)
    for target in re.findall(r"\]\((\.\./[^)#]+)", prose):
        assert (paths.NOTEBOOKS / target).exists(), target


@each_notebook
def test_bookkeeping_and_imports_are_folded_for_the_book_and_for_jupyterlab(name):
    for cell in nbformat.read(notebook.find(name), 4).cells:
        folded = "hide-input" in cell.metadata.get("tags", ())
        assert folded == cell.metadata.get("jupyter", {}).get("source_hidden", False)
        if cell.cell_type == "code" and re.search(
            r"(?m)ledger\.(add|number|interval|close)\(|^import ", cell.source
        ):
            assert folded, cell.source


def test_the_readme_gives_the_tables_counts():
    rows = {name: claims.stored(notebook.find(name))["claims"] for name in notebook.names()}
    assert claims.tally([row for found in rows.values() for row in found]) in text("README.md")


def globals_read(table):
    names = {
        symbol.get_name() for symbol in table.get_symbols() if symbol.is_global() and symbol.is_referenced()
    }
    return names.union(*map(globals_read, table.get_children()))


@each_notebook
def test_definitions_read_no_parameter(name):
    path = notebook.find(name)
    declared = set(parameters.of(path))
    assert declared >= {"profile", "seed", "solver", "time_limit", "instance", "jobs"}
    assert not declared & globals_read(symtable.symtable(notebook.source(path, "definition"), name, "exec"))


@each_notebook
def test_methods_name_their_problem_and_take_a_time_limit(name):
    for method in lotlab.load(name).METHODS.values():
        arguments = inspect.signature(method).parameters
        assert problems.problem_of(arguments["instance"].annotation) and "time_limit" in arguments


def test_the_report_is_that_of_the_stored_notebooks():
    assert text("docs/reproduction.md") == report.markdown(paths.NOTEBOOKS), "run `make store`"


def test_the_records_stay_small_and_each_belongs_to_a_notebook():
    results = paths.DATA / "results"
    assert sum(file.stat().st_size for file in results.rglob("*") if file.is_file()) < 20e6
    defined = {record.name for name in notebook.names() for record in records.of(notebook.find(name))}
    assert {file.parent.relative_to(results).as_posix() for file in results.rglob("*.jsonl")} <= defined


def test_each_benchmark_names_the_commit_that_it_measured():
    for path in (paths.DATA / "results" / "benchmarks").glob("*.json"):
        assert re.fullmatch(r"[0-9a-f]{7,}", json.loads(text(path))["commit"]), path.name


@each_notebook
def test_the_paper_profile_is_made_of_parameters_and_gives_a_design(name):
    path = notebook.find(name)
    parameters.validate(parameters.of(path), lotlab.load(name).PAPER)
    values = parameters.in_force(path, {"profile": "paper"})
    assert any(batch.cases for record in records.of(path) for batch in record.batches(values))


@each_notebook
def test_one_program_is_judged_and_limits_read_lotlabs_clock(name):
    source = notebook.source(notebook.find(name))
    assert not re.search(r"\brecorded\(|time\.(perf_counter|process_time)", source)
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    judgements = [call for call in calls if ast.unparse(call.func).startswith("ledger.")]
    assert "readings" not in {keyword.arg for call in judgements for keyword in call.keywords}


def test_conda_users_get_the_pinned_packages():
    project = tomllib.loads(text("pyproject.toml"))["project"]
    groups = [project["dependencies"], *map(project["optional-dependencies"].get, ("cluster", "dev"))]
    wanted = {re.match(r"[\w-]+", line)[0].lower() for group in groups for line in group}
    pins = {line.split("==")[0]: line.split()[0] for line in text("requirements.txt").splitlines()}
    conda = yaml.safe_load(text("environment.yml"))["dependencies"][-1]["pip"]
    assert conda == ["-c requirements.txt", *(pins[name] for name in sorted(wanted)), "-e ."]


def test_links_in_the_manual_lead_somewhere():
    for page in [paths.ROOT / "README.md", *paths.ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", re.sub(r"(?s)```.*?```", "", text(page))):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
