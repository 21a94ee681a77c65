"""`recorded`, which released notebooks call: a record is shown only for its own cases, once confirmed."""

import pandas as pd
import pytest

from lotlab import experiment, paths, records

CASES = experiment.grid(size=[1, 2], method=["007", "NA"], time_limit=[9.0])
WITNESSES = experiment.grid(size=[0], method=["007", "NA"], time_limit=[9.0])


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "CACHE", tmp_path)
    monkeypatch.setattr(paths, "DATA", tmp_path / "data")
    monkeypatch.setenv("LOTLAB_OUT", str(tmp_path))


def draw(seed, size, method, time_limit):
    return {"value": experiment.rng(seed, size, method).random()}


def recorded(profile, task=draw, cases=CASES, seed=0, verify=WITNESSES):
    options = {"verify": verify, "compare": ["value"], "fallback": cases[:2], "jobs": 1}
    return records.recorded("toy/draws", task, cases, seed=seed, profile=profile, **options)


def test_a_record_is_shown_only_for_its_own_seed_and_cases(capsys):
    full = recorded("full")
    assert len(full) == 4
    pd.testing.assert_frame_equal(recorded("quick"), full)
    assert recorded("quick", cases=CASES[1:]).value.tolist() == full.value.tolist()[1:]
    assert "4 cases, of which 2 were confirmed" in capsys.readouterr().out
    assert len(recorded("quick", seed=1)) == 2
    assert len(recorded("quick", cases=[case | {"time_limit": 1} for case in CASES])) == 2
    assert "Recorded on" not in capsys.readouterr().out


@pytest.mark.parametrize(
    "task",
    [
        lambda seed, **case: {"value": 0.5},
        lambda seed, **case: draw(seed, **case) | {"more": 1},
        lambda seed, **case: [draw(seed, **case)] * 2,
    ],
    ids=["value", "column", "rows"],
)
def test_a_record_that_the_code_contradicts_is_not_shown(task, capsys):
    recorded("full")
    pd.testing.assert_frame_equal(recorded("quick", task), experiment.run(task, CASES[:2], jobs=1))
    assert "toy/draws is stale and is not shown" in capsys.readouterr().out


def test_refreshing_remakes_only_what_is_stale(tmp_path, monkeypatch, capsys):
    recorded("full")
    monkeypatch.setenv("LOTLAB_REFRESH", "*")
    monkeypatch.setenv("LOTLAB_OUT", str(tmp_path / "out"))
    recorded("quick")
    assert not (tmp_path / "out").exists()
    assert recorded("quick", lambda seed, **case: {"value": 0.5}).value.tolist() == [0.5] * 4
    assert (tmp_path / "out" / "data" / "results" / "toy" / "draws.csv").exists()
    assert "stale" not in capsys.readouterr().out
