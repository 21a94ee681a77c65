"""A record grows run by run, and stands for as long as its instances, plans and probes do."""

import dataclasses
import json
import os
import signal
import subprocess
import sys
import time

import cvxpy as cp
import pandas as pd
import pytest

import lotlab
from lotlab import InputError, clock, experiment, milp, packing, paths, records
from lotlab.experiment import machine
from lotlab.experiment.fingerprint import instance_digest
from lotlab.records import Batch, Probe, Record, traces
from lotlab.result import conclude
from tests import toy

CALLS = []


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    """Runs go to the project's own data, as with `--out .` in a checkout."""
    monkeypatch.setattr(paths, "DATA", tmp_path / "data")
    monkeypatch.setenv("LOTLAB_OUT", str(tmp_path))
    CALLS.clear()
    yield
    records.STALE.clear()


def generate(seed, orders, replication):
    sizes = experiment.rng(seed, orders, replication).integers(1, 100, orders).tolist()
    return packing.Instance([packing.Order(f"{i:03}", size) for i, size in enumerate(sizes)], 100)


def singly(instance, time_limit=60):
    CALLS.extend([len(instance.orders)] * (len(instance.orders) > 2))  # all but the probe
    lots = [[i] for i in range(len(instance.orders))]
    return conclude(packing.check, instance, packing.tabulate(instance, lots), 0)


def volume(instance):
    return {"objective": sum(order.size for order in instance.orders), "status": "NA"}


def design(replications, time_limit, methods):
    cases = experiment.grid(orders=[3, 4], replication=range(replications))
    batches = [Batch("singly", cases, time_limit=time_limit, fallback=cases[:1]), Batch("volume", cases)]
    return batches[:methods]


PROBE = [{"orders": 2, "replication": 0}]
TOY = Record(
    "toy/runs",
    generate,
    {"singly": singly, "volume": volume},
    design,
    [Probe("singly", PROBE), Probe("volume", PROBE)],
)
DEFAULTS = {"profile": "quick", "seed": 0, "jobs": 1, "replications": 2, "time_limit": 1, "methods": 2}


def read(record=TOY, **parameters):
    return record.runs(DEFAULTS | parameters)


def refresh(record=TOY, **parameters):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOTLAB_REFRESH", "1")
        return read(record, **parameters)


def lines():
    return paths.DATA / "results" / "toy" / "runs" / "runs.jsonl"


def with_method(**methods):
    return dataclasses.replace(TOY, methods=TOY.methods | methods)


def test_making_and_reading_show_the_same(capsys):
    made, said = refresh(), capsys.readouterr().out
    CALLS.clear()
    for one, other in zip(made, read(), strict=True):
        pd.testing.assert_frame_equal(one, other)
    assert (capsys.readouterr().out, CALLS) == (said, [])
    assert made[0].objective.tolist() == [6, 6, 10, 10] and "2 of 2 replications, 4 runs" in said


def test_runs_go_replication_by_replication_and_only_what_is_missing_is_added():
    refresh(replications=1, methods=1)
    before = lines().read_text()
    refresh(replications=3)
    assert CALLS == [3, 4, 3, 4, 3, 4] and lines().read_text().startswith(before)
    assert len(pd.read_json(lines(), lines=True)) == 12


def test_a_kill_costs_the_last_line_and_a_part_shows_whole_replications(capsys):
    refresh(methods=1)
    lines().write_bytes(lines().read_bytes()[:-20])
    assert read(methods=1)[0].replication.tolist() == [0, 0]
    assert "1 of 2 replications" in capsys.readouterr().out
    CALLS.clear()
    assert len(refresh(methods=1)[0]) == 4 and CALLS == [4]


def test_without_runs_the_fallback_is_computed_and_not_kept():
    fallback, empty = read()
    assert (len(fallback), len(empty), lines().exists()) == (1, 0, False)
    assert {"orders", "replication", "objective", "seconds", "method"} <= set(empty)


def test_another_seed_or_limit_has_runs_of_its_own():
    refresh()
    assert [len(read(seed=1)[1]), len(read(time_limit=2)[0])] == [0, 1] and not records.STALE
    refresh(seed=1)
    assert len(read()[1]) == len(read(seed=1)[1]) == 4


def test_a_changed_method_is_stale_and_alone_made_anew(capsys):
    refresh()
    changed = with_method(volume=lambda instance: {"objective": 7, "status": "NA"})
    assert list(map(len, read(changed))) == [4, 0] and {"toy/runs"} == records.STALE
    assert "**stale**, and not shown: runs of volume" in capsys.readouterr().out
    CALLS.clear()
    assert refresh(changed)[1].objective.tolist() == [7] * 4
    assert (CALLS, records.STALE, len(lines().read_text().splitlines())) == ([], set(), 8)


def test_a_rewritten_method_that_behaves_alike_keeps_its_runs():
    refresh()
    assert len(read(with_method(volume=lambda instance: dict(volume(instance))))[1]) == 4


def test_other_data_make_just_their_runs_stale():
    refresh()

    def redrawn(seed, orders, replication):
        return generate(seed + replication, orders, replication)

    assert read(dataclasses.replace(TOY, generate=redrawn))[1].replication.tolist() == [0, 0]
    assert records.STALE


def test_a_plan_that_the_checker_now_values_otherwise_is_stale(monkeypatch):
    refresh()
    check = packing.check
    monkeypatch.setattr(packing, "check", lambda case, plan: check(case, plan) + (len(case.orders) == 4))
    assert list(map(len, read())) == [1, 4] and records.STALE


def test_full_ignores_the_projects_runs_and_goes_on_with_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: 0.0)  # so that a new run equals the project's to the letter
    refresh()
    before = lines().read_text()
    monkeypatch.setenv("LOTLAB_OUT", str(tmp_path / "out"))
    CALLS.clear()
    refresh()
    assert CALLS == [] and not (tmp_path / "out" / "data" / "results").exists()
    read(profile="full", replications=1)
    read(profile="full")
    read(profile="full")
    assert CALLS == [3, 4, 3, 4] and lines().read_text() == before


def test_runs_of_two_machines_stand_in_one_table(monkeypatch, capsys):
    refresh(replications=1)
    monkeypatch.setattr(machine, "of_run", lambda: {"processor": "Abacus", "versions": "none"})
    refresh()
    records.provenance()
    assert "Abacus" in capsys.readouterr().out
    assert pd.read_json(lines(), lines=True, dtype=False).machine.value_counts().tolist() == [4, 4]


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("runs.jsonl", "{}\n<<<<<<< HEAD\n", "line 2: the record is damaged"),
        ("about.json", '{"format": 3}', "later"),
    ],
)
def test_a_record_that_cannot_be_read_is_named_and_left_alone(file, text, message):
    refresh()
    lines().with_name(file).write_text(text)
    with pytest.raises(InputError, match=message):
        refresh()
    assert lines().with_name(file).read_text() == text


def test_an_instances_digest_is_that_of_its_data():
    one = packing.Instance([packing.Order("a", 1)], 2)
    assert instance_digest(one) == instance_digest(packing.Instance([packing.Order("a", 1.0)], 2.0))
    others = [dataclasses.replace(one, lot_time=2), dataclasses.replace(one, orders=[packing.Order("1", 1)])]
    assert len({instance_digest(each) for each in [one, *others]}) == 3


def knapsack(instance, time_limit=60):
    x = cp.Variable(len(instance.orders), boolean=True)
    load = x @ [order.size for order in instance.orders]
    outcome = milp.solve(cp.Problem(cp.Maximize(load), [load <= 100]), "HIGHS", time_limit)
    return {name: getattr(outcome, name) for name in ("status", "objective", "bound")}


MILP = Record(
    "toy/runs",
    generate,
    {"milp": knapsack},
    lambda time_limit: [Batch("milp", [{"orders": 9, "replication": 0}], time_limit=time_limit)],
    [Probe("milp", PROBE)],
    milps=["milp"],
)


def test_a_milps_run_answers_for_shorter_limits_and_once_proved_for_longer_ones():
    [made] = refresh(MILP, time_limit=50)
    assert made.trace[0][-1][1:] == [made.objective[0]] * 2
    assert read(MILP, time_limit=500)[0].status.tolist() == ["optimal"]
    run = json.loads(lines().read_text()) | {"trace": [[1, 70, None], [10, 90, 99], [40, 95, 95]]}
    lines().write_text(json.dumps(run) + "\n")
    [cut] = read(MILP, time_limit=20)
    assert cut.loc[0, ["status", "objective", "bound", "seconds"]].tolist() == ["feasible", 90, 99, 20]
    assert records.at(cut, 5).incumbent[0] == 70 and records.at(cut, 0.5).status[0] == "unknown"
    assert pd.isna(records.at(cut, 5).bound[0])


def test_a_thinned_trace_is_short_and_never_ahead_of_the_solver():
    trace = [(step / 100, 1e6 - step // 1000, step) for step in range(1, 30_001)]
    thin = traces.thinned(trace)
    assert len(thin) < 80 and thin[-1] == list(trace[-1]) and {*map(tuple, thin)} <= set(trace)
    assert all(
        any(value <= kept[1] + 1 and kept[0] <= 1.06 * at for kept in thin)
        for at, value, _ in trace[999::999]
    )


RECORD = """
from lotlab.records import Batch, Probe, Record
PAPER = {"sizes": [1, 2, 3, 4], "seed": 5}
def square(instance, time_limit=0, gate=None):
    while instance == 3 and gate and (Path(gate) / "hold").exists():
        (Path(gate) / f"started-0-{os.getpid()}").touch()
        time.sleep(0.05)
    return {"status": "done", "objective": instance**2}
def design(sizes, gate):
    return [Batch("square", experiment.grid(replication=sizes), time_limit=1800, gate=gate)]
SQUARES = Record("toy/squares", lambda seed, replication: replication, {"square": square}, design,
                 [Probe("square", [{"replication": 2}])])
"""


def test_the_command_says_its_cost_survives_a_kill_and_stores_what_a_reading_stores(tmp_path):
    toy.write(tmp_path, "print(seed, SQUARES.runs(globals())[0].objective.tolist())", RECORD)
    out, flags = tmp_path / "out", ["-p", "gate", tmp_path, "-p", "seed", "1"]
    command = ["run", "--profile", "paper", *flags, "--out", out]
    (tmp_path / "hold").touch()
    first = toy.start(tmp_path, *command)
    assert first.stderr.readline() == "lotlab: toy may need up to 2.0 core-hours for 4 runs\n"
    toy.until(lambda: toy.kernels(tmp_path, 0))
    for pid in (first.pid, *toy.kernels(tmp_path, 0)):
        os.kill(pid, signal.SIGKILL)
    first.communicate()
    runs = out / "data" / "results" / "toy" / "squares" / "runs.jsonl"
    kept = runs.read_text()
    assert len(kept.splitlines()) == 2
    (tmp_path / "hold").unlink()
    stored = []
    for _ in range(2):
        assert toy.start(tmp_path, *command).wait() == 0
        stored.append((out / "notebooks" / "toy_notebook.ipynb").read_text())
    assert (
        stored[0] == stored[1]
        and "1 [1.0, 4.0, 9.0, 16.0]" in stored[0]
        and runs.read_text().startswith(kept)
    )


def test_a_cluster_makes_the_same_runs(monkeypatch):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        monkeypatch.setenv("LOTLAB_SCHEDULER", cluster.scheduler_address)
        assert read(profile="paper")[0].objective.tolist() == [6, 6, 10, 10]
    monkeypatch.delenv("LOTLAB_SCHEDULER")
    assert len(read()[1]) == 4


PAUSED = """
import os, signal, sys, threading, time, psutil
from lotlab import milp
from tests.test_milp import market_split

def pause():
    time.sleep(0.3)
    print(*[each.pid for each in [psutil.Process(), *psutil.Process().children()]], flush=True)

problem = market_split(slack=True)[0]
milp.solve(problem, sys.argv[1], 60, node_limit=1)
threading.Thread(target=pause).start()
outcome = milp.solve(problem, sys.argv[1], 1.5)
print(outcome.seconds, outcome.status)
"""


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs job control")
@pytest.mark.parametrize("solver", ["SCIP", "HIGHS"])
def test_time_without_a_processor_does_not_count(solver):
    """The solver is stopped for longer than its limit. It must still get all of its CPU seconds."""
    with subprocess.Popen([sys.executable, "-c", PAUSED, solver], stdout=subprocess.PIPE, text=True) as child:
        processes = child.stdout.readline().split()
        for number in (signal.SIGSTOP, signal.SIGCONT):
            for pid in processes:
                os.kill(int(pid), number)
            time.sleep(1.6 * (number == signal.SIGSTOP))
        seconds, status = child.stdout.read().split()
    assert float(seconds) > 1.45 and status == "feasible"


def test_lotlab_solve_keeps_the_wall_clock_except_in_a_run(monkeypatch):
    from lotlab import clock
    from lotlab.solvers.packing import solve as reference

    monkeypatch.setattr(reference, "solve", lambda instance, **_: {"cpu": clock.counts_cpu()})
    record = dataclasses.replace(TOY, methods=TOY.methods | {"volume": lotlab.solve})
    assert lotlab.solve(generate(0, 2, 0)) == {"cpu": False}
    assert record.run("volume", 0, PROBE[0], {})["cpu"]
