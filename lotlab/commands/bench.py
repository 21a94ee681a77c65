"""`lotlab bench`: methods, or another program's plans, on a document's instances."""

import argparse
import sys

from lotlab import benchmark, figures, frames, paths
from lotlab.benchmark.report import failures
from lotlab.tables import InputError


def main(options: argparse.Namespace) -> int:
    chosen, out = benchmark.find(options.set), options.out
    if out and (out.suffix.lower() != ".csv" or out.is_dir()):
        raise InputError(f"{out}: --out needs the name of a .csv file")
    if options.export:
        chosen.export(options.export, options.sample)
        print(options.export / "best.csv")
        if not (options.method or options.plans or out):
            return 0
    if out:
        out.parent.mkdir(parents=True, exist_ok=True)  # fails now, and not after the runs
    runs = benchmark.bench(
        chosen, options.method, plans=options.plans, sample=options.sample, time_limit=options.time_limit
    )
    table = benchmark.summary(runs)
    print(frames.as_text(table, 3).to_string())
    for line in failures(runs):
        print(f"lotlab: {line}", file=sys.stderr)
    if out:
        paths.write(out, frames.as_csv(runs))
        frames.save_table(table, out.with_name(f"{out.stem}_summary"))
        figures.style()
        figures.save(benchmark.plot(runs), out.with_suffix(""))
    return 0 if runs.objective.notna().any() else 1
