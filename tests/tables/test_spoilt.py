"""Whatever is typed into a cell, a file is read or refused, and never ends in a traceback."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotlab import InputError
from tests.tables.support import EXAMPLES, example, folder, told

PIECES = [
    *(
        "",
        " ",
        "-",
        "0",
        "1",
        "12",
        "000",
        "9" * 400,
        "1e",
        ".",
        ",",
        ":",
        "/",
        "(",
        ")",
        "²",
        "٣",
        "\0",
        "\n",
    ),
    *("$", "h", "days", "kg", "%", "per", "pm", "Z", "Dec", "2026-12-21", "0001-01-01", "Total", "to", "P"),
]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=4).map("".join)


@pytest.mark.parametrize("problem", EXAMPLES)
@settings(max_examples=40)
@given(data=st.data())
def test_any_text_in_any_cell(tmp_path_factory, problem, data):
    file = data.draw(st.sampled_from(sorted(example(problem).iterdir())))
    rows = [line.split(",") for line in file.read_text().splitlines()]
    for _ in range(data.draw(st.integers(1, 2))):
        row = data.draw(st.sampled_from(rows[:3]))
        at = data.draw(st.integers(0, len(row) - 1))
        row[at] = data.draw(st.sampled_from(["{1}", "{0}{1}", "{1}{0}", "{0} ({1})"])).format(
            row[at], data.draw(TEXTS)
        )
    tables = {"settings": ("90", "90\nnow,2026-12-20T08:00+01:00")} if problem == "pegging" else {}
    tables[file.stem] = "|".join(",".join(f'"{cell}"' for cell in row) for row in rows)
    with contextlib.suppress(InputError):
        assert told(problem, folder(tmp_path_factory.getbasetemp(), problem, **tables))[2].startswith("Read ")
