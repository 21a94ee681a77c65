"""Running sections of a notebook with a fault put into an algorithm, to show that its claims can fail."""

import contextlib
import functools
import io
import json
import linecache
import re
import sys
import warnings
from types import ModuleType
from unittest import mock

from lotlab import notebook, paths
from lotlab.records import Record
from lotlab.records.run import same

HOLDS = {"reproduced", "corrected", "explained", "stand-in"}


def cells(name, sections):
    """The opening up to the parameters' check, every definition, and the cells under these headings."""
    chosen, headings, opening = [], {}, True
    for cell in json.loads(notebook.find(name).read_text(encoding="utf-8"))["cells"]:
        source, tags = "".join(cell["source"]), cell["metadata"].get("tags", ())
        if cell["cell_type"] != "code":
            for marks, title in re.findall(r"(?m)^(#+) (.+)$", source):
                headings = {level: text for level, text in headings.items() if level < len(marks)}
                headings[len(marks)] = title
        elif opening or "definition" in tags or set(sections) & set(headings.values()):
            chosen.append(source)
            opening = opening and "parameters.check(" not in source
    return chosen


@functools.cache
def verdicts(name, sections, old="", new="", parameters="{}"):
    """Each claim's verdict, with the one place that reads `old` changed to `new`."""
    sources = cells(name, sections)
    assert not old or sum(source.count(old) for source in sources) == 1, f"{old!r} must stand exactly once"
    module = ModuleType("mutant")
    with (
        mock.patch("lotlab.parameters.check", lambda scope: scope.update(json.loads(parameters), jobs=1)),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
        sys.modules["mutant"] = module
        for source in sources:
            source = source.replace(old, new) if old else source
            label = f"<mutant {hash(source)}>"
            linecache.cache[label] = (len(source), None, source.splitlines(keepends=True), label)
            exec(compile(source, label, "exec"), vars(module))
    return {(row.item, row.claim): row.verdict for row in module.ledger.frame().itertuples()}


def assert_caught(name, sections, old, new, item, **parameters):
    """A claim about `item` that holds in these sections must come out as "differs" with the fault."""
    run = functools.partial(verdicts, name, tuple(sections), parameters=json.dumps(parameters))
    sound, faulty = run(), run(old, new)
    held = [claim for claim, verdict in sound.items() if claim[0] == item and verdict in HOLDS]
    assert held, f"no claim about {item} holds in {sections}: {sound}"
    assert "differs" in {faulty.get(claim) for claim in held}, {claim: faulty.get(claim) for claim in held}


def stale_after(name, record, *edits, methods=None):
    """The methods of a record whose stored runs go stale with these (old, new) edits to the definitions."""
    source = notebook.source(notebook.find(name), "definition")
    for old, new in edits:
        assert old in source, f"{old!r} is not in {name}"
        source = source.replace(old, new)
    module = sys.modules["mutant"] = ModuleType("mutant")
    exec(compile(source, "<mutant>", "exec"), vars(module))
    [found] = [x for x in vars(module).values() if isinstance(x, Record) and x.name == f"{name}/{record}"]
    stored = json.loads((paths.DATA / "results" / found.name / "about.json").read_text())["probes"]
    return {
        method for method in methods or found.methods if not same(found.probed(method)[0], stored[method])
    }
