"""The examples in the docstrings, from which the book's reference is made."""

import doctest
import importlib

import pytest

from lotlab import paths

MODULES = [
    ".".join(file.relative_to(paths.PACKAGE.parent).with_suffix("").parts)
    for file in sorted(paths.PACKAGE.rglob("*.py"))
    if ">>>" in file.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_give_what_they_show(name):
    found = doctest.testmod(importlib.import_module(name), optionflags=doctest.NORMALIZE_WHITESPACE)
    assert found.attempted and not found.failed


def test_the_reference_pages_example_gives_what_it_shows():
    page = paths.PACKAGE / "commands" / "book" / "reference.rst"
    found = doctest.testfile(str(page), module_relative=False, optionflags=doctest.ELLIPSIS)
    assert found.attempted and not found.failed
