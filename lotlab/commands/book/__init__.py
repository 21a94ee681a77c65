"""The book: the front page, the executed notebooks and the manual, as a site that needs no network."""

import io
import re
import shutil
import tempfile
from importlib.metadata import metadata
from pathlib import Path

import nbformat

from lotlab import claims, paths
from lotlab.commands import report

HERE = Path(__file__).parent


def write(out: Path) -> Path:
    """Write docs/reproduction.md and report/ for the notebooks under `out`. Return the front page."""
    from jupyter_server_mathjax.app import STATIC_ASSETS_PATH
    from sphinx.application import Sphinx
    from sphinx.util.docutils import docutils_namespace, patch_docutils

    paths.write(out / "docs" / "reproduction.md", report.markdown(out / "notebooks"))
    site = out / "report"
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        _gather(out, work / "source")
        with patch_docutils(HERE), docutils_namespace():
            places = (work / "source", HERE, work / "site", work / "trees")
            Sphinx(*places, "html", status=None, warning=(log := io.StringIO())).build()
        (site / "warnings.txt").unlink(missing_ok=True)
        if warnings := re.sub(r"\x1b\[[\d;]*m", "", log.getvalue()):
            paths.write(site / "warnings.txt", warnings.replace(f"{work / 'source'}/", ""))
        for source, target in ((work / "site", site), (STATIC_ASSETS_PATH, site / "_static" / "mathjax")):
            shutil.copytree(source, target, dirs_exist_ok=True, copy_function=shutil.copyfile)
    return site / "index.html"


def _gather(out: Path, source: Path) -> None:
    """The pages, laid out as in the project so that their links hold."""
    notebooks = sorted((out / "notebooks").glob("*.ipynb"))
    for path in notebooks:
        paths.write(source / "notebooks" / path.name, nbformat.writes(_for_reading(path)))
    for page in paths.ROOT.glob("docs/*.md"):
        paths.write(source / "docs" / page.name, page.read_bytes())
    paths.write(source / "docs" / "reproduction.md", (out / "docs" / "reproduction.md").read_bytes())
    readme = _readme()
    paths.write(
        source / "README.md", re.sub(r"(?m)^!\[.*\n", "", re.sub("^# .*", "# Getting started", readme))
    )
    manual = [*re.findall(r"\]\((docs/\w+\.md)\)", readme.partition("## Manual")[2])]
    manual += [f"docs/{page.name}" for page in sorted(source.glob("docs/*.md"))]
    contents = {
        "Notebooks": [f"notebooks/{path.name}" for path in notebooks],
        "Manual": ["README.md", *dict.fromkeys(manual)],
    }
    trees = (
        f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n"
        + "".join(f"{page}\n" for page in pages)
        + "```\n"
        for caption, pages in contents.items()
    )
    paths.write(source / "index.md", report.front_page(out / "notebooks") + "".join(trees))


def _readme() -> str:
    """A wheel carries it as its description."""
    file = paths.ROOT / "README.md"
    return file.read_text(encoding="utf-8") if file.exists() else metadata("lotlab")["Description"]


def _for_reading(path: Path) -> nbformat.NotebookNode:
    """A notebook without the outputs that only programs read, and with a text for each picture."""
    content = nbformat.read(path, as_version=4)
    for cell in content.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("data") != {"text/plain": ""}]
            cell.metadata["mystnb"] = {"image": {"alt": "A figure, described in the text around it"}}
            for data in (output.data for output in cell.outputs if claims.MIME in output.get("data", {})):
                del data[claims.MIME]
                data["text/markdown"] = data["text/plain"]
    content.cells = _joined(content.cells)
    return content


def _joined(cells: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """Folded cells with nothing to show between them become one, and so take one line of the page."""
    kept: list[nbformat.NotebookNode] = []
    for cell in cells:
        folded = all("hide-input" in each.metadata.get("tags", ()) for each in (*kept[-1:], cell))
        if kept and folded and not kept[-1].outputs:
            cell.source = f"{kept.pop().source}\n\n\n{cell.source}"
        kept.append(cell)
    return kept
