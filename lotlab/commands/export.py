"""A result for people: a short summary, and the plan as CSV files or a workbook with its chart."""

import csv
import io
import warnings
from pathlib import Path
from typing import Any

from lotlab import paths, problems
from lotlab.result import Plan, Result
from lotlab.tables import InputError

OTHER_FORMATS = {".xls", ".xlsm", ".ods", ".json", ".tsv"}
SHOWN_ROWS = 10
SHEET_ROWS = 2**20 - 1


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{round(value, 6) + 0.0:.12g}"
    return "" if value is None else "".join(c if c.isprintable() else " " for c in str(value))


def summary(result: Result) -> str:
    """The status, objective and bound, and the first rows of each table."""
    figures = {"status": result.status, "objective": result.objective, "bound": result.bound}
    lines = [f"{name:<10} {_text(value)}" for name, value in figures.items() if value is not None]
    lines += [f"seconds    {result.seconds:.3f}", *filter(None, [result.message])]
    for name, rows in result.plan.items():
        if rows:
            cells = [list(rows[0]), *([_text(value) for value in row.values()] for row in rows[:SHOWN_ROWS])]
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            more = f" (the first {SHOWN_ROWS} of {len(rows):,}; --out writes all)" * (len(rows) > SHOWN_ROWS)
            lines += ["", name + more]
            lines += ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return "\n".join(lines)


def check_target(target: Path, problem: str, source: Path) -> None:
    """Refuse, before any solving, a target that could overwrite an instance or cannot be written."""
    suffix = target.suffix.lower()
    place = target.parent if suffix == ".csv" else target
    linked = source.is_dir() and any(file.resolve().parent == place.resolve() for file in source.iterdir())
    if linked or (place.exists() and place.samefile(source)):
        raise InputError(f"{target}: --out could overwrite the input; choose another place")
    if suffix in OTHER_FORMATS:
        raise InputError(f"{target}: --out takes a folder, a .csv file or an .xlsx workbook")
    if target.exists() and target.is_dir() == (suffix in (".csv", ".xlsx")):
        raise InputError(
            f"{target}: this is a {'folder' if target.is_dir() else 'file'}; choose another --out"
        )
    try:
        problems.read(problem, place)
    except InputError:
        return
    raise InputError(f"{target}: --out could overwrite the instance that is there; choose another place")


def write(target: Path, instance: Any, plan: Plan) -> None:
    """Write a workbook, or a folder of CSV files and chart.png, or plan.csv, plan_TABLE.csv and plan.png."""
    chart = _chart(instance, plan)
    if target.suffix.lower() == ".xlsx":
        paths.write(target, as_workbook(plan, chart))
        return
    if target.suffix.lower() == ".csv":
        files = [target, *(target.with_stem(f"{target.stem}_{name}") for name in list(plan)[1:])]
        paths.write(target.with_suffix(".png"), chart)
    else:
        files = [target / f"{name}.csv" for name in plan]
        paths.write(target / "chart.png", chart)
    for file, rows in zip(files, plan.values(), strict=True):
        paths.write(file, as_csv(rows))


def _chart(instance: Any, plan: Plan) -> bytes:
    import matplotlib

    matplotlib.use("Agg")
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        ax = problems.package(problems.problem_of(type(instance))).plot(instance, plan)
        ax.figure.savefig(image, format="png", dpi=110, bbox_inches="tight")
    return image.getvalue()


def as_csv(rows: list[dict[str, Any]]) -> bytes:
    """With a byte-order mark for Excel, and an apostrophe before text that it would run as a formula."""

    def guarded(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value

    text = io.StringIO()
    if rows:
        csv.writer(text).writerows([list(rows[0]), *(map(guarded, row.values()) for row in rows)])
    return text.getvalue().encode("utf-8-sig")


def as_workbook(plan: Plan, chart: bytes | None = None) -> bytes:
    """A sheet for each table, and one for the chart."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.drawing.image import Image

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type = "s"  # never a formula
        return text

    if max(map(len, plan.values())) > SHEET_ROWS:
        raise InputError(f"a sheet holds {SHEET_ROWS:,} rows, and this plan has more: give --out a folder")
    book = openpyxl.Workbook(write_only=True)
    for name, rows in plan.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in [list(rows[0]), *(row.values() for row in rows)] if rows else []:
            sheet.append([cell(sheet, value) for value in row])
    if chart:
        book.create_sheet("chart").add_image(Image(io.BytesIO(chart)), "A1")
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
