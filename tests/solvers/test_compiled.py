"""A faulty cache costs a compilation, never an error, and never a write beside the source."""

import importlib
import shutil
import sys

import pytest
from numba.core import caching

from lotlab import paths
from lotlab.solvers import compiled

SOURCE = "from lotlab.solvers.compiled import jit\n@jit\ndef double(x): return 2 * x\n"


@pytest.fixture
def cached(tmp_path, monkeypatch):
    """Calls a newly imported function, and tells whether it came from the cache."""
    paths.write(tmp_path / "site" / "hot.py", SOURCE)
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(compiled, "CACHE", tmp_path / "cache")
    monkeypatch.setattr(compiled.numba.config, "CACHE_DIR", "")

    def call():
        monkeypatch.delitem(sys.modules, "hot", raising=False)
        double = importlib.import_module("hot").double
        assert double(21) == 42
        assert [file.name for file in (tmp_path / "site").iterdir()] == ["hot.py"]
        return bool(double.stats.cache_hits)

    return call


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("keep", [0, 1], ids=["cut", "overwritten"])
def test_a_damaged_cache_is_made_anew(cached, tmp_path, suffix, keep):
    assert [cached(), cached()] == [False, True]
    [file] = tmp_path.rglob(f"*.{suffix}")
    content = file.read_bytes()
    half = len(content) // 2
    file.write_bytes(content[:half] + keep * (b"\xff" * 40 + content[half + 40 :]))
    assert [cached(), cached()] == [False, True]


def test_an_unwritable_cache(cached, tmp_path):
    (tmp_path / "cache").touch()
    assert [cached(), cached()] == [False, False]


def test_a_full_cache(cached, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", full)
    assert [cached(), cached()] == [False, False]


def test_an_edit_to_any_file_that_compiled_code_imports_compiles_it_again(tmp_path, monkeypatch):
    shutil.copytree(paths.PACKAGE, tmp_path / "lotlab", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(compiled, "PACKAGE", tmp_path / "lotlab")

    def changes(problem, file):
        before = compiled._digest.__wrapped__(compiled.PACKAGE / "solvers" / problem)
        with (compiled.PACKAGE / file).open("a") as source:
            source.write("EDITED = 1\n")
        return before != compiled._digest.__wrapped__(compiled.PACKAGE / "solvers" / problem)

    assert changes("ches", "solvers/ches/paths.py") and changes("ches", "solvers/references.py")
    assert changes("pharma", "pharma/instance.py") and changes("pharma", "clock.py")
    assert not changes("pharma", "solvers/ches/paths.py") and not changes("pharma", "tables/layout.py")
