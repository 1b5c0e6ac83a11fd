"""Runs the benchmarks, checks their findings, and prints Markdown tables."""

import argparse
import compileall
import tempfile
from pathlib import Path

import mopcli
from benchmarks.measure import Bench, in_a_child
from benchmarks.sections import SECTIONS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--events", type=int, default=1_000_000, help="the smaller size; the larger is ten times it")
    parser.add_argument("--repeats", type=int, default=3, help="most figures are from at least this many runs")
    parser.add_argument("--folder", type=Path, help="keep the traces here for the next run")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    compileall.compile_dir(Path(mopcli.__file__).parent, quiet=1)  # as an installed package is
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.folder or Path(scratch), arguments.repeats)
        for name in arguments.sections or SECTIONS:
            in_a_child(print_section, name, bench, arguments.events)


def print_section(name: str, bench: Bench, size: int) -> None:
    print(f"\n{name}: {SECTIONS[name].__doc__}\n", flush=True)
    for number, row in enumerate(SECTIONS[name](bench, size)):
        print("|", " | ".join(map(str, row)), "|", flush=True)
        if not number:
            print("|" + "---|" * len(row), flush=True)


main()
