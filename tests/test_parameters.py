"""Parameters are read as their declared types, with `lotlab run` or without it."""

import papermill
import pytest

from lotlab import InputError, notebook, parameters
from tests import toy

TYPES = parameters.declared(
    "profile: Profile = 0\nseed: Seed = 0\nsolver: Solver = 0\nlimit: Seconds = 0\nflag: bool = 0\n"
    "sizes: Grid[Count] = 0\ninstance: Maybe[str] = 0\nspan: Range = 0\nchapters: Grid[Literal[4, 5]] = 0"
)


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("sizes", "[1,2]", [1, 2]),
        ("sizes", "1,2", [1, 2]),
        ("sizes", "010,020", [10, 20]),
        ("instance", "2026-13-45", "2026-13-45"),
        ("instance", "010", "010"),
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
        ("seed", "1:30"),
        ("seed", "!!int x"),
        ("sizes", "&a [*a]"),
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


@pytest.mark.parametrize("name", notebook.names())
def test_plain_papermill_knows_every_parameter(name):
    path = notebook.find(name)
    assert list(papermill.inspect_notebook(path)) == list(parameters.of(path))
