import argparse
import compileall
import os
import platform
import re
import sys
import time
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import dtc_ingest
from benchmarks import console, decoder, offline, served, table_topics, tables
from benchmarks.files import Files
from benchmarks.results import HEADING, SAVED, Part

PARTS = {
    "peers": offline.beside_peers,
    "served": served.beside_pandas,
    "small": offline.small_files,
    "large": offline.largest_files,
    "served-large": served.largest_files,
    "served-small": served.small_files,
    "table-topics": table_topics.measure,
    "rejects": decoder.rejects,
    "layouts": decoder.layout_files,
    "tables": tables.measure,
    "console": console.measure,
}


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Exits 1 if a target is missed. `python -m benchmarks.pages` then puts the results in the docs.",
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--runs", type=int, default=5, help="repeats of each measure (5)")
    parser.add_argument("--shrink", type=int, default=1, metavar="N", help="divide sizes by N, to try the benchmark")
    parser.add_argument("--save", type=Path, default=SAVED, metavar="FOLDER", help=f"a file for each part ({SAVED})")
    arguments = parser.parse_args()
    if sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2:
        parser.error("this needs Linux, for /proc, and two cores")
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])  # every process that it starts inherits this
    compileall.compile_dir(Path(dtc_ingest.__file__).parent, quiet=1)  # as pip does, except for an editable install

    print(machine := _machine(), "", HEADING, sep="\n", flush=True)
    met = True
    with TemporaryDirectory() as folder:
        files = Files(Path(folder), arguments.shrink)
        for name in arguments.only or PARTS:
            part = Part(list(PARTS).index(name), machine, arguments.shrink)
            start = time.monotonic()
            for result in PARTS[name](files, arguments.runs):
                print(result.row(), flush=True)
                part.results.append(result)
                part.save(arguments.save / f"{name}.json")
                met &= result.met
            print(f"({name} took {time.monotonic() - start:.0f} s)", file=sys.stderr)
    return int(not met)


def _machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "Polars", "pandas"))
    return f"{model[1] if model else platform.machine()}, two cores; Python {platform.python_version()}, {libraries}"


sys.exit(main())
