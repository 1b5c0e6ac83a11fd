"""The parts of the benchmark that run in one process. Each yields the rows of a table, the headings first."""

import json
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from statistics import mean

from benchmarks.cases import Case
from benchmarks.everyday import EVERYDAY
from benchmarks.measure import AS_JSON, MOP, Bench, Failed, Timed, expect_lines, known_lines, timed
from benchmarks.peers import REELAY
from benchmarks.shapes import PAPER_FIVE, SAMPLES, SHAPES, sample
from benchmarks.workloads import WORKLOADS

Rows = Iterator[Sequence[object]]

PEER_SECONDS = 3
PIPE_TURNS = 30


@dataclass
class _Series:
    """Runs of one workload at one size.

    A shared machine changes speed from second to second. So what is compared is measured in turns, and by its mean: a
    long run averages over the changes, where the median of short ones would pick one speed.
    """

    bench: Bench
    name: str
    size: int
    runs: list[Timed] = field(default_factory=list)
    floors: list[float] = field(default_factory=list)
    others: list[Timed] = field(default_factory=list)

    def measure(self, with_other: bool = False) -> None:
        bench, name, size = self.bench, self.name, self.size
        self.floors.append(bench.floor(name, size))
        self.runs.append(bench.check(name, size))
        if with_other and bench.against:
            try:
                self.others.append(bench.check(name, size, mop=bench.against))
            except Failed as failure:
                print(f"--against: {str(failure).splitlines()[0]}", file=sys.stderr)

    @property
    def seconds(self) -> float:
        return mean(run.seconds for run in self.runs)

    @property
    def times_floor(self) -> str:
        return f"{self.seconds / mean(self.floors):.1f}"

    def beside_other(self) -> list[str]:
        """The cells for `_other_headings`."""
        if not self.others:
            return ["failed", ""] if self.bench.against else []
        return [f"{self.seconds / mean(run.seconds for run in self.others):.2f}", f"{self.others[-1].megabytes:.0f}"]


def _other_headings(bench: Bench) -> list[str]:
    return ["× the other command's time", "its peak MB"] if bench.against else []


def everyday(bench: Bench, size: int) -> Rows:
    """Logs as services write them, against the floor of each."""
    yield "workload", f"× floor, {size:,} records", "µs a record", "peak MB", *_other_headings(bench)
    bench.prepare(names := bench.chosen(EVERYDAY), size)
    for name in names:
        series = _Series(bench, name, size)
        for _ in range(bench.repeats):
            series.measure(with_other=True)
        cost, memory = f"{series.seconds / size * 1e6:.2f}", f"{series.runs[-1].megabytes:.0f}"
        yield name, series.times_floor, cost, memory, *series.beside_other()


def _growth(bench: Bench, size: int, names: Iterable[str]) -> Rows:
    headings = f"× floor, {size:,}", f"× floor, {size * 10:,}", "growth", "seconds", "peak MB"
    yield "workload", "plan", *headings, *_other_headings(bench)
    bench.prepare(names := bench.chosen(names), size, size * 10)
    for name in names:
        small, large = _Series(bench, name, size), _Series(bench, name, size * 10)
        for turn in range(bench.repeats):
            small.measure()
            if bench.against or turn == (bench.repeats - 1) // 2:
                large.measure(with_other=True)
        last, growth = large.runs[-1], f"{large.seconds / small.seconds:.1f}"
        figures = small.times_floor, large.times_floor, growth, f"{large.seconds:.1f}", f"{last.megabytes:.0f}"
        yield name, last.stats["plan"], *figures, *large.beside_other()


def workloads(bench: Bench, size: int) -> Rows:
    """Each plan's time against the floor, and its growth."""
    return _growth(bench, size, WORKLOADS)


def shapes(bench: Bench, size: int) -> Rows:
    """The same for other logics and similar rules, at three tenths of the size."""
    return _growth(bench, size * 3 // 10, SHAPES)


def memory(bench: Bench, size: int) -> Rows:
    """Peak memory where keys keep changing."""
    yield "workload", f"peak MB, {size:,} records", f"peak MB, {size * 10:,}", "growth in time"
    bench.prepare(names := bench.chosen(["timed", "window"]), size, size * 10)
    for name in names:
        small, large = bench.check(name, size), bench.check(name, size * 10)
        yield name, f"{small.megabytes:.0f}", f"{large.megabytes:.0f}", f"{large.seconds / small.seconds:.1f}"


def slices(bench: Bench, size: int) -> Rows:
    """The default text output, with its 20 slices, against a report without them."""
    yield "workload", f"× the time without slices, {size:,} events"
    for name in bench.chosen(["hasnext", "iterators", "broadcast"]):
        plain, sliced = [], []
        for _ in range(bench.repeats):
            plain.append(bench.check(name, size).seconds)
            sliced.append(timed([*MOP, "check", *bench.files(name, size)]).seconds - bench.start_up(name).seconds)
        yield name, f"{mean(sliced) / mean(plain):.2f}"


def samples(bench: Bench, size: int) -> Rows:
    """Each sample's passing trace, repeated with new values; and the paper's five properties on one trace."""
    size //= 4
    yield "sample", "plan", "seconds for its own trace", f"seconds for {size:,} events"
    for spec in sorted(SAMPLES.glob("*/spec.mop")):
        if spec.with_name("pass.jsonl").exists():
            name = spec.parent.name
            large = timed([*MOP, "check", spec, bench.trace(Case(sample(name), ""), size), *AS_JSON])
            small = timed([*MOP, "check", spec, spec.with_name("fail.jsonl")])
            yield name, large.stats["plan"], f"{small.elapsed:.2f}", f"{large.elapsed:.1f}"
    trace, specs = bench.trace(Case(sample(*PAPER_FIVE), ""), size), [SAMPLES / n / "spec.mop" for n in PAPER_FIVE]
    apart = sum(timed([*MOP, "check", spec, trace, *AS_JSON]).elapsed for spec in specs)
    yield "the paper's five, in five runs", "", "", f"{apart:.1f}"
    yield "the paper's five, in one run", "", "", f"{timed([*MOP, 'check', *specs, trace, *AS_JSON]).elapsed:.1f}"


def peers(bench: Bench, size: int) -> Rows:
    """Microseconds for each event, beside the paper's algorithm C and reelay."""
    yield "workload", "mop", "algorithm C", "reelay"
    for name in bench.chosen(["hasnext", "iterators", "maps", "broadcast", "access"]):
        own = f"{bench.check(name, size).seconds / size * 1e6:.1f} at {size:,}"
        reelay = _best_of(bench, "reelay", name, size) if name in REELAY and find_spec("reelay") else "not run"
        yield name, own, _best_of(bench, "c", name, size), reelay


def _best_of(bench: Bench, peer: str, name: str, size: int) -> str:
    """Its cost at the largest size that it gets through in time."""
    cell = f"over {PEER_SECONDS} s"
    for events in (size // 1000, size // 100, size // 10, size):
        if (cost := _peer(bench, peer, name, events)) is None:
            break
        cell = f"{cost:,.1f} at {events:,}"
        if cost * events * 10 > PEER_SECONDS * 1e6:
            break
    return cell


def _peer(bench: Bench, peer: str, name: str, events: int) -> float | None:
    """Microseconds for each event, or None if it takes too long."""
    spec, trace = bench.files(name, events)
    command = [sys.executable, "-m", "benchmarks.peers", peer, name, str(spec), str(trace)]
    try:
        seconds, lines = json.loads(
            subprocess.run(command, capture_output=True, timeout=PEER_SECONDS, check=True).stdout
        )
    except subprocess.TimeoutExpired:
        return None
    except subprocess.CalledProcessError as error:
        raise Failed(f"{peer} on {name}:\n{error.stderr.decode()}") from None
    if peer == "reelay":
        expect_lines(f"{name} (reelay)", lines, trace)
    return float(seconds / events * 1e6)


def pipe(bench: Bench, size: int) -> Rows:
    """hasnext from a pipe."""
    yield "events", "findings", "seconds", "peak MB"
    spec, trace = bench.files("hasnext", size)
    command = [sys.executable, "-m", "benchmarks.pipe", str(trace), str(PIPE_TURNS)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as writer:
        run = timed([*MOP, "check", spec, *AS_JSON], writer.stdout)
    known = [turn * size + line for turn in range(PIPE_TURNS) for line in known_lines(trace)]
    if [finding["line"] for finding in run.report["findings"]] != known:
        raise Failed("hasnext from a pipe: the findings are not the known ones")
    yield f"{run.report['records']:,}", f"{len(known):,}", f"{run.elapsed:.0f}", f"{run.megabytes:.0f}"


SECTIONS = everyday, workloads, shapes, memory, slices, samples, peers, pipe
