"""A planner's files on the command line: the result, the account and the warnings."""

import json

import pytest

from lotlab import cli
from tests import toy
from tests.tables.support import folder


def run(capfd, *arguments):
    return cli.main(list(map(str, arguments))), *capfd.readouterr()


def test_the_account_and_each_warning_come_once_on_standard_error(tmp_path, capfd):
    made = folder(
        tmp_path,
        "pegging",
        orders=("order,quantity,due", "Order No,Qty,Due date"),
        lots=("L4", "Total,100,,\nL4"),
    )
    status, out, error = run(capfd, "solve", "pegging", made, "--json", "--out", tmp_path / "plan")
    assert (status, json.loads(out)["objective"]) == (0, 78.5)
    checked = run(capfd, "check", "pegging", made, tmp_path / "plan")
    assert checked[0] == 0 and "78.5" in checked[1]
    for text in (error, checked[2]):
        assert text.count("lotlab: warning: ") == text.count(f"Read {made}\n") == 1
        assert (
            "row 5: a row of totals is left out\n" in text and "orders: 5 rows; 'Order No' is order" in text
        )


def test_a_notebook_shows_both_in_its_cell_and_a_run_repeats_the_warning(tmp_path):
    made = folder(tmp_path, "pegging", lots=("DRAM", "Dram"))
    toy.write(tmp_path)
    error = toy.start(
        tmp_path, "run", "toy", "-p", "instance", made, "--out", tmp_path / "out"
    ).communicate()[1]
    assert (
        error.startswith("lotlab: warning: ") and error.count("'Dram' and 'DRAM'") == error.count("\n") == 1
    )
    cells = json.loads((tmp_path / "out" / "notebooks" / "toy_notebook.ipynb").read_text())["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    kinds = [output.get("name") or output["metadata"].get("lotlab") for output in outputs]
    assert list(filter(None, kinds)) == ["warning", "account"]


@pytest.mark.parametrize(("oven", "profit"), [("B,2,oven,0,0|", 100), ("", 200)])
def test_a_step_of_no_time_still_waits_for_its_machine(tmp_path, capfd, oven, profit):
    tables = {
        "orders": "order,profit,holding_cost,setup_cost|A,100,0,0|B,100,0,0",
        "demand": "order,1|A,1|B,1",
        "routes": f"order,step,machine,unit_time,setup_time|A,1,oven,10,0|B,1,saw,5,0|{oven}B,3,drill,5,0",
        "settings": "name,value|periods,1|period_length,10",
    }
    out = run(
        capfd, "solve", "selection", folder(tmp_path, "selection", **tables), "--json", "--time-limit", 1e6
    )[1]
    assert json.loads(out)["objective"] == profit
