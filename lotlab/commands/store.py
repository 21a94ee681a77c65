"""Saving a plan with --out, which replaces nothing but a plan as lotlab wrote it."""

import contextlib
import hashlib
import io
import os
import warnings
import zipfile
from pathlib import Path
from typing import Any

from lotlab import export, paths, problems
from lotlab.commands import summary
from lotlab.result import Plan, Result
from lotlab.saved import CHART, SUMMARY, files, read_summary
from lotlab.tables import InputError, accounts, warn
from lotlab.tables.files import Sheet, sheets

CHECKSUMS = "checksums"


def check_target(target: Path, problem: str, source: Path) -> None:
    """Refuse, before any solving, a target that cannot be written or where something would be lost."""
    export.refuse_other_formats(target, ".csv", ".xlsx")
    suffix = target.suffix.lower()
    place = target.parent if suffix == ".csv" else target
    linked = source.is_dir() and any(file.resolve().parent == place.resolve() for file in source.iterdir())
    if linked or (place.exists() and place.samefile(source)):
        raise InputError(f"{target}: --out could overwrite the input; choose another place")
    if target.exists() and target.is_dir() == (suffix in (".csv", ".xlsx")):
        raise InputError(
            f"{target}: this is a {'folder' if target.is_dir() else 'file'}; choose another --out"
        )
    folder = next(
        each
        for each in (place, *place.absolute().parents)
        if each.exists() and (each.is_dir() or each != place)
    )
    if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
        raise InputError(f"{target}: {folder} is not a folder that can be written to; choose another --out")
    _replaced(target, problem)
    if place.is_dir() and _holds_instance(place, problem):
        raise InputError(f"{target}: there is an instance in that folder; choose another --out")


def _holds_instance(folder: Path, problem: str) -> bool:
    with warnings.catch_warnings(action="ignore"), accounts(), contextlib.suppress(InputError):
        return bool(problems.read(problem, folder))
    return False


def write(target: Path, problem: str, instance: Any, result: Result, **origin: str) -> None:
    """Write the plan, its summary and its chart. `origin` is for the summary."""
    headers, chart = problems.layout(problem).tables, _chart(problem, instance, result.plan)
    tables = {name: result.plan.get(name, []) for name in headers}
    facts = summary.table(problem, result, **origin)
    if target.suffix.lower() == ".xlsx":
        contents = {target: _sealed(export.as_workbook(tables | {SUMMARY: facts}, chart, headers))}
    else:
        file = files(target, problem)
        contents = {file[name]: export.as_csv(rows, list(headers[name])) for name, rows in tables.items()}
        contents |= {file[CHART]: chart} if chart else {}
        checksums = " ".join(map(_checksum, contents.values()))
        facts.append(
            {"name": CHECKSUMS, "value": checksums, "meaning": "no file that has changed is replaced"}
        )
        contents[file[SUMMARY]] = export.as_csv(facts)
    old = _replaced(target, problem)  # again: the solve has taken time
    for path, content in contents.items():
        paths.write(path, content)
    for path in old - contents.keys():
        path.unlink()


def _chart(problem: str, instance: Any, plan: Plan) -> bytes | None:
    import matplotlib

    matplotlib.use("Agg")
    import matplotlib.pyplot as plt

    image = io.BytesIO()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the chart has said so, once
            figure = problems.package(problem).plot(instance, plan).figure
            figure.savefig(image, format="png", dpi=110, bbox_inches="tight")
    except (ValueError, OverflowError, RuntimeError, MemoryError) as error:  # no reason to lose the plan
        warn(f"the plan is written without its chart, which cannot be drawn ({error})")
        return None
    plt.close(figure)
    return image.getvalue()


def _replaced(target: Path, problem: str) -> set[Path]:
    """The files of the earlier plan at a target. Any other file that is in the way is refused."""
    if target.suffix.lower() == ".xlsx":
        wanted, ours = [target], {target} if target.is_file() and _is_our_workbook(target) else set()
    else:
        wanted, ours = list(files(target, problem).values()), _our_files(target)
    names, folder = {path.name.casefold() for path in wanted}, wanted[0].parent
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        if path.name.casefold() in names and not any(path.exists() and path.samefile(file) for file in ours):
            raise InputError(
                f"{path}: this is not a plan that lotlab wrote, or it has been changed since, "
                "so --out does not replace it; choose another place, or move it away"
            )
    return ours


def _checksum(content: bytes) -> str:
    return "#" + hashlib.sha256(content).hexdigest()[:12]


def _our_files(target: Path) -> set[Path]:
    """Those that the summary vouches for or, without a summary, a whole plan's."""
    places = {problem: files(target, problem) for problem in problems.PROBLEMS}
    present = {path for file in places.values() for path in file.values() if path.is_file()}
    with contextlib.suppress(InputError):
        if (facts := places[problems.PROBLEMS[0]][SUMMARY]) in present:
            listed = str(read_summary(Sheet(facts)).get(CHECKSUMS, "")).split()
            return {
                path
                for path in present
                if listed and (path == facts or _checksum(path.read_bytes()) in listed)
            }
        for problem, file in places.items():
            if _is_bare_plan(problem, {name: Sheet(path) for name, path in file.items() if path in present}):
                return present.intersection(file.values())
    return set()


def _seal(archive: zipfile.ZipFile) -> bytes:
    parts = [(part.filename, part.CRC) for part in archive.infolist()]
    return f"lotlab {_checksum(str(parts).encode())}".encode()


def _sealed(workbook: bytes) -> bytes:
    """With a checksum as the archive's comment, which no spreadsheet shows, and none keeps true."""
    content = io.BytesIO(workbook)
    with zipfile.ZipFile(content, "a") as archive:
        archive.comment = _seal(archive)
    return content.getvalue()


def _is_our_workbook(path: Path) -> bool:
    with contextlib.suppress(InputError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        if archive.comment == _seal(archive):
            return True
        tabs = {sheet.title: sheet for _, sheet in sheets(path)}
        return any(
            list(tabs) == [*problems.layout(problem).tables, CHART] and _is_bare_plan(problem, tabs)
            for problem in problems.PROBLEMS
        )
    return False


def _is_bare_plan(problem: str, found: dict[str, Sheet]) -> bool:
    """Whether these are a plan's tables as release 656e424 writes them. An empty one has no header there."""
    for name, columns in problems.layout(problem).tables.items():
        if name not in found:
            return False
        top = next(found[name].open(len)[1], None)
        header = list(top.cells.values() if top else columns)
        if header != list(columns)[: len(header)] or any(
            columns[each] for each in list(columns)[len(header) :]
        ):
            return False
    return True
