"""The book of the stored notebooks: offline, with no broken link, and with users' text as text."""

import re
import shutil
from urllib.parse import quote, unquote, urlsplit

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import sync_playwright

from lotlab import claims, display, notebook, paths
from lotlab.commands import book, runner

NAME = "<script>alert(1)</script> $x$ \\(y\\) [a](b.md) {raw}`<i>` **c** -- 'd' &amp;"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    shutil.copytree(paths.NOTEBOOKS, out / "notebooks", ignore=shutil.ignore_patterns(".*", "*.py"))
    shown = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(display, "display", lambda bundle, **_: shown.append(bundle))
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
    own = [page for file, page in pages.items() if file.name.startswith(path.stem)]
    links = [link["href"] for link in pages[site / "docs" / "reproduction.html"].select("article li a")]
    sections = {link.partition("#")[2] for link in links if path.stem in link}
    assert {display.anchor(row["section"])[1:] for row in claims.stored(path)["claims"]} == sections
    assert all(page.select("details.hide") for page in own)
    assert "Show the solution" in str(own) and "described in the text around it" not in str(own)
    prose = " ".join(tag.get_text() for page in own for tag in page.select("article p"))
    assert not re.findall(r".{0,30}\$.{0,30}", prose), "mathematics that the book shows as its source"


def test_users_text_stays_text(site, pages):
    article = pages[site / "notebooks" / "mine.html"].select_one("article")
    assert article.get_text().count(NAME) == 2
    assert not article.select(".cell_output :is(script, a, i, strong, .math)")


def test_each_chapter_has_its_page_and_the_front_page_speaks_in_words(site, pages):
    assert len([file for file in pages if "_chapter_" in file.name]) == 9
    assert "Pegging is a sequencing problem" in pages[site / "index.html"].get_text()
    assert {"lotlab.bench", "lotlab.pharma.check"} <= {
        tag["id"] for tag in pages[site / "reference.html"].select("dt[id]")
    }
    assert "Alias for field" not in pages[site / "reference.html"].get_text()


@pytest.fixture(scope="module")
def browser():
    if not (
        program := shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    ):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def opened(browser, file, query="", **screen):
    page = browser.new_page(**screen)
    page.set_default_timeout(90_000)
    page.goto(f"{file.as_uri()}{query}")
    page.evaluate("new Promise(done => window.MathJax?.Hub ? MathJax.Hub.Queue(done) : done())")
    return page


CUT_OFF = """boxes => boxes.filter(box => {
    const symbols = [...box.querySelectorAll('.mi, .mo, .mn, .mtext')];
    const parts = () => symbols.map(x => x.getBoundingClientRect());
    const frame = box.getBoundingClientRect(), left = Math.min(...parts().map(x => x.left));
    box.scrollLeft = getComputedStyle(box).overflowX == 'auto' ? 1e6 : 0;
    const right = Math.max(...parts().map(x => x.right));
    return !parts().length || left < frame.left - 2 || right > Math.min(frame.right, innerWidth) + 2;
}).map(box => box.textContent.slice(-200))"""


def test_every_equation_fits_a_laptop_and_can_be_read_to_its_end_on_a_phone(site, pages, browser):
    scrolling = (
        "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth + 2).map(box => box.textContent)"
    )
    for file in (file for file, page in pages.items() if page.select("div.math")):
        page = opened(browser, file, viewport={"width": 1280, "height": 800})
        assert not page.query_selector(".merror, .noError, .MathJax_Error"), file.name
        assert not page.eval_on_selector_all("div.math", scrolling), file.name
        for width in (1280, 390):
            page.set_viewport_size({"width": width, "height": 800})
            assert not page.eval_on_selector_all("div.math", CUT_OFF), (file.name, width)
            assert page.evaluate("document.documentElement.scrollWidth") <= width, (file.name, width)
        page.close()


@pytest.mark.parametrize(
    ("query", "name", "shows"),
    [
        ("Table 3.3", "yao2008", "LP setup"),
        ("(3.1g)", "yao2008", "3.1f"),
        ("yao (3.10)", "yao2008", "3.10"),
        ("zhai (3.10)", "zhai2011", "I_{i0} = 0"),
        ("figure 5-11", "zhai2011", "unproved plans"),
        ("(18)", "kim2020", "S(i, j"),
    ],
)
def test_a_number_is_found(site, pages, browser, query, name, shows):
    page = opened(browser, site / "search.html", f"?q={quote(query)}")
    file, _, anchor = page.get_attribute("ul.search a", "href").partition("#")
    assert name in file and shows in str(pages[site / file].find(id=anchor))
    page.close()


def test_a_click_on_a_found_number_leads_to_it(site, browser):
    page = opened(browser, site / "search.html", f"?q={quote('(18)')}")
    page.click("ul.search a")
    page.wait_for_url(re.compile("kim2020"), wait_until="domcontentloaded")
    assert "S(i, j" in page.locator(":target").evaluate("target => target.outerHTML")
    page.close()


def test_words_are_found_a_figure_enlarges_and_dark_mode_is_followed(site, browser):
    page = opened(browser, site / "search.html", "?q=Hierholzer", color_scheme="dark")
    page.click("ul.search a")
    figure = page.locator(".cell_output img").first
    figure.click()
    assert page.locator("dialog.enlarged img").bounding_box()["width"] > figure.bounding_box()["width"]
    assert page.get_attribute("html", "data-theme") == "dark"
