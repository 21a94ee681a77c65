"""What was written against a release, or stored with it, keeps working.

In each release's folder, surface.json lists its names, flags, parameters, methods and sweep columns.
notebooks.zip holds its five notebooks without their outputs.
"""

import importlib
import inspect
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import lotlab
from lotlab import claims, cli, notebook, parameters, paths, records
from lotlab.commands.sweep import results
from tests.commands.support import OPTIMA, objective, run

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def surface(release):
    return json.loads((release / "surface.json").read_text(encoding="utf-8"))


def assert_takes(function, arguments):
    """The released arguments in their order. Any new one is optional."""
    old, found = arguments.split(), inspect.signature(function).parameters
    ordered = [name for name in old if found[name].kind is inspect.Parameter.POSITIONAL_OR_KEYWORD]
    assert list(found)[: len(ordered)] == ordered, function
    new = [each for name, each in found.items() if name not in old]
    assert all(each.default is not each.empty or each.kind is each.VAR_KEYWORD for each in new), function


@each_release
def test_names_keep_their_arguments(release):
    for name, arguments in surface(release)["names"].items():
        module, attribute = name.split(":")
        package = importlib.import_module(module)
        assert attribute in package.__all__
        if arguments:
            assert_takes(getattr(package, attribute), arguments)


def test_a_packages_solve_is_the_reference_solver():
    from lotlab import pegging

    instance = pegging.read(paths.DATA / "examples" / "pegging_two_products")
    assert (
        pegging.solve(instance).objective == pegging.solve(instance=instance, time_limit=9).objective == 78.5
    )


@each_release
def test_commands_keep_their_flags(release, capsys):
    for command, flags in surface(release)["flags"].items():
        with pytest.raises(SystemExit, match="0"):
            cli.main([command, "--help"])
        assert set(flags.split()) <= set(capsys.readouterr().out.replace(",", " ").split())


@each_release
@pytest.mark.parametrize("problem", OPTIMA)
@pytest.mark.parametrize("form", ["plan", "plan.xlsx"])
def test_plans_open(release, problem, form, capfd):
    status, out, error = run(
        capfd, "check", problem, release / problem / "instance.xlsx", release / problem / form
    )
    assert (status, objective(out), "warning" in error) == (0, OPTIMA[problem], False)


@each_release
@pytest.mark.parametrize("name", notebook.names())
def test_notebooks_keep_their_parameters_methods_and_sweep_columns(release, name):
    released, path = surface(release)["notebooks"][name], notebook.find(name)
    assert set(released["parameters"].split()) <= set(parameters.of(path))
    assert set(released["results"]) <= set(claims.stored(path)["results"])
    for method, arguments in released["methods"].items():
        assert_takes(lotlab.load(name).METHODS[method], arguments)


@each_release
def test_a_sweeps_points_give_its_table_again(release, tmp_path):
    table = pd.read_csv(release / "sweep" / "results.csv")
    points = {name: release / "sweep" / "points" / name / "point.json" for name in table.point}
    results.write({name: json.loads(path.read_text()) for name, path in points.items()}, tmp_path)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "results.csv"), table)


@each_release
def test_a_record_opens_whole(release, tmp_path, monkeypatch):
    shutil.copytree(release / "record", tmp_path / "results")
    monkeypatch.setattr(paths, "DATA", tmp_path)
    table = pd.read_csv(release / "record" / "timing.csv")
    columns = json.loads((release / "record" / "timing.json").read_text())["case_columns"]
    cases = table[columns].drop_duplicates().to_dict("records")
    found = records.recorded("timing", dict, cases, seed=0, profile="quick", verify=[], compare=[])
    pd.testing.assert_frame_equal(found, table)


def test_the_released_notebooks_find_their_records():
    kim2020 = pd.read_csv(Path(__file__).parent / "13b0e8a" / "record" / "timing.csv")
    cases = kim2020[["orders", "replication", "method", "time_limit", "solver"]].to_dict("records")
    found = records.recorded("kim2020/timing", dict, cases, seed=0, profile="quick", verify=[], compare=[])
    pd.testing.assert_frame_equal(found, kim2020)
