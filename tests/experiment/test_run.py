"""The experiment runner."""

import importlib
import os
import sys

import pandas as pd
import pytest

import lotlab
from lotlab import experiment, paths

CASES = experiment.grid(size=[1, 2], name=["007", "NA"], time_limit=[9.0])  # a long limit starts the workers


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "CACHE", tmp_path)
    monkeypatch.setattr(paths, "DATA", tmp_path / "data")
    monkeypatch.setenv("LOTLAB_OUT", str(tmp_path))


def draw(seed, size, name, time_limit):
    return {"value": experiment.rng(seed, size, name).random(), "process": os.getpid()}


def test_results_do_not_depend_on_the_workers():
    alone, together = (experiment.run(draw, CASES, seed=3, jobs=jobs) for jobs in (1, 2))
    assert os.getpid() not in set(together.process)
    pd.testing.assert_frame_equal(alone.drop(columns="process"), together.drop(columns="process"))
    assert len({*alone.value, *experiment.run(draw, CASES, seed=4, jobs=1).value}) == 8


def test_workers_run_a_loaded_notebooks_own_code():
    generate = lotlab.load("kim2020").generate

    def demand(seed, size, **_):
        return {"items": sum(order.quantity for order in generate(seed, size, 0).orders)}

    assert experiment.run(demand, CASES, jobs=2)["items"].tolist() == [
        demand(0, **case)["items"] for case in CASES
    ]


def test_workers_get_a_notebooks_cached_and_compiled_functions():
    namespace = {"__name__": "__main__"}
    exec(SOURCE, namespace)
    task = namespace["task"]
    assert experiment.run(lambda **_: {"sum": sum(task())}, CASES, jobs=2)["sum"].tolist() == [18] * 4


def test_an_interrupted_experiment_resumes(tmp_path):
    log, stop = str(tmp_path / "log"), str(tmp_path / "stop")

    def task(seed, n):
        if n == 2 and os.path.exists(stop):
            raise KeyboardInterrupt
        with open(log, "a") as file:
            file.write(str(n))
        return [{"square": n * n}, {"square": -n * n}]

    (tmp_path / "stop").touch()
    with pytest.raises(KeyboardInterrupt):
        experiment.run(task, experiment.grid(n=range(4)), jobs=1)
    [checkpoint] = (tmp_path / "checkpoints").iterdir()
    checkpoint.write_text(checkpoint.read_text() + '\n["cut sho')
    os.remove(stop)
    assert experiment.run(task, experiment.grid(n=range(4)), jobs=1).square.tolist() == [
        0,
        0,
        1,
        -1,
        4,
        -4,
        9,
        -9,
    ]
    assert (tmp_path / "log").read_text() == "0123"


SOURCE = """
import dataclasses, functools, numba
LIMIT = {"a": 1}
@numba.njit
def hot(x): return x + 2
@dataclasses.dataclass
class Box:
    size: int = 3
    @property
    def big(self): return self.size > 4
@functools.cache
def helper(x, y=5): return [hot(x) + LIMIT["a"] for _ in range(6)]
def task(): return helper(Box().big)
def unrelated(): return 7
"""


@pytest.mark.parametrize("damage", [b"\xff\xfe\n7\n[1, 2]\n", None], ids=["damaged", "unwritable"])
def test_a_faulty_cache_costs_only_the_checkpoint(tmp_path, damage):
    folder = tmp_path / "checkpoints"
    if damage:
        with pytest.raises(TypeError):
            experiment.run(draw, [CASES[0], {}], jobs=1)
        [checkpoint] = folder.iterdir()
        checkpoint.write_bytes(damage)
    else:
        folder.touch()
    assert len(experiment.run(draw, CASES, jobs=1)) == 4


def test_a_checkpoint_serves_no_other_task(tmp_path, monkeypatch):
    """`lotlab run` keeps the checkpoints of finished experiments too."""
    monkeypatch.setenv("LOTLAB_CHECKPOINTS", str(tmp_path))

    def scaled(factor):
        return lambda seed, n: {"value": factor / n}

    with pytest.raises(ZeroDivisionError):
        experiment.run(scaled(5), [{"n": 1}, {"n": 0}], jobs=1)
    assert [experiment.run(scaled(factor), [{"n": 1}], jobs=1).value[0] for factor in (2, 3)] == [2, 3]


def test_an_edit_to_a_module_of_ones_own_voids_a_checkpoint(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "own_rule.py").write_text("def value(n): return 1 / n")
    own = importlib.import_module("own_rule")

    def task(seed, n):
        return {"value": own.value(n)}

    with pytest.raises(ZeroDivisionError):
        experiment.run(task, [{"n": 1}, {"n": 0}], jobs=1)
    (tmp_path / "own_rule.py").write_text("def value(n): return 70 / n")
    importlib.reload(own)
    assert experiment.run(task, [{"n": 1}], jobs=1).value[0] == 70
