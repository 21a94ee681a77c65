"""`lotlab run`, and parameter checking with and without it."""

import signal

import papermill
import pytest

from lotlab import InputError, claims, parameters
from tests import toy

TYPES = parameters.declared(
    "profile: Profile = 0\nseed: Seed = 0\nsolver: Solver = 0\nlimit: Seconds = 0\nflag: bool = 0\n"
    "sizes: Grid[Count] = 0\ninstance: str | None = 0\nspan: Range = 0\nchapters: Grid[Literal[4, 5]] = 0"
)


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("sizes", "[1,2]", [1, 2]),
        ("sizes", "1,2", [1, 2]),
        ("sizes", 3, [3]),
        ("sizes", "3", [3]),
        ("chapters", "4", [4]),
        ("flag", "true", True),
        ("limit", "1e-4", 1e-4),
        ("instance", "None", None),
        ("instance", 2024, "2024"),
        ("instance", "a, b.xlsx", "a, b.xlsx"),
        ("solver", "highs", "HIGHS"),
    ],
)
def test_what_papermill_passes_as_text_is_read_as_its_type(name, given, expected):
    assert parameters.validate(TYPES, {name: given}) == {name: expected}


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("seed", 1.5),
        ("seed", True),
        ("seed", "true"),
        ("seed", None),
        ("limit", "nan"),
        ("limit", -1),
        ("sizes", "[]"),
        ("sizes", [1, 1]),
        ("sizes", "[1, x]"),
        ("span", [5, 2]),
        ("profile", "fast"),
        ("chapters", 9),
        ("sead", 1),
    ],
)
def test_a_bad_parameter_is_named(name, given):
    with pytest.raises(InputError, match=f"parameter '{name}'"):
        parameters.validate(TYPES, {name: given})


def test_plain_papermill_stops_at_a_misspelt_parameter(tmp_path):
    with pytest.raises(
        papermill.PapermillExecutionError, match="unknown parameter 'sead': did you mean 'seed'"
    ):
        papermill.execute_notebook(toy.write(tmp_path), None, {"sead": 1}, progress_bar=False)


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
