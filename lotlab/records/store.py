"""A record's folder: runs.jsonl with a line for each run, and about.json with the probes and the machines."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lotlab import paths
from lotlab.experiment import as_json
from lotlab.records.run import Run
from lotlab.tables import InputError

FORMAT = 2

STALE: set[str] = set()
"""The records in which this process has met stale runs."""


@dataclass
class Store:
    """`probes` has what each method's probes gave, and `machines` what each run's `machine` stands for."""

    folder: Path
    probes: dict[str, dict[str, Any]] = field(default_factory=dict)
    machines: dict[str, dict[str, str]] = field(default_factory=dict)
    runs: list[Run] = field(default_factory=list)

    @classmethod
    def read(cls, folder: Path) -> "Store":
        about, runs = folder / "about.json", folder / "runs.jsonl"
        if not (about.exists() and runs.exists()):
            return cls(folder)
        found = _parsed(about.read_bytes(), str(about))
        if found.get("format") != FORMAT:
            raise InputError(f"{about}: a later lotlab wrote this record; upgrade, or choose another --out")
        *lines, _ = runs.read_bytes().split(b"\n")  # a kill may have cut the last line short
        rows = [_parsed(line, f"{runs}, line {number}") for number, line in enumerate(lines, 1)]
        return cls(folder, found["probes"], found["machines"], rows)

    def write(self) -> None:
        """The runs first, so that a kill never leaves stale runs under new probes."""
        paths.write(self.folder / "runs.jsonl", "".join(as_json(run) + "\n" for run in self.runs))
        self._describe()

    def _describe(self) -> None:
        about = {"format": FORMAT, "machines": self.machines, "probes": self.probes}
        paths.write(self.folder / "about.json", json.dumps(about, indent=1) + "\n")

    def append(self, run: Run, machines: dict[str, dict[str, str]]) -> None:
        if machines.keys() - self.machines.keys():
            self.machines |= machines
            self._describe()
        with (self.folder / "runs.jsonl").open("ab") as file:
            file.write(f"{as_json(run)}\n".encode())
            file.flush()
            if run["seconds"] > 1:
                os.fsync(file.fileno())
        self.runs.append(run)


def _parsed(text: bytes, place: str) -> dict[str, Any]:
    try:
        if isinstance(found := json.loads(text), dict):
            return found
    except ValueError:
        pass
    raise InputError(f"{place}: the record is damaged here; restore it, or delete that part")
