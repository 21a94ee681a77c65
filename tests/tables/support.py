"""The examples with some of their tables rewritten, as folders and workbooks."""

import csv
import shutil
import tempfile
import warnings
import zipfile
from pathlib import Path

import openpyxl

import lotlab
from lotlab import paths
from lotlab.commands.example import EXAMPLES
from lotlab.tables import InputWarning, accounts


def example(problem):
    return paths.DATA / "examples" / EXAMPLES[problem]


def clean(problem):
    return lotlab.read(problem, example(problem))


def folder(place, problem, **tables):
    """A copy of the example. Give a table's text with | for line ends, an (old, new) edit, or None."""
    made = Path(shutil.copytree(example(problem), tempfile.mkdtemp(dir=place), dirs_exist_ok=True))
    for name, change in tables.items():
        file = made / f"{name}.csv"
        if change is None:
            file.unlink(missing_ok=True)
        elif isinstance(change, tuple):
            text = file.read_text(encoding="utf-8")
            assert change[0] in text
            file.write_text(text.replace(*change, 1), encoding="utf-8")
        else:
            file.write_text(change.replace("|", "\n"), encoding="utf-8")
    return made


def book(source):
    """A folder's tables as a workbook, with numbers stored as numbers."""

    def typed(cell):
        return float(cell) if cell.lstrip("-").replace(".", "", 1).isdigit() else cell or None

    made = openpyxl.Workbook()
    made.remove(made.active)
    for file in sorted(source.glob("*.csv")):
        sheet = made.create_sheet(file.stem)
        for row in csv.reader(file.read_text(encoding="utf-8").splitlines()):
            sheet.append(list(map(typed, row)))
    return made


def saved(made, place, edit=None):
    """`edit` gets the name and the text of each part of the archive, and gives its new text."""
    path = place / "in.xlsx"
    made.save(path)
    if edit:
        with zipfile.ZipFile(path) as archive:
            parts = {name: edit(name, archive.read(name).decode()) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in parts.items():
                archive.writestr(name, text)
    return path


def told(problem, path):
    """The instance, its warnings and its account."""
    with (
        warnings.catch_warnings(record=True, action="always", category=InputWarning) as found,
        accounts() as read,
    ):
        instance = lotlab.read(problem, path)
    return instance, [str(each.message) for each in found if each.category is InputWarning], read[0]


def quiet(problem, path):
    """The instance, which must come without a warning."""
    instance, doubts, _ = told(problem, path)
    assert not doubts
    return instance


def warned(problem, path):
    """The instance, and its one warning."""
    instance, (doubt,), _ = told(problem, path)
    return instance, doubt
