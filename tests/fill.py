"""Compute a notebook's missing runs for a while, without running the notebook.

python -m tests.fill kim2015 [RECORD...] [--out DIR] [--minutes M] [--jobs N] [-p KEY VALUE]...
"""

import argparse
import os
import signal
import threading

from lotlab import notebook, parameters, records

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.fill")
    parser.add_argument("notebook")
    parser.add_argument("records", nargs="*", help="such as milp; default: all")
    parser.add_argument("--out", default=".")
    parser.add_argument("--minutes", type=float, default=1e6)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("-p", nargs=2, action="append", default=[])
    options = parser.parse_args()
    os.environ |= {"LOTLAB_OUT": options.out, "LOTLAB_REFRESH": "1"}
    timer = threading.Timer(60 * options.minutes, os.kill, [os.getpid(), signal.SIGTERM])
    timer.daemon = True
    timer.start()
    path = notebook.find(options.notebook)
    values = parameters.in_force(path, dict(options.p) | {"jobs": options.jobs})
    for record in records.of(path):
        if not options.records or {record.name, record.name.partition("/")[2]} & set(options.records):
            record.runs(values)
