"""`lotlab check`, on plans as they were saved and as a planner leaves them."""

import openpyxl
import pytest

import lotlab
from lotlab import export
from tests.commands.support import FORMS, OPTIMA, RELEASED, edit, instance, objective, released, run, table

each_problem = pytest.mark.parametrize("problem", OPTIMA)


def edited(problem, folder, changes):
    plan = released(problem, folder)
    for name, lines in changes.items():
        edit(plan / f"{name}.csv", *lines)
    return plan


@each_problem
def test_a_plan_survives_each_form(problem, capfd, tmp_path):
    plan = RELEASED / problem / "plan"
    for form in ("plan.xlsx", "plan.csv"):
        assert run(capfd, "check", problem, instance(problem), plan, "--out", tmp_path / form)[0] == 0
        plan = tmp_path / form
    status, out, error = run(capfd, "check", problem, instance(problem), plan)
    assert (status, objective(out), "warning" in error) == (0, OPTIMA[problem], False)


@each_problem
def test_sorted_rows_decimal_commas_and_a_column_of_notes_change_nothing(problem, capfd, tmp_path):
    plan = released(problem, tmp_path)
    for file in plan.iterdir():
        header, *rows = table(file)
        lines = [["notes", *header[::-1]], *(["ask Kim", *row[::-1]] for row in rows[::-1])]
        file.write_text("\n".join(map(";".join, lines)).replace(".", ","), encoding="utf-16")
    status, out, error = run(capfd, "check", problem, instance(problem), plan)
    assert (status, objective(out), "warning" in error) == (0, OPTIMA[problem], False)


SUBLOTS = ["2,1,13.33333333333", "2,1,10", "2,2,13.33333333334", "2,2,10", "2,3,13.33333333333", "2,3,20"]
EDITS = [
    (  # B-202 is on time, and B-201 is 42 hours late in place of its 18
        "pegging",
        {
            "pegs": [
                "B-201,L4,40,20.0",
                "B-201,L5,5,20.0",
                "B-202,L4,10,20.0",
                "B-202,L4,50,20.0",
                "B-202,L5,25,64.0",
                "B-202,L5,20,\nB-202,L1,0,",
            ],
            "releases": ["B-202,0,35,90.0,flash", "B-201,0,35,90.0,flash"],
        },
        78.5 - 18 + 42,
    ),
    ("packing", {"orders": ["C,10.0,4,4.0", "C,10.0,7,4.0"]}, 31 + 3),
    (
        "selection",
        {
            "orders": ["3,True,320.0,", "3,no,320.0,"],
            "lots": ["3,2,40", ""],
            "operations": ["3,2,1,m2,9.0,19.0", "", "2,2,1,m2,0.0,2.5", "2,2,1,,1,2.5"],
        },
        1435 - 320,
    ),
    (  # Figure 5.1 of Yao (2008)
        "streaming",
        {"sequence": ["2,1", "0.5,1"], "sublots": [*SUBLOTS, "1,1,25.0", "1,1,10", "1,2,25.0", "1,5,40"]},
        295,
    ),
    (
        "ches",
        {
            "lots": [
                "M1,1,1,A,27.5,0.0,27.5,0.0",
                "M1,1,1,A,30,0,27.5,0",
                "M1,1,3,A,27.5,47.5,75.0,18.0",
                "M1,1,2.5,A,25,,,",
            ]
        },
        -1019,
    ),
    (  # 300 units of F4 wait for two periods
        "pharma",
        {"batches": ["b2,2,4,F4,4,1200.0,460.0", "b2,2,4,F4,3,1200.0,460.0"]},
        1980 + 2 * 300 * lotlab.read("pharma", instance("pharma")).products[-1].backorder_cost,
    ),
]


@pytest.mark.parametrize(("problem", "changes", "expected"), EDITS, ids=[case[0] for case in EDITS])
def test_derived_columns_follow_the_edited_decisions(problem, changes, expected, capfd, tmp_path):
    status, out, error = run(capfd, "check", problem, instance(problem), edited(problem, tmp_path, changes))
    assert (status, objective(out)) == (0, expected) and "recomputed from" in error
    assert ("'F4' is 300 short in period 2" in out) == (problem == "pharma")


def test_cycles_may_start_anywhere_and_need_no_arcs(capfd, tmp_path):
    plan = edited(
        "tour", tmp_path, {"cycles": ["5,1,1,6", "0,1,9,6", "5,1,2,7", "0,1,2,7", "3,1,1,3", "3,1,3,3"]}
    )
    (plan / "arcs.csv").unlink()
    assert objective(run(capfd, "check", "tour", instance("tour"), plan)[1]) == 302


def test_an_edit_to_a_derived_column_alone_is_reported(capfd, tmp_path):
    plan = edited("streaming", tmp_path, {"operations": ["1,2,assembly,190.0,215.0", "1,2,assembly,100,125"]})
    status, out, error = run(capfd, "check", "streaming", instance("streaming"), plan)
    assert (status, objective(out)) == (0, 215) and "operations, row 21: recomputed from sequence" in error


@pytest.mark.parametrize(
    ("problem", "name", "old", "new", "expected"),
    [
        (
            "pegging",
            "pegs",
            "A-101,L3,10,52.5",
            "A-101,L3,11,52.5",
            "rows 4, 5: lot 'L3' gives more items than it has",
        ),
        (
            "pegging",
            "pegs",
            "A-101,L3,10,52.5",
            "A-101,L3,9,52.5",
            "rows 3, 4: order 'A-101' gets 1 items too few",
        ),
        ("pegging", "releases", "B-202,0,35,90.0,flash", "B-202,7,35,,", "row 4: there is no day 7"),
        (
            "packing",
            "orders",
            "A,7.0,6,6.0",
            "A,7.0,5,6.0",
            "rows 12, 13: lot 5 holds 17, more than the capacity 15",
        ),
        ("packing", "orders", "A,7.0,6,6.0", "A,7.0,0,6.0", "row 13: order 'A' is in lot 0"),
        (
            "packing",
            "orders",
            "A,7.0,6,6.0",
            "B,7.0,6,6.0",
            "rows 2, 13: order 'B' is unknown or listed twice",
        ),
        (
            "selection",
            "operations",
            "3,2,1,m2,9.0,19.0",
            "3,2,1,m2,8,19.0",
            "rows 3, 10: step 2 of order '1' in period 1 and",
        ),
        (
            "selection",
            "operations",
            "3,2,1,m2,9.0,19.0",
            "3,2,2,m2,9,19",
            "row 10: step 2 of order '3' in period 2 is not on",
        ),
        (
            "selection",
            "operations",
            "3,2,1,m2,9.0,19.0",
            "9,2,1,m2,9,19",
            "row 10: step 1 of order '9' in period 2 belongs to no",
        ),
        ("selection", "lots", "3,2,40", "3,2,39", "row 6: order '3' is 1 units short in period 3"),
        ("streaming", "sublots", "1,2,25.0", "1,2,24", "rows 5, 6: the sublots of lot '1' hold 49 of its 50"),
        ("streaming", "sequence", "2,1", "1,1", "rows 2, 3: two rows have the position 1"),
        ("streaming", "sequence", "2,1", "2,9", "row 3: the sequence must hold every lot exactly once"),
        ("tour", "cycles", "5,1,2,7", "5,1,2,6", "rows 16, 17: there is no arc from '6' to '6'"),
        ("tour", "cycles", "5,1,2,7", "5,1,2,X", "row 17: unknown city 'X'"),
        ("tour", "cycles", "5,1,2,7", "5,2,2,7", "rows 16, 17: cycle 5 must have one count"),
        (
            "ches",
            "lots",
            "M1,1,2,B,20.0,27.5,47.5,15.0",
            "",
            "row 4: machine 'M1', period 1, lot 2: 'A' may not follow 'A'",
        ),
        (
            "ches",
            "lots",
            "M2,1,2,E,30.0,25.0,55.0,28.0",
            "M2,1,2,A,30,,,",
            "row 14: machine 'M2', period 1, lot 2: the machine cannot",
        ),
        (
            "ches",
            "stock",
            "B,3,0.0,0.0,0.0",
            "B,4,0,0,0",
            "row 7: the table stock must list every product once",
        ),
        ("pharma", "batches", "b2,3,4,F4,4,1200.0,460.0", "b2,3,4,F4,9,1200,460", "row 13: bay 'b2' needs"),
        (
            "pharma",
            "batches",
            "b1,1,1,A1,1,400.0,60.0",
            "b1,1,1,A1,0,400,60",
            "row 3: 'A1' in period 1: only demand can wait",
        ),
        (
            "pharma",
            "batches",
            "b1,1,1,A1,1,400.0,60.0",
            "b1,1,1,Z,1,400,60",
            "row 2: batches has the unknown product 'Z'",
        ),
        (
            "pharma",
            "batches",
            "b1,1,1,A1,1,400.0,60.0",
            "b1,1,1,A1,1.5,400,60",
            "row 2: batches must be a finite whole",
        ),
    ],
)
def test_a_broken_rule_is_named_with_its_rows(problem, name, old, new, expected, capfd, tmp_path):
    status, out, error = run(
        capfd, "check", problem, instance(problem), edited(problem, tmp_path, {name: [old, new]})
    )
    assert (status, out) == (1, "") and f"{name}.csv, {expected}" in error


@each_problem
@pytest.mark.parametrize("value", ["", "-1", "0.5", "1e18", "x"])
def test_no_cell_gives_a_traceback(problem, value, capfd, tmp_path, monkeypatch):
    known = lotlab.read(problem, instance(problem))
    monkeypatch.setattr(lotlab.problems, "read", lambda *_: known)
    plan, statuses = released(problem, tmp_path), set()
    for file in plan.iterdir():
        original, (header, first, *rest) = file.read_bytes(), table(file)
        for at in range(len(first)):
            file.write_text("\n".join(map(",".join, [header, [*first[:at], value, *first[at + 1 :]], *rest])))
            statuses.add(run(capfd, "check", problem, instance(problem), plan)[0])
        file.write_bytes(original)
    assert 0 in statuses and statuses & {1, 2}


def test_an_edited_workbook_is_checked_at_its_rows(capfd, tmp_path):
    plan = released("packing", tmp_path, "plan.xlsx")
    for lot, status, expected in [
        (9, 0, "objective  34"),
        (4, 1, "sheet 'orders', rows 11, 13"),
        ("soon", 2, "row 13, column 'lot'"),
    ]:
        book = openpyxl.load_workbook(plan)
        book["orders"]["C13"] = lot
        book.save(plan)
        found, out, error = run(capfd, "check", "packing", instance("packing"), plan)
        assert found == status and expected in out + error


def test_what_is_no_plan_for_the_problem_is_refused(capfd, tmp_path):
    run(capfd, "check", "pegging", instance("pegging"), RELEASED / "pegging/plan", "--out", tmp_path / "plan")
    for plan, cause in [
        (tmp_path / "plan", "a plan for pegging, not for packing"),
        (tmp_path / "nothing", "no such folder"),
        (instance("packing"), "the column 'lot' is missing"),
        (RELEASED / "tour/plan", "this is no packing plan"),
    ]:
        status, _, error = run(capfd, "check", "packing", instance("packing"), plan)
        assert status == 2 and cause in error


@pytest.mark.parametrize("form", FORMS)
def test_awkward_names_come_back(form, capfd, tmp_path):
    names = ["=1+1", "'-a", "a\x01b", "a\uffffb", "a_x0002_b", "007", "two\nlines", "Total"]
    (tmp_path / "mine").mkdir()
    orders = [{"order": name, "size": 2**place} for place, name in enumerate(names)]
    (tmp_path / "mine/orders.csv").write_bytes(export.as_csv(orders).replace(b"'=", b"="))
    (tmp_path / "mine/settings.csv").write_text("name,value\ncapacity,1000\nlot_time,1\n")
    assert run(capfd, "solve", "packing", tmp_path / "mine", "--out", tmp_path / form)[0] == 0
    assert objective(run(capfd, "check", "packing", tmp_path / "mine", tmp_path / form)[1]) == len(names)
    if form == "plan.xlsx":
        assert openpyxl.load_workbook(tmp_path / form)["orders"]["A5"].value == "a_xFFFF_b"
    if form == "plan":  # as a spreadsheet saves it
        edit(tmp_path / "plan/orders.csv", "007,32.0,1,1.0", "7,32,2,1")
        assert (
            objective(run(capfd, "check", "packing", tmp_path / "mine", tmp_path / form)[1]) == len(names) + 1
        )
