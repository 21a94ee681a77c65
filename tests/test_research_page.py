"""The manual's page for researchers, followed block by block."""

import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest

from lotlab import paths
from lotlab.commands.main import main


@pytest.mark.slow
def test_the_page_leads_from_a_rule_to_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (paths.ROOT / "docs" / "research.md").read_text(encoding="utf-8")
    for file, kind, code in re.findall(r"(?s)(?:as `([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", page):
        if file:
            (tmp_path / file).write_text(code, encoding="utf-8")
        elif kind == "python":
            subprocess.run([sys.executable, "-c", code], check=True)
        else:
            assert [main(shlex.split(line)[1:]) for line in code.splitlines()] == [0] * len(code.splitlines())
    assert pd.read_csv("runs.csv").groupby("method").gap.count().tolist() == [27] * 3
    assert "weight 8" in (tmp_path / "gaps.tex").read_text(encoding="utf-8")
    assert pd.read_csv("sweep/runs/rules.csv").point.nunique() == 3
    assert "mine.py:due_and_size" in set(pd.read_csv("sweep/runs/own_method.csv").method)
    assert len(pd.read_csv("instances/best.csv")) == 5 and (tmp_path / "model.lp").exists()
