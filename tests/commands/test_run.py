"""`lotlab run`."""

import errno
import signal
from importlib.metadata import version

import psutil
import pytest

from lotlab import InputWarning, claims, cli, paths
from lotlab.commands import runner, tasks
from tests import toy


def test_run_writes_a_notebook_and_the_book(tmp_path):
    toy.write(tmp_path)
    out = tmp_path / "out"
    process = toy.start(tmp_path, "run", "-p", "sizes", "[3,4]", "--out", out)
    assert (process.communicate()[1], process.returncode) == ("", 0)
    executed = out / "notebooks" / "toy_notebook.ipynb"
    assert claims.stored(executed)["claims"][0]["verdict"] == "reproduced"
    assert str(tmp_path) not in executed.read_text()
    assert not (out / "checkpoints").exists()
    assert "notebooks/toy_notebook.html" in (out / "report" / "index.html").read_text()


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["sead", "1"], 2, "unknown parameter"),
        (["instance", "nowhere"], 2, "no such folder"),
        (["seed", "13"], 1, "unlucky"),
    ],
)
def test_run_fails_with_a_message(tmp_path, flags, status, message):
    toy.write(tmp_path)
    process = toy.start(tmp_path, "run", "toy", "-p", *flags, "--out", tmp_path / "out")
    error = process.communicate()[1]
    assert (process.returncode, message in error, "Traceback" in error) == (status, True, False)


def test_an_interrupted_run_leaves_no_kernel(tmp_path):
    toy.write(tmp_path)
    (tmp_path / "hold-0").touch()
    process = toy.start(tmp_path, "run", "-p", "gate", tmp_path, "--out", tmp_path / "out")
    toy.until(lambda: toy.kernels(tmp_path, 0))
    process.send_signal(signal.SIGINT)
    process.communicate()
    assert process.returncode == 130
    toy.until(lambda: toy.gone(toy.kernels(tmp_path, 0)[0]))
    assert not (tmp_path / "out" / "notebooks").exists()


@pytest.mark.skipif(psutil.cpu_count() < 2, reason="needs two cores")
def test_notebooks_run_side_by_side_and_a_second_run_is_refused(tmp_path, monkeypatch):
    monkeypatch.delenv("LOKY_MAX_CPU_COUNT")
    path = toy.write(tmp_path)
    (tmp_path / "twin_notebook.ipynb").write_bytes(path.read_bytes())
    (tmp_path / "hold-0").touch()
    first = toy.start(tmp_path, "run", "-p", "gate", tmp_path, "--out", tmp_path / "out")
    try:
        toy.until(lambda: len(toy.kernels(tmp_path, 0)) == 2)
        second = toy.start(tmp_path, "run", "--out", tmp_path / "out")
        assert "another run is writing here" in second.communicate()[1] and second.returncode == 2
    finally:
        first.send_signal(signal.SIGINT)
        first.communicate()


def test_a_users_set_up_changes_nothing(tmp_path, monkeypatch):
    paths.write(tmp_path / "ipython" / "profile_default" / "startup" / "a.py", "meddled = True")
    paths.write(tmp_path / "startup.py", "meddled = True")
    paths.write(tmp_path / "here" / "lotlab" / "__init__.py", "raise SystemExit")
    paths.write(tmp_path / "here" / "mine.py", "")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setenv("PYTHONSTARTUP", str(tmp_path / "startup.py"))
    monkeypatch.chdir(tmp_path / "here")
    body = """
import mine
assert "meddled" not in globals()
assert len(experiment.run(lambda **_: {}, experiment.grid(n=[1, 2], time_limit=[9]), jobs=2)) == 2
"""
    runner.execute(toy.write(tmp_path / "{braces}", body), {}, tmp_path / "{out}", "")
    assert (tmp_path / "{out}" / "notebooks" / "toy_notebook.ipynb").exists()


def test_the_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        cli.main(["--version"])
    assert capsys.readouterr().out == f"lotlab {version('lotlab')}\n"


def test_a_drive_without_locks_takes_a_run(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", unsupported)
    with pytest.warns(InputWarning, match="no file locks"), tasks.only_writer(tmp_path / "out"):
        assert (tmp_path / "out").is_dir()
