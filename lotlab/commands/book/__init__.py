"""The book: the front page, the executed notebooks and the manual, as a site that needs no network."""

import io
import json
import re
import shutil
import tempfile
from importlib.metadata import metadata
from pathlib import Path
from urllib.parse import unquote

from lotlab import paths
from lotlab.commands import report
from lotlab.commands.book import pages
from lotlab.display import anchor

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
    notebooks = {path.stem: pages.of(path) for path in sorted((out / "notebooks").glob("*.ipynb"))}
    moved = {
        f"{stem}{place}": name
        for stem, parts in notebooks.items()
        for name, page in parts.items()
        for place in pages.anchors(page)
    }
    for stem, parts in notebooks.items():
        for name, page in parts.items():
            paths.write(source / "notebooks" / f"{name}.ipynb", _linked(json.dumps(page), moved, stem))
    for file in (*paths.ROOT.glob("docs/*.md"), out / "docs" / "reproduction.md"):
        paths.write(source / "docs" / file.name, _linked(file.read_text(encoding="utf-8"), moved))
    paths.write(source / "reference.rst", (HERE / "reference.rst").read_bytes())
    readme = _readme()
    paths.write(
        source / "README.md", re.sub(r"(?m)^!\[.*\n", "", re.sub("^# .*", "# Getting started", readme))
    )
    manual = [*re.findall(r"\]\((docs/\w+\.md)\)", readme.partition("## Manual")[2])]
    manual += [f"docs/{page.name}" for page in sorted(source.glob("docs/*.md"))]
    contents = {
        "Notebooks": [f"notebooks/{stem}.ipynb" for stem in notebooks],
        "Manual": ["README.md", *dict.fromkeys(manual), "reference.rst"],
    }
    trees = (
        f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n"
        + "".join(f"{page}\n" for page in pages)
        + "```\n"
        for caption, pages in contents.items()
    )
    paths.write(source / "index.md", _linked(report.front_page(out / "notebooks"), moved) + "".join(trees))


def _readme() -> str:
    """A wheel carries it as its description."""
    file = paths.ROOT / "README.md"
    return file.read_text(encoding="utf-8") if file.exists() else metadata("lotlab")["Description"]


def _linked(text: str, moved: dict[str, str], notebook: str = "") -> str:
    """With each link to a notebook's section led to that section's page. `notebook` is the one in hand."""

    def led(link: re.Match[str]) -> str:
        page = moved.get(f"{link[1] or notebook}{anchor(unquote(link[2]))}")
        return f"{page}.html{anchor(unquote(link[2]))}" if page else link[0]

    return re.sub(r'(?:([\w-]+)\.ipynb|(?<=[("]))#([^)"\\\s]+)', led, text)
