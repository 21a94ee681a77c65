"""A filled-in instance of each problem, for people to start their own files from."""

import argparse
import csv
import shlex
from pathlib import Path
from typing import Any

from lotlab import paths, problems
from lotlab.commands import export
from lotlab.tables import InputError

EXAMPLES = {
    "pegging": "pegging_two_products",
    "packing": "yang2017_small",
    "selection": "zhai2011_small",
    "streaming": "yao2008_figure_5_1",
    "tour": "yao2008_figure_2_1",
    "ches": "yao2008_figure_2_2",
    "pharma": "yao2008_pharma_small",
}


def main(options: argparse.Namespace) -> int:
    write(options.problem, options.path)
    print("Solve it with:", shlex.join(["lotlab", "solve", options.problem, str(options.path)]))
    return 0


def write(problem: str, target: Path) -> None:
    """Write a problem's example as a folder of CSV files, or as an .xlsx workbook. Nothing is overwritten."""
    problems.package(problem)
    if target.is_file() or (target.is_dir() and any(target.iterdir())):
        raise InputError(f"{target}: already exists; choose a new folder or workbook")
    export.refuse_other_formats(target, ".xlsx")
    files = sorted((paths.DATA / "examples" / EXAMPLES[problem]).glob("*.csv"))
    if target.suffix.lower() == ".xlsx":
        paths.write(target, export.as_workbook({file.stem: _rows(file) for file in files}))
    else:
        for file in files:
            paths.write(target / file.name, file.read_bytes())


def _rows(file: Path) -> list[dict[str, Any]]:
    rows = csv.DictReader(file.read_text(encoding="utf-8").splitlines())
    return [{column: _typed(cell) for column, cell in row.items()} for row in rows]


def _typed(cell: str) -> str | float:
    """A number where that reads back as the same text."""
    try:
        return float(cell) if f"{float(cell):.15g}" == cell else cell
    except ValueError:
        return cell
