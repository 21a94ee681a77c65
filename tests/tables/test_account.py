"""The account of what was read, and where it and the warnings appear."""

import subprocess
import sys
import warnings
from types import SimpleNamespace

import IPython.display
import pytest

import lotlab
from lotlab import paths
from lotlab.tables import InputWarning
from tests.tables.support import example, folder, quiet, told

TELLING = {
    "bays": "pharma",
    "cities": "tour",
    "machines": "ches",
    "routes": "selection",
    "times": "streaming",
}


@pytest.mark.parametrize("path", sorted((paths.DATA / "examples").iterdir()), ids=lambda path: path.name)
def test_the_projects_own_files_are_clean(path):
    kinds = (
        kind for name, kind in (TELLING | {"lots": "pegging"}).items() if (path / f"{name}.csv").exists()
    )
    quiet(next(kinds, "packing"), path)


def test_the_account_has_rows_names_defaults_and_what_was_left(tmp_path):
    orders = "Week 51|Order No,quantity,due (days),Customer|S1,5,1,Acme|,,,see above|S2,5,2,Bolt"
    tables = {"orders": orders, "lots": "lot,quantity,remaining|W,10,2", "releases": None, "settings": None}
    made = folder(tmp_path, "pegging", **tables, prices="product,price")
    assert told("pegging", made)[2].splitlines() == [
        f"Read {made}",
        "  settings: absent; cycle_time is 0 by default; no now is given",
        "  orders: 2 rows; 'Order No' is order; 'due (days)' is due; the header is row 2; "
        "rows without data: 4; not used: 'Customer'; due is converted from days; no product is given",
        "  lots: 1 row; no product is given",
        "  releases: absent",
        "  not used: 'prices.csv'",
    ]


def test_an_empty_cells_default_is_in_the_account(tmp_path):
    assert "price is 0 in 1 empty cell" in told("ches", folder(tmp_path, "ches", products=("A,6", "A,")))[2]


def doubtful(place):
    return folder(place, "packing", orders="order,size,<i>|<b>$x$,1|<B>$x$,2")


def test_a_warning_points_at_the_caller_and_comes_at_every_reading(tmp_path):
    made = doubtful(tmp_path)
    with warnings.catch_warnings(record=True, action="default") as found:
        for _ in range(2):
            lotlab.read("packing", made)
    assert [(each.category, each.filename) for each in found] == [(InputWarning, __file__)] * 2
    assert issubclass(InputWarning, UserWarning)


@pytest.fixture
def shown(monkeypatch):
    """What a notebook's kernel would display."""
    outputs = []
    monkeypatch.setattr(IPython, "get_ipython", lambda: SimpleNamespace(kernel=None))
    monkeypatch.setattr(
        IPython.display, "display", lambda data, metadata, raw: outputs.append((metadata, data))
    )
    return outputs


def test_a_notebook_shows_both_as_text(tmp_path, shown):
    lotlab.read("packing", doubtful(tmp_path))
    assert [metadata for metadata, _ in shown] == [{"lotlab": "warning"}, {"lotlab": "account"}]
    assert "'<B>$x$' and '<b>$x$' differ" in shown[0][1]["text/plain"]
    assert "&lt;B&gt;$x$" in shown[0][1]["text/html"] and "&lt;i&gt;" in shown[1][1]["text/html"]


def test_a_notebook_obeys_pythons_filters_and_is_silent_on_the_projects_files(tmp_path, shown):
    lotlab.read("packing", example("packing"))
    with warnings.catch_warnings(action="error"), pytest.raises(InputWarning):
        lotlab.read("packing", doubtful(tmp_path))
    assert not shown


def test_reading_imports_no_solver():
    code = (
        "import sys, lotlab; from tests.tables.support import EXAMPLES, clean; list(map(clean, EXAMPLES));"
        "print({'numba', 'ortools', 'cvxpy', 'pyscipopt', 'highspy', 'lotlab.solvers'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=paths.ROOT, text=True) == "set()\n"
