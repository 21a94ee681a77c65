"""Sphinx's settings for the book."""

from sphinx.application import Sphinx

project = html_title = "lotlab"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
extensions += ["lotlab.commands.book.links", "lotlab.commands.book.numbered"]
autodoc_typehints, autodoc_member_order, default_role = "none", "bysource", "literal"
toc_object_entries, napoleon_use_ivar = False, True
smartquotes = False  # it would change users' text

nb_execution_mode = "off"
nb_render_markdown_format = "myst"  # computed sentences hold mathematics too
nb_code_prompt_show, nb_code_prompt_hide = "Show {type}", "Hide {type}"
myst_enable_extensions = ["amsmath", "dollarmath"]
myst_dmath_double_inline = True
myst_all_links_external = True  # links.py resolves them
myst_update_mathjax = False

mathjax_path = "mathjax/MathJax.js?config=TeX-AMS-MML_HTMLorMML-full,Safe"
mathjax2_config = {
    "tex2jax": {"ignoreClass": "bd-container", "processClass": "math"},  # only what the pages mark as such
    "HTML-CSS": {
        "availableFonts": [],
        "preferredFont": None,
        "webFont": "STIX-Web",
        "imageFont": None,
        "matchFontHeight": False,
        "EqnChunk": 1000,
        "mtextFontInherit": True,
    },
    "fast-preview": {"disabled": True},  # it would typeset every formula twice
    "messageStyle": "none",
}

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "home_page_in_toc": True,
    "show_toc_level": 2,
    "secondary_sidebar_items": [],
    "navbar_persistent": [],
    "footer_content_items": [],
}
html_context = {"default_mode": "auto"}
html_sidebars = {
    "**": ["navbar-logo.html", "search-button-field.html", "sbt-sidebar-nav.html", "page-toc.html"]
}
html_static_path = ["book.css", "book.js"]
html_css_files, html_js_files = ["book.css"], ["numbered.js", "book.js"]
html_show_search_summary = False  # a page on file:// cannot fetch one
html_domain_indices = html_copy_source = html_use_index = html_show_copyright = False


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", _is_field)


def _is_field(app: Sphinx, kind: str, name: str, member: object, *_: object) -> bool | None:
    """A named tuple's signature lists its fields already. None leaves the choice to Sphinx."""
    return str(member.__doc__).startswith("Alias for field number") or None
