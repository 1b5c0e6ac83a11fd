"""How well and how fast `mop mine` learns. The public data sets are not in the project, so they are arguments.

python -m benchmarks.mining loghub FOLDER    the folder has NAME_2k.log and NAME_2k.log_structured.csv, at any depth
python -m benchmarks.mining hdfs FOLDER      templates.txt, and rows of a count and a session in normal-[abc].txt and
                                             abnormal.txt
"""

import csv
import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from typing import TypeAlias

import mopcli
from benchmarks.cases import CASES
from benchmarks.lifecycles import FIRST_NUMBER, PROCESSES, Process, is_possible, lines, spoilt
from benchmarks.measure import AS_JSON, MOP, Bench, timed
from benchmarks.workloads import write_trace
from mopcli.lint import lint

Rows: TypeAlias = Iterator[tuple[object, ...]]
Session: TypeAlias = tuple[int, ...]

_WORKLOADS = ("hasnext", "iterators", "hot", "service", "syslog", "table", "timed")
_HDFS_NORMAL = 558_223


def _write(path: Path, text: Iterable[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in text), encoding="utf-8")
    return path


def mining_workloads(bench: Bench, size: int) -> Rows:
    """Mined from one seed with its faults, and checked on another."""
    yield "workload", "lines of spec", "faults", "found", "other errors", "warnings"
    for name in bench.chosen(_WORKLOADS):
        logs, records = [bench.folder / f"mining-{seed}.log" for seed in (1, 2)], size // 5
        faults = [write_trace(CASES[name].generate(Random(n), records), records, log) for n, log in enumerate(logs, 1)]
        mined = mopcli.mine(logs[0])
        findings = mopcli.check(mined.spec, logs[1], slices=False).findings
        errors = Counter(finding.line for finding in findings if finding.severity == "error")
        found = len(errors.keys() & faults[1])
        yield (
            name,
            mined.text.count("\n"),
            len(faults[1]),
            found,
            errors.total() - found,
            len(findings) - errors.total(),
        )


def _process_log(process: Process, path: Path, seed: int, size: int, faults: float) -> set[int]:
    """Returns the numbers of the faulty lives."""
    rng = Random(seed)
    known = {tuple(process.life(rng)) for _ in range(30_000 if faults else 1)}
    lives, faulty = [process.life(rng) for _ in range(size)], set()
    for at in rng.sample(range(size), int(faults * size)):
        if not is_possible(process, events := spoilt(lives[at], rng), known):
            lives[at] = events
            faulty.add(FIRST_NUMBER + at)
    _write(path, lines(process, lives, rng))
    return faulty


def mining_processes(bench: Bench, size: int, seeds: Iterable[int] = (1, 2, 3)) -> Rows:
    """Mined from logs with faults in 1% of the lives, and checked on others with faults in 10%."""
    yield "log", "lines of spec", "faults", "found", "sound lives", "flagged"
    for name, process in PROCESSES.items():
        longest, totals, lives = 0, Counter[str](), max(size // 1000, 100)
        for seed in seeds:
            _process_log(process, log := bench.folder / "process.log", seed, lives, 0.01)
            mined = mopcli.mine(log)
            faulty = _process_log(process, log, seed + 100, lives, 0.1)
            findings = mopcli.check(mined.spec, log, slices=False).findings
            flagged = {int(re.sub(r"\D", "", value) or 0) for each in findings for value in each.instance.values()}
            totals.update(faults=len(faulty), found=len(flagged & faulty), false=len(flagged - faulty), all=lives)
            longest = max(longest, mined.text.count("\n"))
        yield name, longest, totals["faults"], totals["found"], totals["all"] - totals["faults"], totals["false"]


def _git_log(path: Path) -> list[str]:
    script = """git init -q -b main .; for n in 1 2 3 4 5 6 7 8 9 10 11 12; do
        echo $n > f$n; git add f$n; git commit -qm c$n; git status -s; git log -1; git checkout -qb b$n
        echo x >> f$n; git diff; git commit -qam x; git checkout -q main; git merge -q b$n; git tag t$n; done"""
    who = {f"GIT_{role}_{part}": "a" for role in ("AUTHOR", "COMMITTER") for part in ("NAME", "EMAIL")}
    path.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        env = {"PATH": os.environ["PATH"], "HOME": folder, "GIT_TRACE2_EVENT": str(path.resolve()), **who}
        subprocess.run(["sh", "-ec", script], cwd=folder, env=env, check=True, capture_output=True)
    return path.read_text(encoding="utf-8").splitlines()


def mining_git(bench: Bench, size: int) -> Rows:
    """GIT_TRACE2_EVENT of a script, mined from one run. In the next, each process drops or repeats an event."""
    yield "tolerance", "lines of spec", "findings in the second run", "faults", "found"
    first, second = bench.folder / "git-1.json", bench.folder / "git-2.json"
    _git_log(first)
    records = _git_log(second)
    places = defaultdict(list)
    for at, record in enumerate(records):
        places[json.loads(record)["sid"]].append(at)
    for tolerance in (0.001, 0.02):
        mined, rng, faults, found = mopcli.mine(first, tolerance=tolerance), Random(1), 0.0, 0.0
        before = {each.instance["sid"] for each in mopcli.check(mined.spec, second, slices=False).findings}
        for _ in range(10):
            times = {rng.choice(indexes): rng.choice([0, 2]) for indexes in places.values()}
            log = _write(
                bench.folder / "git-3.json", (r for at, r in enumerate(records) for _ in range(times.get(at, 1)))
            )
            flagged = {each.instance["sid"] for each in mopcli.check(mined.spec, log, slices=False).findings}
            # Weighted by its process's length, so that each event is as likely to be hit.
            faults += sum(len(indexes) for sid, indexes in places.items() if sid not in before)
            found += sum(len(places[sid]) for sid in flagged - before)
        yield f"{tolerance:.1%}", mined.text.count("\n"), len(before), 10 * len(places), f"{found / faults:.1%}"


def mining_cost(bench: Bench, size: int) -> Rows:
    """Whole commands, start-up included, in processor time."""
    yield "log", "lines", "mop mine, s", "mop check, s", "ratio", "mop mine, MB"
    spec = bench.folder / "mined.mop"
    for name in bench.chosen(["syslog", "jobs"]):
        for count in (size // 10, size):
            log = bench.trace(CASES[name], count) if name in CASES else bench.folder / f"jobs-{count}.log"
            if not log.exists():
                _process_log(PROCESSES[name], log, 1, count * 10 // 62, 0.001)
            mining = min((timed([*MOP, "mine", log]) for _ in range(bench.repeats)), key=lambda run: run.seconds)
            spec.write_text(mining.output, encoding="utf-8")
            checking = min(timed([*MOP, "check", spec, log, *AS_JSON]).seconds for _ in range(bench.repeats))
            ratio = mining.seconds / checking
            yield (
                name,
                f"{count:,}",
                f"{mining.seconds:.1f}",
                f"{checking:.2f}",
                f"{ratio:.1f}",
                f"{mining.megabytes:.0f}",
            )


SECTIONS = (mining_workloads, mining_processes, mining_git, mining_cost)


def loghub(data: Path, scratch: Path) -> Rows:
    """A line is grouped rightly if its kind has exactly the lines of its true template."""
    yield "log", "grouping accuracy", "lines of spec", "instances", "with a finding", "lint warnings"
    scores = []
    for log in sorted(data.rglob("*_2k.log")):
        true = defaultdict(set)
        with open(f"{log}_structured.csv", encoding="utf-8", newline="") as labels:
            for line, row in enumerate(csv.DictReader(labels), 1):
                true[row["EventId"]].add(line)
        groups = [set(kind.lines or ()) for kind in mopcli.describe(log, lines=True).kinds]
        scores.append(sum(len(group) for group in groups if group in true.values()) / sum(map(len, true.values())))
        try:
            mined = mopcli.mine(log)
        except mopcli.MopError:
            yield log.name, f"{scores[-1]:.3f}", "no spec", "", "", ""
            continue
        result = mopcli.check(mined.spec, log, slices=False, verdicts=True)
        flagged = {(each.property, *each.instance.values()) for each in result.findings}
        warnings = sum(each.severity != "note" for each in lint(mined.spec))
        yield log.name, f"{scores[-1]:.3f}", mined.text.count("\n"), len(result.verdicts or ()), len(flagged), warnings
    yield "mean", f"{sum(scores) / len(scores):.3f}", "", "", "", ""


def _interleaved(sessions: list[Session], templates: list[str], rng: Random) -> Iterator[str]:
    """A hundred sessions run at a time."""
    waiting, now = list(enumerate(sessions))[::-1], datetime(2026, 3, 1)
    running: list[tuple[int, list[int]]] = []
    while waiting or running:
        while waiting and len(running) < 100:
            number, session = waiting.pop()
            running.append((number, list(session)[::-1]))
        number, events = running[at := rng.randrange(len(running))]
        values = [rng.randrange(99999) for _ in range(6)]
        now += timedelta(milliseconds=rng.randrange(20))
        yield f"{now:%y%m%d %H%M%S} {values[-1] % 999} INFO " + templates[events.pop() - 1].format(
            *values, block=f"blk_{number}"
        )
        if not events:
            running.pop(at)


def hdfs(data: Path, scratch: Path) -> Rows:
    """Any finding flags a session. Precision is scaled to all the normal sessions of the data set."""

    def load(name: str) -> Counter[Session]:
        rows = (row.split("\t") for row in (data / f"{name}.txt").read_text().splitlines())
        return Counter({tuple(map(int, events.split())): int(count) for count, events in rows})

    yield "mined from", "tolerance", "lines of spec", "precision", "recall", "F1"
    templates, rng = (data / "templates.txt").read_text().splitlines(), Random(1)
    abnormal, normal = load("abnormal"), load("normal-b") + load("normal-c")
    judged = [*normal, *abnormal]
    test = _write(scratch / "test.log", _interleaved(judged, templates, rng))
    for name, tolerance, faults in (("normal sessions", 0.001, 0), ("those and 3% abnormal ones", 0.02, 168)):
        sessions = [*load("normal-a").elements(), *rng.sample(list(abnormal.elements()), faults)]
        rng.shuffle(sessions)
        mined = mopcli.mine(_write(scratch / "train.log", _interleaved(sessions, templates, rng)), tolerance=tolerance)
        findings = mopcli.check(mined.spec, test, slices=False).findings
        flagged = {int(value.removeprefix("blk_")) for each in findings for value in each.instance.values()}
        false = sum(normal[judged[at]] for at in flagged if at < len(normal)) / normal.total() * _HDFS_NORMAL
        true = sum(abnormal[judged[at]] for at in flagged if at >= len(normal))
        precision, recall = true / (true + false), true / abnormal.total()
        scores = precision, recall, 2 * precision * recall / (precision + recall)
        yield name, f"{tolerance:.1%}", mined.text.count("\n"), *(f"{score:.3f}" for score in scores)


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("loghub", "hdfs"):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        for number, row in enumerate({"loghub": loghub, "hdfs": hdfs}[sys.argv[1]](Path(sys.argv[2]), Path(folder))):
            print(f"| {' | '.join(map(str, row))} |" + ("" if number else "\n|" + "---|" * len(row)), flush=True)
