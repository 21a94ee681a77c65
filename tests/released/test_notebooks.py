"""A reader's copy of a released notebook runs against today's package."""

import ast
import inspect
import zipfile

import pytest

from lotlab import claims, notebook
from lotlab.commands import runner
from tests.released.test_promises import RELEASES, each_release

SMALL = {
    "kim2015": "trials=5 orders=10 replications=2 milp_orders=4 look_aheads=2 time_limit=0.3",
    "kim2020": "trials=5 pruning_orders=5 timing_orders=3 replications=1",
    "yang2017": "orders=20 replications=2 bip_replications=1 time_limit=0.3",
    "zhai2011": "growth_orders=2 growth_periods=2 growth_replications=1 design=0,1,2,3 design_limit=0.2 "
    "large_orders=4,6 large_replications=1 time_limit=0.3",
    "yao2008": "time_limit=0.3 tour_cities=6 tour_replications=2 ches_replications=1 ches_limit=0.3 "
    "pharma_numbers=1 pharma_limit=0.3 pharma_short_limit=0.3 pharma_reference_limit=0.3 pharma_iterations=1 "
    "pharma_node_limits=1 pharma_plant_limit=0.3 streaming_lots=5 streaming_mip_lots=3 streaming_machines=3 "
    "streaming_large_lots=8 streaming_replications=1 streaming_mip_replications=1",
}


SOME_CHAPTERS = {"zhai2011": "chapters=1", "yao2008": "chapters=4"}
NEWEST = "13b0e8a"


def released(release, name, folder):
    with zipfile.ZipFile(release / "notebooks.zip") as archive:
        archive.extractall(folder)
    return next(folder.glob(f"{name}_*.ipynb"))


def cases():
    """Only the newest release's short runs are quick enough for `make test`."""
    for release in RELEASES:
        older = [pytest.mark.slow] * (release.name != NEWEST)
        for name in SMALL:
            yield pytest.param(
                release, name, SOME_CHAPTERS.get(name, ""), marks=older, id=f"{release.name}-{name}"
            )
        for name in SOME_CHAPTERS:
            yield pytest.param(release, name, "", marks=pytest.mark.slow, id=f"{release.name}-{name}-whole")


@pytest.mark.parametrize(("release", "name", "chapters"), list(cases()))
def test_a_released_notebook_runs(release, name, chapters, tmp_path, monkeypatch):
    if name == "zhai2011" and chapters:  # the examples are tiny, and compiling would take a minute
        monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    path = released(release, name, tmp_path)
    given = dict(pair.split("=") for pair in f"{SMALL[name]} {chapters} jobs=1".split())
    runner.execute(path, runner.checked(path, given), tmp_path / "out", "")
    assert claims.stored(tmp_path / "out" / "notebooks" / path.name)["claims"]


@each_release
@pytest.mark.parametrize("name", SMALL)
def test_every_name_that_any_chapter_takes_from_lotlab_is_there(release, name, tmp_path):
    nodes, scope = list(ast.walk(ast.parse(notebook.source(released(release, name, tmp_path))))), {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom) and "lotlab" in ast.unparse(node):
            exec(ast.unparse(node), scope)
    owners = {name: value for name, value in scope.items() if inspect.ismodule(value)}
    owners["ledger"] = claims.Ledger
    used = {(ast.unparse(node.value), node.attr) for node in nodes if isinstance(node, ast.Attribute)}
    assert not [(owner, name) for owner, name in used if owner in owners and not hasattr(owners[owner], name)]
