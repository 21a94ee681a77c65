"""Running the command, and the plans that the first release saved."""

import csv
import re
import shutil
from pathlib import Path

from lotlab import cli

RELEASED = Path(__file__).parents[1] / "released" / "656e424"
OPTIMA = {
    "pegging": 78.5,
    "packing": 31,
    "selection": 1435,
    "streaming": 215,
    "tour": 302,
    "ches": -1019,
    "pharma": 1980,
}
FORMS = ("plan", "plan.csv", "plan.xlsx")


def run(capfd, *arguments):
    return cli.main(list(map(str, arguments))), *capfd.readouterr()


def instance(problem):
    return RELEASED / problem / "instance.xlsx"


def released(problem, folder, form="plan"):
    """A copy to edit."""
    source = RELEASED / problem / form
    return Path((shutil.copytree if source.is_dir() else shutil.copy)(source, folder / form))


def table(file):
    return list(csv.reader(file.read_text(encoding="utf-8-sig").splitlines()))


def edit(file, *changes):
    """Replace whole lines of a CSV file: old, new, old, new and so on."""
    lines = file.read_text(encoding="utf-8-sig").splitlines()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        lines[lines.index(old)] = new
    file.write_text("\n".join(lines), encoding="utf-8")


def objective(out):
    return float(re.search(r"(?m)^objective +(\S+)$", out)[1])


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}
