"""The book of the stored notebooks: offline, with no broken link, and with users' text as text."""

import re
import shutil
from urllib.parse import unquote, urlsplit

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from lotlab import claims, display, notebook, paths
from lotlab.commands import book, runner

NAME = "<script>alert(1)</script> $x$ \\(y\\) [a](b.md) {raw}`<i>` **c** -- 'd' &amp;"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    shutil.copytree(paths.NOTEBOOKS, out / "notebooks", ignore=shutil.ignore_patterns(".*", "*.py"))
    shown = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(display, "display", lambda bundle, raw: shown.append(bundle))
        display.say(f"Late: {display.verbatim(NAME)}")
        display.table(pd.DataFrame({"order": [NAME]}))
    outputs = [nbformat.v4.new_output("display_data", data) for data in shown]
    cells = [nbformat.v4.new_markdown_cell("# Mine"), nbformat.v4.new_code_cell("1", outputs=outputs)]
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata=runner.METADATA), out / "notebooks" / "mine.ipynb"
    )
    return book.write(out).parent


@pytest.fixture(scope="module")
def pages(site):
    files = (file for file in site.rglob("*.html") if "_static" not in file.parts)
    return {file: BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser") for file in files}


def test_it_has_the_notebooks_the_manual_and_a_search(site, pages):
    contents = {link["href"] for link in pages[site / "index.html"].select(".bd-sidebar-primary a")}
    assert {f"notebooks/{notebook.find(name).stem}.html" for name in notebook.names()} <= contents
    assert {f"docs/{page.stem}.html" for page in paths.ROOT.glob("docs/*.md")} <= contents
    assert "tardi" in (site / "searchindex.js").read_text(encoding="utf-8")
    assert not (site / "warnings.txt").exists(), (site / "warnings.txt").read_text()


def test_every_link_leads_somewhere_and_nothing_is_loaded_from_the_network(pages):
    anchors = {file: {tag["id"] for tag in page.select("[id]")} | {""} for file, page in pages.items()}
    broken = []
    for file, page in pages.items():
        for tag in page.select("[href], [src]"):
            address = urlsplit(tag.get("href", tag.get("src")))
            target = (file.parent / unquote(address.path)).resolve() if address.path else file
            if address.scheme and tag.name == "a":
                continue
            if (
                address.netloc
                or not target.exists()
                or unquote(address.fragment) not in anchors.get(target, {""})
            ):
                broken.append((file.name, address.geturl()))
    assert not broken


@pytest.mark.parametrize("name", notebook.names())
def test_every_claim_links_to_a_section_and_code_is_folded(site, pages, name):
    path = notebook.find(name)
    page = pages[site / "notebooks" / f"{path.stem}.html"]
    links = {link["href"] for link in pages[site / "docs" / "reproduction.html"].select("td a")}
    for row in claims.stored(path)["claims"]:
        assert f"../notebooks/{path.stem}.html{display.anchor(row['section'])}" in links
    assert page.select("details.hide")
    prose = " ".join(tag.get_text() for tag in page.select("article p"))
    assert not re.findall(r".{0,30}\$.{0,30}", prose), "mathematics that the book shows as its source"


def test_users_text_stays_text(site, pages):
    article = pages[site / "notebooks" / "mine.html"].select_one("article")
    assert article.get_text().count(NAME) == 2
    assert not article.select(".cell_output :is(script, a, i, strong, .math)")
