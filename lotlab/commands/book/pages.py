"""A notebook as pages of the book: one for each chapter, without what only programs read."""

import re
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from lotlab import claims
from lotlab.display import anchor


def of(path: Path) -> dict[str, NotebookNode]:
    """The pages by name. The first has the notebook's own name, and lists the others."""
    content, page, heading = nbformat.read(path, as_version=4), path.stem, ""
    cells: dict[str, list[NotebookNode]] = {page: []}
    for cell in _by_section(content.cells):
        if cell.cell_type == "code":
            _for_reading(cell, solution="Exercises" in heading)
        elif chapter := re.match(r"## Chapter (\d+):", cell.source):
            cells[page := f"{path.stem}_chapter_{chapter[1]}"] = []
        elif cell.source.startswith("## ") and "_chapter_" in page.removeprefix(path.stem):
            cells[page := f"{path.stem}_end"] = [nbformat.v4.new_markdown_cell("# After the chapters")]
        if cell.cell_type == "markdown":
            heading = [heading, *headings(cell.source)][-1]
            if "_chapter_" in page.removeprefix(path.stem):
                cell.source = re.sub("(?m)^#(?=#+ )", "", cell.source)
        if cell.cell_type != "code" or cell.outputs or not cell.source.startswith("sections."):
            cells[page].append(cell)
    if others := "\n".join(list(cells)[1:]):
        cells[path.stem].insert(
            1, nbformat.v4.new_markdown_cell(f"```{{toctree}}\n:hidden:\n\n{others}\n```")
        )
    return {name: NotebookNode(content, cells=_joined(own)) for name, own in cells.items()}


def headings(markdown: str) -> list[str]:
    return re.findall(r"(?m)^#+ (.+)$", re.sub(r"(?s)```.*?```", "", markdown))


def anchors(page: NotebookNode) -> list[str]:
    prose = (cell.source for cell in page.cells if cell.cell_type == "markdown")
    return [anchor(heading) for text in prose for heading in headings(text)]


def _by_section(cells: list[NotebookNode]) -> Iterator[NotebookNode]:
    for cell in cells:
        if cell.cell_type == "markdown":
            yield from map(nbformat.v4.new_markdown_cell, filter(None, re.split("(?m)^(?=## )", cell.source)))
        else:
            yield cell


def _for_reading(cell: NotebookNode, solution: bool) -> None:
    """A solution is one fold. The names of the cell's tables and figures are kept for the search."""
    cell.outputs = [output for output in cell.outputs if output.get("data") != {"text/plain": ""}]
    shown = [output.get("metadata", {}) for output in cell.outputs]
    cell.metadata["names"] = [each["name"] for each in shown if "name" in each]
    cell.metadata["descriptions"] = [each["image/png"].get("alt") for each in shown if "image/png" in each]
    cell.metadata["mystnb"] = {"image": {"alt": "A figure, described in the text around it"}}
    if solution and "hide-output" in cell.metadata.get("tags", ()):
        cell.metadata["tags"] = ["hide-cell"]
        cell.metadata["mystnb"] |= {"code_prompt_show": "Show the solution", "code_prompt_hide": "Solution"}
    for data in (output.data for output in cell.outputs if claims.MIME in output.get("data", {})):
        del data[claims.MIME]
        data["text/markdown"] = data["text/plain"]


def _joined(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Folded cells with nothing to show between them become one, and so take one line of the page."""
    kept: list[NotebookNode] = []
    for cell in cells:
        folded = all("hide-input" in each.metadata.get("tags", ()) for each in (*kept[-1:], cell))
        if kept and folded and not kept[-1].outputs:
            cell.source = f"{kept.pop().source}\n\n\n{cell.source}"
        kept.append(cell)
    return kept
