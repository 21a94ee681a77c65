"""`lotlab example` and `lotlab solve`, on every problem."""

import functools
import json
import re

import openpyxl
import pytest

import lotlab
from lotlab import problems
from lotlab.commands.example import write as write_example
from tests.commands.support import run, table

each_problem = pytest.mark.parametrize("problem", problems.PROBLEMS)
AWKWARD = ["=1+1", r"$\x$ <b>", "007", "NA"]


@pytest.fixture
def command(capfd):
    return functools.partial(run, capfd)


def example(problem, folder):
    write_example(problem, folder)
    return folder


@each_problem
def test_the_example_solves_and_its_plan_is_written(problem, command, tmp_path):
    assert command("example", problem, tmp_path / "mine.xlsx")[0] == 0
    status, out, _ = command(
        "solve", problem, tmp_path / "mine.xlsx", "--json", "--out", tmp_path / "plan.xlsx"
    )
    result = json.loads(out)
    assert (status, result["status"]) == (0, "optimal")
    assert list(result) == ["status", "objective", "bound", "seconds", "plan"]
    instance = lotlab.read(problem, example(problem, tmp_path / "mine"))
    assert problems.package(problem).check(instance, result["plan"]) == pytest.approx(result["objective"])
    for name, columns in problems.layout(problem).tables.items():
        assert list(result["plan"][name][0]) == list(columns)
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames == [*result["plan"], "summary", "chart"]


@each_problem
def test_a_european_spreadsheets_export_reads_like_the_clean_files(problem, tmp_path):
    clean = example(problem, tmp_path / "clean")
    (tmp_path / "saved").mkdir()
    for file in clean.iterdir():
        header, *rows = table(file)
        rows = [[re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\g<2>0000", cell) for cell in row] for row in rows]
        rows = [
            [cell.upper() if cell in ("assembly", "idle", "forbidden") else cell for cell in row]
            for row in rows
        ]
        lines = [["Planning data"], [], [f" {name.upper()} " for name in header[::-1]] + ["remark"]]
        lines += [line for row in rows for line in ([*row[::-1], "é"], [""] * len(row))]
        (tmp_path / "saved" / file.name.upper()).write_text(
            "\r\n".join(map(";".join, lines)), encoding="utf-16"
        )
    assert lotlab.read(problem, tmp_path / "saved") == lotlab.read(problem, clean)


@each_problem
def test_any_spoilt_number_or_repeated_row_is_refused_at_its_row(problem, command, tmp_path):
    folder = example(problem, tmp_path / "mine")
    for file in sorted(folder.iterdir()):
        original, (header, first, *rest) = file.read_bytes(), table(file)
        spoilt = {len(rest) + 3: [first, *rest, first]}
        if numbers := [at for at, cell in enumerate(first) if at and re.fullmatch(r"[\d.]+", cell)]:
            spoilt[2] = [[*first[: numbers[-1]], "-inf", *first[numbers[-1] + 1 :]], *rest]
        for number, rows in spoilt.items():
            file.write_text("\n".join(map(",".join, [header, *rows])))
            status, out, error = command("solve", problem, folder)
            assert (status, out) == (2, "")
            assert f"{file.name}, row {number}, column" in error
        file.write_bytes(original)


def awkward(folder):
    folder.mkdir()
    (folder / "orders.csv").write_text(
        "order,quantity,due\n" + "".join(f"{n},1,{d}\n" for d, n in enumerate(AWKWARD))
    )
    (folder / "lots.csv").write_text("lot,quantity,remaining\n@lot,4,2\n")
    return folder


def test_names_stay_text(command, tmp_path):
    folder = awkward(tmp_path / "mine")
    for out in ("plan", "plan.csv", "plan.xlsx"):
        assert command("solve", "pegging", folder, "--out", tmp_path / out)[0] == 0
    cells = openpyxl.load_workbook(tmp_path / "plan.xlsx")["orders"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in AWKWARD]
    assert [row[0] for row in table(tmp_path / "plan" / "orders.csv")[1:]] == ["'=1+1", *AWKWARD[1:]]
    assert table(tmp_path / "plan_pegs.csv")[1][1] == "'@lot"
    assert (tmp_path / "plan" / "chart.png").exists() and (tmp_path / "plan.png").exists()


@pytest.mark.parametrize("out", ["mine", "mine/../mine/", "mine/orders.csv", "link", "other", "other.xlsx"])
def test_no_instance_is_overwritten(command, tmp_path, out):
    (tmp_path / "link").symlink_to(awkward(tmp_path / "mine"))
    example("pegging", tmp_path / "other")
    example("pegging", tmp_path / "other.xlsx")
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}
    assert command("solve", "pegging", tmp_path / "mine", "--out", tmp_path / out)[0] == 2
    assert command("example", "pegging", tmp_path / out)[0] == 2
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.*")} == before


def test_without_a_plan_the_status_is_1(command, tmp_path):
    folder = awkward(tmp_path / "mine")
    (folder / "lots.csv").write_text("lot,quantity,remaining\n")
    status, out, error = command("solve", "pegging", folder, "--json", "--out", tmp_path / "plan")
    assert (status, json.loads(out)["status"]) == (1, "infeasible")
    assert error.endswith("\nSupply is short by 4 items.\n")
    assert not (tmp_path / "plan").exists()


def test_supply_without_a_product_is_refused_when_orders_name_one(command, tmp_path):
    folder = example("pegging", tmp_path / "mine")
    (folder / "releases.csv").write_text("day,capacity\n0,500\n")
    assert "releases.csv, row 2, column 'product'" in command("solve", "pegging", folder)[2]


@pytest.mark.parametrize(
    ("method", "status", "expected"),
    [
        ("kim2015:slack", 0, "objective  102.5"),
        ("KIM2020:DP", 0, "objective  78.5"),
        ("kim2015:fast", 2, "choose from kim2015:edd"),
        ("yang2017:ffr", 2, "no method for pegging"),
        ("mdd", 2, "unknown notebook"),
    ],
)
def test_a_documents_method(command, tmp_path, method, status, expected):
    found, out, error = command("solve", "pegging", example("pegging", tmp_path / "mine"), "--method", method)
    assert (found, expected in out + error) == (status, True)
