import json
import shutil
import signal
import subprocess
import sys

import pandas as pd
import psutil
import pytest
from pytest import approx

from lotlab import InputError, experiment, notebook, paths
from lotlab.commands import example, tasks
from lotlab.commands.sweep import grid
from tests import toy

ANCHORS = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.fixture
def sweep(tmp_path):
    """Starts `lotlab sweep` on the toy notebook and this grid."""
    toy.write(tmp_path)
    started = []

    def start(text, *flags):
        (tmp_path / "grid.yaml").write_text(f"{text}\ngate: '{tmp_path}'\n")
        started.append(
            toy.start(tmp_path, "sweep", "toy", tmp_path / "grid.yaml", "--out", tmp_path / "out", *flags)
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()


def total(seed):
    return approx(sum(size * experiment.rng(seed, size).random() for size in (1, 2)))


def test_a_failing_point_is_reported_and_the_others_are_kept(sweep, tmp_path):
    process = sweep("seed: [1, 13, 2]")
    assert "unlucky" in process.communicate()[1] and process.returncode == 1
    table = pd.read_csv(tmp_path / "out" / "results.csv")
    assert table.status.tolist() == ["done", "failed", "done"]
    assert table.total.dropna().tolist() == [total(1), total(2)]
    assert table.reproduced.dropna().tolist() == [1, 1]
    assert len(list((tmp_path / "out").rglob("*.ipynb"))) == 3
    assert (tmp_path / "out" / "results.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_after_a_stop_nothing_is_left_and_only_the_rest_is_run(sweep, tmp_path, how):
    (tmp_path / "hold-2").touch()
    process = sweep("seed: [1, 2]", "--jobs", "2")
    toy.until(lambda: toy.kernels(tmp_path, 2) and list(tmp_path.rglob("point.json")))
    children = [child.pid for child in psutil.Process(process.pid).children(recursive=True)]
    process.send_signal(getattr(signal, how))
    assert "Traceback" not in process.communicate()[1]
    toy.until(lambda: all(map(toy.gone, children)))
    assert len(list((tmp_path / "out").rglob("*.ipynb"))) == 1
    (tmp_path / "hold-2").unlink()
    assert "1 are already done" in sweep("seed: [1, 2]").communicate()[0]
    assert [len(toy.kernels(tmp_path, seed)) for seed in (1, 2)] == [1, 2]
    assert pd.read_csv(tmp_path / "out" / "results.csv").total.tolist() == [total(1), total(2)]


@pytest.fixture
def scheduler(tmp_path):
    """A real cluster on loopback, whose two workers each have a folder of their own."""
    import distributed

    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        workers = []
        for name in "ab":
            (tmp_path / name).mkdir()
            workers.append(subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL))
        try:
            cluster.wait_for_workers(2, timeout=120)
            yield cluster.scheduler_address
        finally:
            for worker in workers:
                worker.kill()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_results(sweep, scheduler, tmp_path):
    example.write("pegging", tmp_path / "mine")
    text = "seed: [1, 2]\ninstance: mine"
    (tmp_path / "hold-2").touch()
    process = sweep(text, "--scheduler", scheduler)
    toy.until(lambda: toy.kernels(tmp_path, 2))
    (tmp_path / "mine").rename(tmp_path / "away")  # the rerun must not need our files
    psutil.Process(toy.kernels(tmp_path, 2)[0]).parent().kill()
    toy.until(lambda: len(toy.kernels(tmp_path, 2)) == 2)
    (tmp_path / "hold-2").unlink()
    assert process.communicate()[0] and process.returncode == 0
    remote = (tmp_path / "out" / "results.csv").read_bytes()
    assert len(list((tmp_path / "out").rglob("*.ipynb"))) == 2

    (tmp_path / "away").rename(tmp_path / "mine")
    shutil.rmtree(tmp_path / "out")
    assert sweep(text).wait() == 0
    assert (tmp_path / "out" / "results.csv").read_bytes() == remote

    (tmp_path / "hold-3").touch()  # an interruption reaches the worker's kernel too
    process = sweep("seed: 3", "--scheduler", scheduler)
    toy.until(lambda: toy.kernels(tmp_path, 3))
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    toy.until(lambda: toy.gone(toy.kernels(tmp_path, 3)[0]))


@pytest.mark.slow
def test_a_sweep_stops_when_its_scheduler_dies_and_resumes_without_it(sweep, tmp_path):
    def dask(program, *flags):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *flags, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", contact]
        return subprocess.Popen(command, stderr=subprocess.DEVNULL)

    contact = tmp_path / "scheduler.json"
    servers = [dask("scheduler", "--port", "0"), dask("worker", "--nthreads", "1", "--no-nanny")]
    try:
        toy.until(lambda: contact.exists() and contact.read_text().endswith("}"))
        (tmp_path / "hold-2").touch()
        process = sweep("seed: [1, 2]", "--scheduler", json.loads(contact.read_text())["address"])
        toy.until(lambda: toy.kernels(tmp_path, 2))
        servers[0].kill()
        error = process.communicate()[1]
        assert (process.returncode, "is gone" in error, "Traceback" in error) == (1, True, False), error
        assert pd.read_csv(tmp_path / "out" / "results.csv").status.tolist() == ["done", "failed"]
    finally:
        (tmp_path / "hold-2").unlink(missing_ok=True)
        for server in servers:
            server.kill()
    assert "1 are already done" in sweep("seed: [1, 2]").communicate()[0]
    assert pd.read_csv(tmp_path / "out" / "results.csv").total.tolist() == [total(1), total(2)]


def test_after_an_early_interrupt_nothing_more_is_started():
    started = []

    def work(item, cancelled):
        started.append(item)
        signal.raise_signal(signal.SIGINT)
        toy.until(cancelled)

    with pytest.raises(KeyboardInterrupt):
        list(tasks.completed(work, range(1000), 1))
    assert started == [0]


def test_changed_code_parameters_or_data_name_another_point(tmp_path):
    path, file = toy.write(tmp_path), tmp_path / "grid.yaml"
    example.write("pegging", tmp_path / "mine")

    def key(text):
        file.write_text(text)
        return next(iter(grid.points(path, file)))

    first = key("seed: 1\ninstance: mine")
    assert key("instance: [mine]\nseed: ['1']") == first
    keys = [first, key("seed: 2\ninstance: mine")]
    (tmp_path / "mine" / "settings.csv").write_text("name,value\ncycle_time,1\n")
    keys.append(key("seed: 1\ninstance: mine"))
    toy.write(tmp_path, toy.BODY.replace("1 + 1", "1 + 2"))
    assert len({*keys, key("seed: 1\ninstance: mine")}) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sead: [1]", "unknown parameter 'sead'"),
        ("seed: [1, x]", "'seed' cannot be 'x'"),
        ("seed: []", "has no values"),
        ("seed: 1\nseed: 2", "line 2: 'seed' is given twice"),
        ("seed: [1", "line 1: not valid YAML"),
        ("- 1", "one line for each parameter"),
        (f"seed: {[*range(200)]}\nsizes: {[*range(1, 200)]}", "more than the limit"),
        ("seed: 2026-13-45", "'seed' cannot be '2026-13-45'"),
        (ANCHORS, "more than 200,000 values"),
        ("seed: " + "[" * 2000, "not valid YAML"),
        ("#" * 600_000, "at most 500,000 bytes"),
    ],
    ids=range(11),
)
def test_a_bad_grid_is_refused_before_anything_runs(tmp_path, text, message):
    (tmp_path / "grid.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"grid\.yaml.*{message}"):
        grid.points(toy.write(tmp_path), tmp_path / "grid.yaml")


@pytest.mark.parametrize("name", notebook.names())
def test_each_notebook_has_a_valid_example_grid(name):
    assert len(grid.points(notebook.find(name), paths.DATA / "sweeps" / f"{name}.yaml")) > 1
