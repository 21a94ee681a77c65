"""What was written against the release, or stored with it, keeps working.

656e424/surface.json lists that release's names, flags, parameters, methods and sweep columns.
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

RELEASE = Path(__file__).parent / "656e424"
SURFACE = json.loads((RELEASE / "surface.json").read_text(encoding="utf-8"))


def assert_takes(function, arguments):
    """The released arguments in their order. Any new one is optional."""
    old, found = arguments.split(), inspect.signature(function).parameters
    assert list(found)[: len(old)] == old, function
    new = list(found.values())[len(old) :]
    assert all(each.default is not each.empty or each.kind is each.VAR_KEYWORD for each in new), function


def test_names_keep_their_arguments():
    for name, arguments in SURFACE["names"].items():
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


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_commands_keep_their_flags(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        cli.main([command, "--help"])
    assert set(SURFACE["flags"][command].split()) <= set(capsys.readouterr().out.replace(",", " ").split())


@pytest.mark.parametrize("name", SURFACE["notebooks"])
def test_notebooks_keep_their_parameters_methods_and_sweep_columns(name):
    released, path = SURFACE["notebooks"][name], notebook.find(name)
    assert set(released["parameters"].split()) <= set(parameters.of(path))
    assert set(released["results"]) <= set(claims.stored(path)["results"])
    for method, arguments in released["methods"].items():
        assert_takes(lotlab.load(name).METHODS[method], arguments)


def test_a_sweeps_points_give_its_table_again(tmp_path):
    points = sorted(RELEASE.glob("sweep/points/*/point.json"))
    results.write({path.parent.name: json.loads(path.read_text()) for path in points}, tmp_path)
    table = pd.read_csv(RELEASE / "sweep" / "results.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "results.csv"), table)


def test_a_record_opens_whole_and_is_called_stale(tmp_path, monkeypatch, capsys):
    shutil.copytree(RELEASE / "record", tmp_path / "results")
    monkeypatch.setattr(paths, "DATA", tmp_path)
    monkeypatch.setattr(records, "STALE", set())
    table = pd.read_csv(RELEASE / "record" / "timing.csv")
    columns = json.loads((RELEASE / "record" / "timing.json").read_text())["case_columns"]
    cases = table[columns].drop_duplicates().to_dict("records")
    found = records.recorded("timing", dict, cases, seed=0, profile="quick", verify=[], compare=[])
    pd.testing.assert_frame_equal(found, table)
    assert "stale" in capsys.readouterr().out
