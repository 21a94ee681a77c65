"""The built wheel works from any folder, without the checkout, and writes nothing into its installation."""

import json
import os
import subprocess
import sys

from lotlab import claims, paths

SMALL = {"trials": 5, "pruning_orders": 5, "timing_orders": 3, "replications": 1}


def test_the_installed_wheel_solves_and_runs(tmp_path):
    site, elsewhere = tmp_path / "site", tmp_path / "elsewhere"
    elsewhere.mkdir()
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=paths.ROOT,
        check=True,
    )
    install = ["install", "--quiet", "--no-deps", "--no-index", "--target", site, *tmp_path.glob("*.whl")]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    before = {file: file.stat().st_mtime_ns for file in site.rglob("*")}
    variables = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}

    def python(*arguments):
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(
            command, cwd=elsewhere, env=variables, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    assert str(site) in python("-c", "import lotlab.paths; print(lotlab.paths.NOTEBOOKS)")
    lotlab = site / "bin" / "lotlab"
    python(lotlab, "example", "pegging", "mine")
    assert json.loads(python(lotlab, "solve", "pegging", "mine", "--json"))["objective"] == 78.5
    python(
        lotlab,
        "run",
        "kim2020",
        "-p",
        "instance",
        "mine",
        *(word for p in SMALL.items() for word in ("-p", *p)),
    )
    executed = elsewhere / "lotlab-output" / "notebooks" / "kim2020_dominance.ipynb"
    assert claims.stored(executed)["results"]["your objective"] == 78.5
    assert (elsewhere / "lotlab-output" / "figures" / "kim2020" / "figure_4.png").exists()
    for page in ("index", "README", "docs/plans", "notebooks/kim2020_dominance"):
        assert (elsewhere / "lotlab-output" / "report" / f"{page}.html").exists()
    assert {file: file.stat().st_mtime_ns for file in site.rglob("*")} == before
