"""What --out writes, and what it leaves alone."""

import json
from datetime import datetime

import openpyxl
import pytest

from lotlab import Result, paths
from lotlab.commands import example, store, summary
from tests.commands.support import FORMS, OPTIMA, contents, edit, instance, objective, released, run, table

each_form = pytest.mark.parametrize("form", FORMS)


def solve(capfd, out, problem="packing", *flags):
    return run(capfd, "solve", problem, instance(problem), "--out", out, *flags)


def assert_refused(capfd, tmp_path, out, cause="does not replace it", problem="pegging"):
    before = contents(tmp_path)
    status, printed, error = solve(capfd, tmp_path / out, problem)
    assert (status, printed, contents(tmp_path)) == (2, "", before) and cause in error


@each_form
def test_a_plan_replaces_an_earlier_one_and_leaves_none_of_it(form, capfd, tmp_path):
    for problem in ("pegging", "packing", "packing"):
        assert solve(capfd, tmp_path / form, problem)[0] == 0
    assert not [file for file in contents(tmp_path) if "pegs" in file.name or "releases" in file.name]
    assert objective(run(capfd, "check", "packing", instance("packing"), tmp_path / form)[1]) == 31


@pytest.mark.parametrize("problem", OPTIMA)
@pytest.mark.parametrize("form", ["plan", "plan.xlsx"])
def test_a_released_plan_may_be_replaced(problem, form, tmp_path):
    store.check_target(released(problem, tmp_path, form), problem, instance(problem))
    if form == "plan":
        file = next((tmp_path / form).iterdir())
        file.write_text(file.read_text(encoding="utf-8-sig").replace("\n", ",notes\n", 1))
    else:
        book = openpyxl.load_workbook(tmp_path / form)
        book.create_sheet("notes")
        book.save(tmp_path / form)
    with pytest.raises(ValueError, match="does not replace it"):
        store.check_target(tmp_path / form, problem, instance(problem))


def test_a_released_plan_with_an_empty_table_is_checked_and_replaced(capfd, tmp_path):
    plan = released("streaming", tmp_path)
    (plan / "setups.csv").write_text("\ufeff", encoding="utf-8")
    assert objective(run(capfd, "check", "streaming", instance("streaming"), plan)[1]) == 215
    assert solve(capfd, plan)[0] == 0
    assert sorted(file.name for file in plan.iterdir()) == [
        "chart.png",
        "lots.csv",
        "orders.csv",
        "summary.csv",
    ]


@pytest.mark.parametrize("name", ["mine", "mine.xlsx"])
def test_another_problems_instance_is_not_overwritten(name, capfd, tmp_path):
    example.write("packing", tmp_path / name)
    assert_refused(capfd, tmp_path, name)


@pytest.mark.parametrize(
    ("out", "file"),
    [
        *(("plan", f"plan/{name}") for name in ("orders.csv", "PEGS.CSV", "summary.csv", "chart.png")),
        *(("plan.csv", name) for name in ("plan.csv", "plan_pegs.csv", "plan.png")),
        ("plan.xlsx", "plan.xlsx"),
    ],
)
def test_no_other_file_is_overwritten(out, file, capfd, tmp_path):
    paths.write(tmp_path / file, "name,value\nbudget,100\n")
    assert_refused(capfd, tmp_path, out)


def test_files_that_are_not_in_the_way_stay(capfd, tmp_path):
    paths.write(tmp_path / "cycles.csv", "mine")
    assert [solve(capfd, tmp_path)[0] for _ in range(2)] == [0, 0]
    assert (tmp_path / "cycles.csv").read_text() == "mine"


@each_form
def test_a_planners_edits_are_not_overwritten(form, capfd, tmp_path):
    solve(capfd, tmp_path / form)
    if form == "plan.xlsx":
        book = openpyxl.load_workbook(tmp_path / form)
        book["orders"]["C13"] = 9
        book.save(tmp_path / form)
    else:
        file = store.files(tmp_path / form, "packing")["orders"]
        edit(file, ",".join(table(file)[-1]), "A,7,9,6")
    assert_refused(capfd, tmp_path, form, problem="packing")


@pytest.mark.parametrize("out", ["plan.pdf", "plan.JSON", "plan.xls", "plan.parquet"])
def test_another_kind_of_file_is_refused(out, capfd, tmp_path):
    assert_refused(capfd, tmp_path, out, "cannot write")
    assert run(capfd, "example", "tour", tmp_path / out)[0] == 2


def test_a_folder_may_have_a_point_in_its_name(capfd, tmp_path):
    assert solve(capfd, tmp_path / "2026.12.20")[0] == 0 and (tmp_path / "2026.12.20/lots.csv").exists()


def test_a_place_that_cannot_be_written_is_refused_before_the_solve(capfd, tmp_path):
    paths.write(tmp_path / "notes", "mine")
    assert_refused(capfd, tmp_path, "notes/new/plan.xlsx", "is not a folder that can be written to")


def test_a_closed_pipe_does_not_cost_the_plan(capfd, tmp_path, monkeypatch):
    def closed(*_, **__):
        raise BrokenPipeError

    monkeypatch.setattr("builtins.print", closed)
    solve(capfd, tmp_path / "plan.xlsx")
    assert (tmp_path / "plan.xlsx").exists()


def test_a_plan_that_cannot_be_saved_is_still_printed(capfd, tmp_path, monkeypatch):
    def full(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(paths, "write", full)
    status, out, error = solve(capfd, tmp_path / "plan", "packing", "--json")
    assert (status, json.loads(out)["objective"]) == (2, 31) and "not saved: No space" in error


def test_a_workbook_is_readable_and_carries_its_summary(capfd, tmp_path):
    example.write("pegging", tmp_path / "mine")
    (tmp_path / "mine/settings.csv").write_text("name,value\ncycle_time,90\nnow,2026-12-30 08:00\n")
    assert run(capfd, "solve", "pegging", tmp_path / "mine", "--out", tmp_path / "plan.xlsx")[0] == 0
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    facts = {name: (value, meaning) for name, value, meaning in book["summary"].values}
    assert [facts[name][0] for name in ("status", "objective", "bound", "gap")] == ["optimal", 78.5, 78.5, 0]
    assert facts["objective"][1] == "total tardiness, hours"
    orders = book["orders"]
    assert (orders.auto_filter.ref, orders.freeze_panes) == ("A1:I6", "A2")
    assert orders.column_dimensions["G"].width > len("release on day 1")
    assert [cell.value for cell in orders[2]][-2:] == [datetime(2026, 12, 30, 2), datetime(2026, 12, 30, 16)]
    assert [cell.value for cell in book["releases"][3]][-2:] == [
        datetime(2026, 12, 31, 8),
        datetime(2027, 1, 4, 2),
    ]
    status, out, error = run(capfd, "check", "pegging", tmp_path / "mine", tmp_path / "plan.xlsx")
    assert (status, objective(out), "warning" in error) == (0, 78.5, False)


def test_an_empty_table_keeps_its_header(capfd, tmp_path):
    example.write("pegging", tmp_path / "mine")
    (tmp_path / "mine/orders.csv").write_text("order,quantity,due,product\nA,1,0,DRAM\n")
    for form in ("plan", "plan.xlsx"):
        run(capfd, "solve", "pegging", tmp_path / "mine", "--out", tmp_path / form)
        assert objective(run(capfd, "check", "pegging", tmp_path / "mine", tmp_path / form)[1]) == 8
    header = ["order", "day", "quantity", "ready", "product"]
    assert table(tmp_path / "plan/releases.csv") == [header]
    assert list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["releases"].values) == [tuple(header)]


@pytest.mark.parametrize(
    ("value", "bound", "gap"), [(100, 90, 0.1), (90, 100, 0.1), (0, 5, 1), (0, 0, 0), (5, None, None)]
)
def test_the_gap_is_a_share_of_the_larger(value, bound, gap):
    assert summary.gap(Result("feasible", value, bound, 0, {})) == gap
