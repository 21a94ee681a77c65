"""A filled-in instance of each problem, for people to start their own files from."""

import argparse
import shlex
from pathlib import Path

from lotlab import export, paths, problems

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
    folder = paths.DATA / "examples" / EXAMPLES[problem]
    if target.suffix:
        return problems.read(problem, folder).save(target)
    export.refuse_existing(target)
    for file in folder.glob("*.csv"):
        paths.write(target / file.name, file.read_bytes())
