"""A fault in a recorded method makes its runs stale, and leaves those of the record's other methods."""

import inspect
import json

import pytest

from lotlab.paths import DATA
from lotlab.records.run import same
from tests.notebooks.test_zhai2011_scheduling import z

LS1_ROUNDS_UP = ("runners", "variant_of(readings)", "variant_of(readings.replace('D', ''))")
LS2_OPENS_LOTS = ("runners", "variant_of(readings)", "variant_of(readings.replace('A', ''))")
OVERLAP = ("share_machines", "W[0] + W[1] == 1", "W[0] + W[1] == 2")
FREE_STOCK = ("total_profit", "cp.sum(shop.holding @", "0 * cp.sum(shop.holding @")
WRONG_SELECTION = ("selection_index", '"WMP": -estimate.worth', '"WMP": estimate.worth')


def stale(record):
    stored = json.loads((DATA / "results" / record.name / "about.json").read_text(encoding="utf-8"))["probes"]
    return {method for method in record.methods if not same(record.probed(method)[0], stored[method])}


@pytest.fixture
def mutate(monkeypatch):
    """Edits one function of the loaded notebook. A whole mutant module would compile for half a minute."""

    def edit(name, old, new):
        source = inspect.getsource(getattr(z, name))
        assert old in source
        monkeypatch.setattr(z, name, None)
        exec(source.replace(old, new), vars(z))

    return edit


@pytest.mark.parametrize(
    ("record", "fault", "methods"),
    [
        (z.GROWTH, FREE_STOCK, {"milp"}),
        (z.MILP, OVERLAP, {"milp"}),
        (z.COMBINATIONS, ("deselect", "index = -workload", "index = workload"), {"combinations"}),
        (z.READINGS, LS1_ROUNDS_UP, {"readings"}),
        (z.LARGE, LS2_OPENS_LOTS, {"large"}),
        (z.RIVALS, WRONG_SELECTION, {"proposed"}),
        (z.CASE, ("ls1_under", '"EOFT"', '"SPT"'), {"proposed"}),
        (z.CASE, ("first_gap", "start + duration <= booking.start", "False"), {"legacy"}),
        (z.READINGS, OVERLAP, set()),
        (z.MILP, WRONG_SELECTION, set()),
        (z.LARGE, ("admit", "lost", "given_up"), set()),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_only_the_faulty_method_goes_stale(record, fault, methods, mutate):
    mutate(*fault)
    assert stale(record) == methods


def test_a_fault_in_the_reference_solver_leaves_the_procedure(monkeypatch):
    monkeypatch.setitem(z.RIVALS.methods, "reference", z.legacy)
    assert stale(z.RIVALS) == {"reference"}
