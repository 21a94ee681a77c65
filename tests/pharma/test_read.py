import math
import shutil

import pytest

import lotlab
from lotlab import pharma
from lotlab.pharma import Bay, Instance, Product, Recipe
from lotlab.tables import InputError
from tests.pharma.support import SMALL


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SMALL, tmp_path / "plant")


def test_the_small_example():
    plant = lotlab.read("pharma", SMALL)
    assert (plant.periods, plant.states["b1"]) == (3, ["idle", "1", "3"])
    assert plant.products[2] == Product("F1", "1", 0.6, 9, 0, (0, 400, 400))
    assert [plant.setup_hours("b1", *change) for change in ("13", "31", "11")] == [200, math.inf, 0]


def test_idle_in_any_case_and_a_plant_without_a_bill_of_materials(folder):
    setups = folder / "setups.csv"
    setups.write_text(setups.read_text().replace("idle", "Idle").replace("forbidden", "FORBIDDEN"))
    (folder / "bom.csv").unlink()
    plant = pharma.read(folder)
    assert (plant.setups, plant.bom) == (pharma.read(SMALL).setups, ())


@pytest.mark.parametrize(
    ("table", "row", "cause"),
    [
        ("products", "A1,1,1,1,0", "duplicate product"),
        ("products", "X,Idle,1,1,0", "not a family"),
        ("products", "X,1,-1,1,0", "negative"),
        ("bom", "X,A1,1", "unknown product 'X'"),
        ("bom", "F3,F3,1", "made from itself: F3 → F3"),
        ("bom", "F3,F4,0", "more than 0"),
        ("demand", "X,1,5", "unknown product 'X'"),
        ("demand", "F1,4,5", "after the bays' last, 3"),
        ("bays", "b3,1,720", "no row for period 2"),
        ("bays", "b1,61,720", "limit of 60"),
        ("recipes", "b3,F1,1,1", "unknown bay 'b3'"),
        ("recipes", "b2,X,1,1", "unknown product 'X'"),
        ("recipes", "b2,F1,1,0.001", "limit of 100,000 batches"),
        ("setups", "b3,1,2,5", "unknown bay 'b3'"),
        ("setups", "b1,1,F1,5", "unknown family 'F1'"),
        ("setups", "b1,1,1,5", "takes no setup"),
        ("setups", "b1,Idle,1,5", "twice"),
        ("setups", "b1,1,2,never", "never"),
    ],
)
def test_a_bad_row_is_named(folder, table, row, cause):
    file = folder / f"{table}.csv"
    lines = [*file.read_text().splitlines(), row]
    file.write_text("\n".join(lines))
    with pytest.raises(InputError, match=f"{table}.csv, row {len(lines)}, .*{cause}"):
        pharma.read(folder)


def test_a_plant_needs_a_bay(folder):
    (folder / "bays.csv").write_text("bay,period,hours\n")
    with pytest.raises(InputError, match="no rows"):
        pharma.read(folder)


def test_an_instance_built_in_python_is_validated_too():
    bays = [Bay("x", [1, 1])]
    with pytest.raises(ValueError, match="each of 2 periods"):
        Instance([Product("p", "f", 1, 1, 0, [1])], bays, [])
    with pytest.raises(ValueError, match="holding_cost"):
        Instance([Product("p", "f", math.nan)], bays, [])
    names = list(map(str, range(200)))
    with pytest.raises(ValueError, match="changeovers exceed"):
        Instance([Product(n, n, 1) for n in names], bays, [Recipe("x", n, 1, 1) for n in names])
