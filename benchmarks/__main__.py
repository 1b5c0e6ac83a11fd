"""Runs the benchmarks, checks their findings, and prints Markdown tables."""

import argparse
import compileall
import re
import shlex
import sys
import tempfile
from pathlib import Path

import mopcli
from benchmarks import costly, mining, parallel, sorting, speed, windows
from benchmarks.cases import CASES
from benchmarks.measure import Bench, Failed, in_a_child

MODULES = speed, windows, sorting, costly, parallel, mining
SECTIONS = {section.__name__: section for module in MODULES for section in module.SECTIONS}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--only", default="", metavar="NAME,...", help=f"of {', '.join(CASES)}; default: all")
    parser.add_argument("--events", type=int, default=1_000_000, help="the smaller size; the larger is ten times it")
    parser.add_argument("--repeats", type=int, default=3, help="how many runs a figure at the smaller size is from")
    parser.add_argument("--against", default="", metavar="COMMAND", help="another mop, to be measured side by side")
    parser.add_argument("--folder", type=Path, help="keep the specs and traces here for the next run")
    parser.add_argument("--update", type=Path, metavar="PAGE", help="put the tables into this page; alone, all its own")
    arguments = parser.parse_args()
    only = set(filter(None, arguments.only.split(",")))
    if unknown := (set(arguments.sections) - set(SECTIONS)) | (only - set(CASES)):
        parser.error(f"no such section or workload: {', '.join(sorted(unknown))}")
    if arguments.update and only:
        parser.error("--update replaces whole tables, so it does not go with --only")
    compileall.compile_dir(Path(mopcli.__file__).parent, quiet=1)  # as an installed package is
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.folder or Path(scratch), arguments.repeats, only, shlex.split(arguments.against))
        bench.folder.mkdir(parents=True, exist_ok=True)
        names = arguments.sections or (marked_in(arguments.update) if arguments.update else SECTIONS)
        failed = [n for n in names if not in_a_child(print_section, n, bench, arguments.events, arguments.update)]
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


def print_section(name: str, bench: Bench, size: int, page: Path | None) -> None:
    print(f"\n{name}: {SECTIONS[name].__doc__}\n", flush=True)
    table = ""
    try:
        for row in SECTIONS[name](bench, size):
            text = f"| {' | '.join(map(str, row))} |\n" + ("" if table else "|" + "---|" * len(row) + "\n")
            print(text, end="", flush=True)
            table += text
    except Failed as failure:
        sys.exit(str(failure))
    if page:
        page.write_text(with_table(page.read_text(encoding="utf-8"), name, table), encoding="utf-8")


def marked_in(page: Path) -> list[str]:
    return re.findall(r"<!-- benchmark: (\w+) -->", page.read_text(encoding="utf-8"))


def with_table(page: str, section: str, table: str) -> str:
    """Replaces the table that follows the section's marker."""
    marker = f"<!-- benchmark: {section} -->\n"
    page, count = re.subn(rf"{marker}(\n(\|.*\n)+)?", lambda _: f"{marker}\n{table}", page)
    if not count:
        sys.exit(f"the page has no line {marker}")
    return page


if __name__ == "__main__":
    main()
