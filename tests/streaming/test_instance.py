import math
from dataclasses import replace

import pytest

from lotlab import streaming
from lotlab.tables import InputError
from tests.streaming.support import example, instance_of

LOTS = "lot,units,sublots\n007,10,2\n"
TIMES = "lot,machine,setup_time,unit_time\n007,assembly,1,2\n007,saw,3,0.5\n"


def read(folder, **tables):
    for name, text in {"lots": LOTS, "times": TIMES, **tables}.items():
        (folder / f"{name}.csv").write_text(text)
    return streaming.read(folder)


def test_the_assembly_machine_may_come_first(tmp_path):
    assert read(tmp_path) == streaming.Instance(("saw",), (streaming.Lot("007", 10, 2, (3,), (0.5,), 1, 2),))


def test_the_assembly_machine_may_be_capitalised(tmp_path):
    assert read(tmp_path, times=TIMES.replace("assembly", "Assembly")).machines == ("saw",)


def test_example_3_is_example_2_with_integer_sublots():
    assert example("example_3") == instance_of([(120, 8, (100, 80, 30, 10), (2, 3, 4, 2.5))], integer=True)
    assert example("example_2") == replace(example("example_3"), integer_sublots=False)


def test_tables_without_rows(tmp_path):
    assert read(tmp_path, lots=LOTS.splitlines()[0], times=TIMES.splitlines()[0]).lots == ()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"lots": LOTS + "8,5,1\n"}, r"lots.csv, row 3.*no row for lot '8' on machine 'assembly'"),
        ({"lots": LOTS + "8,5,1\n", "times": TIMES + "8,assembly,0,1\n"}, r"row 3.*machine 'saw'"),
        ({"lots": LOTS.replace(",2", ",0")}, r"lots.csv, row 2, column 'sublots'"),
        ({"lots": LOTS.replace(",2", ",2.5")}, r"row 2, column 'sublots'.*whole"),
        ({"lots": LOTS.replace(",2", ",1000001")}, r"row 2, column 'sublots'.*2,000,000"),
        ({"lots": LOTS.replace("10", "0")}, r"row 2, column 'units'"),
        ({"times": TIMES + "9,saw,0,1\n"}, r"times.csv, row 4.*unknown lot"),
        ({"times": TIMES + "007,saw,0,1\n"}, r"times.csv, row 4.*duplicate"),
        ({"times": TIMES + "007,ASSEMBLY,0,1\n"}, r"times.csv, row 4.*duplicate"),
        ({"times": TIMES.replace("0.5", "-1")}, r"row 3, column 'unit_time'.*negative"),
        ({"times": TIMES.replace("assembly", "press")}, r"times.csv.*no machine is named 'assembly'"),
        ({"times": TIMES.replace("007,saw,3,0.5\n", "")}, r"times.csv.*component machine"),
        (
            {"lots": LOTS.replace("10", "10.5"), "settings": "name,value\ninteger_sublots,yes\n"},
            r"lots.csv, row 2, column 'units'.*whole",
        ),
    ],
)
def test_bad_tables_are_refused(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, **tables)


@pytest.mark.parametrize(
    "change", [{"units": 0}, {"units": math.nan}, {"sublots": 1.5}, {"unit_times": (math.inf,)}, {"name": 1}]
)
def test_a_bad_lot_is_refused(change):
    with pytest.raises(ValueError, match="lot"):
        replace(example("example_1").lots[0], **change)


@pytest.mark.parametrize("machines", [("a",), ("a", "a"), ("a", "assembly"), ()])
def test_bad_machines_are_refused(machines):
    with pytest.raises(ValueError, match="machine"):
        replace(example("example_1"), machines=machines)
