"""A Sphinx extension that lists where each numbered table, figure and equation stands, for book.js to search.

Sphinx's own search drops numbers such as 3.3. This also gives each figure its description.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

from lotlab import paths

NUMBER = r"\d+(?:[.-]\d+)?[a-z]?"
LIST = rf"{NUMBER}(?:(?:, | and | to |–)(?:{NUMBER}|[a-z]\b))*"
SHOWN, TITLE, MENTIONED = range(3)

_places: dict[str, dict[str, list[tuple[int, str, str]]]] = {}
"""For each page and each key such as "table 3.3": a rank, an anchor, and the title of its section."""


def setup(app: Sphinx) -> None:
    _places.clear()
    app.connect("doctree-resolved", _collect)
    app.connect("build-finished", _write)


def _collect(app: Sphinx, tree: nodes.document, page: str) -> None:
    if not page.startswith("notebooks/"):
        return
    found, section = _places.setdefault(page, {}), ""
    for count, node in enumerate(tree.findall(nodes.Element)):
        section = node.astext() if isinstance(node, nodes.title) else section
        cell = node.get("cell_metadata", {}) if node.get("nb_element") == "cell_code" else {}
        for image, description in zip(node.findall(nodes.image), cell.get("descriptions", ()), strict=False):
            image["alt"] = description or image["alt"]
        for rank, key in _keys(node, cell.get("names", ())):
            target = node.parent if isinstance(node, nodes.title) else node
            target["ids"] = target["ids"] or [f"numbered-{count}"]
            found.setdefault(key, []).append((rank, target["ids"][0], section))


def _keys(node: nodes.Element, names: list[str]) -> Iterator[tuple[int, str]]:
    for kind, numbers in re.findall(r"(table|figure)s?_(\d\w*)", " ".join(names)):
        for number in re.findall(r"(?:^|_and_)(\d+(?:_\d+)?)", numbers):
            yield SHOWN, f"{kind} {number.replace('_', '.')}"
    if isinstance(node, nodes.math_block | nodes.title | nodes.paragraph):
        text = re.sub(r"\\text\{–\}", "–", node.astext()).replace(")–(", "–").replace(") to (", "–")
        is_formula = isinstance(node, nodes.math_block) or isinstance(node.parent, nodes.entry)
        rank = SHOWN if is_formula else TITLE if isinstance(node, nodes.title) else MENTIONED
        for numbers in re.findall(rf"(?:(?<![\w)\]}}])\(|\\tag\{{)({LIST})[)}}]", text):
            yield from ((rank, f"equation {number}") for number in _expanded(numbers))
        for kind, numbers in re.findall(rf"(Table|Figure)s? ({LIST})", text):
            place = TITLE if isinstance(node, nodes.title) else MENTIONED
            yield from ((place, f"{kind.lower()} {number}") for number in _expanded(numbers))


def _expanded(numbers: str) -> Iterator[str]:
    """3.1f–h is 3.1f, 3.1g and 3.1h, and "3.7 to 3.11" is five numbers."""
    last = ""
    for joint, number in re.findall(rf"(^|, | and | to |–)({NUMBER}|[a-z])", numbers.replace("-", ".")):
        number = re.sub("[a-z]$", "", last) + number if number.isalpha() else number
        (stem, low), (other, high) = (re.split(r"(\d+|[a-z]|^)$", each)[:2] for each in (last, number))
        if joint in (" to ", "–") and stem == other and low.isalpha() == high.isalpha():
            between = map(chr, range(ord(low), ord(high))) if low.isalpha() else range(int(low), int(high))
            yield from (f"{stem}{each}" for each in between)
        yield (last := number)


def _write(app: Sphinx, _: Exception | None) -> None:
    """Each notebook's best place for each key, as a script: a page on file:// can fetch nothing."""
    best: dict[str, dict[str, list[int | str]]] = {}
    for page, found in sorted(_places.items()):
        name = Path(page).name.split("_")[0]
        for key, places in found.items():
            rank, target, section = min(places, key=lambda place: place[0])
            if name not in best.setdefault(key, {}) or rank < int(best[key][name][0]):
                best[key][name] = [rank, f"{page}.html#{target}", section]
    paths.write(Path(app.outdir, "_static", "numbered.js"), f"const NUMBERED = {json.dumps(best)};\n")
