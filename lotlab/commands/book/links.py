"""A Sphinx extension that keeps in the book the links that are written for JupyterLab and for a checkout."""

import posixpath
import re
from urllib.parse import urlsplit

from docutils import nodes
from sphinx.application import Sphinx


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _name_sections)
    app.connect("doctree-resolved", _redirect)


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
