"""A Sphinx extension that keeps the links and equations that are written for JupyterLab or a checkout."""

import posixpath
import re
from urllib.parse import urlsplit

from docutils import nodes
from sphinx.application import Sphinx


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _name_sections)
    app.connect("doctree-resolved", _redirect)
    app.connect("doctree-resolved", _keep_equations)


def _keep_equations(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Sphinx would wrap one of several lines in `split`, where MathJax allows no tag."""
    for block in tree.findall(nodes.math_block):
        if "\\tag" in block.astext():
            block[:] = [nodes.Text(f"\\[{block.astext()}\\]")]
            block["no-wrap"] = block["nowrap"] = True


def _name_sections(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Give each heading its anchor in JupyterLab, or on a page of the manual the one that Git hosts give."""
    sections = list(tree.findall(nodes.section))
    taken = {name for section in sections for name in section["ids"]}
    for section in sections:
        title = section[0].astext()
        name = (title if page.startswith("notebooks/") else re.sub(r"[^\w -]", "", title.lower())).replace(
            " ", "-"
        )
        if name not in taken and not set(name) & set('"<>&'):
            section["ids"].append(name)
            taken.add(name)


def _redirect(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Point a link to a notebook or page at its HTML. A link to a file that the book lacks becomes text."""
    for link in list(tree.findall(nodes.reference)):
        address = urlsplit(link.get("refuri", ""))
        if address.scheme or not address.path or link.get("internal"):
            continue
        stem = posixpath.splitext(address.path)[0]
        if posixpath.normpath(posixpath.join(posixpath.dirname(page), stem)) in app.env.found_docs:
            link["refuri"] = address._replace(path=f"{stem}.html").geturl()
        else:
            link.replace_self(link.children)
