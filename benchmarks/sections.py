"""The parts of the benchmark. Each yields the rows of a table, the headings first."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from itertools import pairwise
from statistics import mean

from benchmarks.measure import AS_JSON, MOP, Bench, Timed, expect_lines, timed
from benchmarks.peers import REELAY
from benchmarks.shapes import PAPER_FIVE, SAMPLES, SHAPES, sample
from benchmarks.workloads import WORKLOADS
from mopcli import load_spec
from mopcli.engine.run import RunOptions
from mopcli.scan.dealing import choose_sharding
from mopcli.scan.job import Job, collector_paused
from mopcli.scan.shards import Shard
from mopcli.trace import Ledger, ReadOptions, open_source, read_chunk, split

Rows = Iterator[Sequence[object]]

TARGETS = {"service": 1.8, "hasnext": 2.2, "iterators": 3.5, "hot": 3.5, "suffix": 4, "counters": 4, "maps": 6}
TARGETS |= {"broadcast": 6, "locks": 10, "access": 10}
SHAPE_TARGETS = {name: TARGETS.get(name.partition("-")[0], max(TARGETS.values())) for name in SHAPES}
"""That of the workload which a shape is named after, or else the loosest."""
JOBS_TARGETS = {"service": 1.7, "hasnext": 1.4, "iterators": 1.4}
MOST_GROWTH, MOST_FOR_SLICES = 13, 30
PEER_SECONDS = 10


def _at_most(value: float, target: float, form: str = ".1f") -> str:
    return f"{value:{form}}" + (" (MISSED)" if value > target else "")


def _growth(bench: Bench, size: int, targets: Mapping[str, float]) -> Rows:
    yield "workload", "plan", "target", f"x floor at {size:,}", f"at {size * 10:,}", "growth", "seconds", "MB"
    for name, target in targets.items():
        # A shared machine changes speed from second to second. So what is compared is measured in turns, and by its
        # mean: a long run averages over the changes, where the median of short ones would pick one speed.
        runs: dict[int, list[Timed]] = {size: [], size * 10: []}
        floors: dict[int, list[float]] = {size: [], size * 10: []}
        for events in [size, size, size * 10, size, size] * bench.repeats:
            floors[events].append(bench.floor(name, events))
            runs[events].append(bench.check(name, events))
            floors[events].append(bench.floor(name, events))
        small, large = (mean(run.seconds for run in own) for own in runs.values())
        last = runs[size * 10][-1]
        multiples = [_at_most(small / mean(floors[size]), target), _at_most(large / mean(floors[size * 10]), target)]
        growth = _at_most(large / small, MOST_GROWTH)
        yield name, last.stats["plan"], target, *multiples, growth, f"{large:.1f}", f"{last.megabytes:.0f}"


def workloads(bench: Bench, size: int) -> Rows:
    """Time against the floor, and growth."""
    return _growth(bench, size, TARGETS)


def shapes(bench: Bench, size: int) -> Rows:
    """The same for other logics and similar rules."""
    return _growth(bench, size, SHAPE_TARGETS)


def memory(bench: Bench, size: int) -> Rows:
    """Peak memory over that of a tiny run, for each instance that the larger trace names."""
    yield "workload", "instances named", "stored at the peak", "MB", "bytes for each named", "target"
    for name, marker, target in (("hasnext", b"hasnextfalse", 150), ("iterators", b"create", 500)):
        run = bench.check(name, size * 10)
        with bench.files(name, size * 10)[1].open("rb") as lines:
            named = sum(marker in line for line in lines)
        each = (run.megabytes - bench.start_up(name).megabytes) * 2**20 / named
        yield (
            name,
            f"{named:,}",
            f"{run.stats['peak']:,}",
            f"{run.megabytes:.0f}",
            _at_most(each, target, ".0f"),
            target,
        )


def slices(bench: Bench, size: int) -> Rows:
    """What the default text output, with its 20 slices, adds to the time."""
    yield "workload", f"% at {size:,}"
    for name in WORKLOADS:
        plain, sliced = [], []
        for _ in range(2 * bench.repeats + 1):
            plain.append(bench.check(name, size).seconds)
            sliced.append(timed([*MOP, *bench.files(name, size)]).seconds - bench.start_up(name).seconds)
        yield name, _at_most(100 * (mean(sliced) / mean(plain) - 1), MOST_FOR_SLICES, ".0f")


def samples(bench: Bench, size: int) -> Rows:
    """Each sample's passing trace, repeated with new values; and the paper's five properties on one trace."""
    yield "sample", "plan", "seconds for its own trace", f"seconds for {size:,} events"
    for spec in sorted(SAMPLES.glob("*/spec.mop")):
        name = spec.parent.name
        large = bench.typical([*MOP, spec, bench.files(f"sample-{name}", size, (sample(name), ""))[1], *AS_JSON])
        small = bench.typical([*MOP, spec, spec.with_name("fail.jsonl")])
        yield name, large.stats["plan"], _at_most(small.seconds, 0.35, ".2f"), f"{large.seconds:.1f}"
    trace = bench.files("sample-five", size, (sample(*PAPER_FIVE), ""))[1]
    specs = [SAMPLES / name / "spec.mop" for name in PAPER_FIVE]
    apart = sum(bench.typical([*MOP, spec, trace, *AS_JSON]).seconds for spec in specs)
    yield "the five, in five runs", "", "", f"{apart:.1f}"
    yield "the five, in one run", "", "", _at_most(bench.typical([*MOP, *specs, trace, *AS_JSON]).seconds, apart)


def peers(bench: Bench, size: int) -> Rows:
    """Microseconds for each event, beside the paper's algorithm C and reelay."""
    sizes = [size // 1000, size // 100, size // 10]
    yield "workload", "checker", *(f"at {events:,}" for events in sizes), f"at {size:,}"
    for name in ("hasnext", "iterators", "maps", "broadcast", "access"):
        yield name, "mop", "", "", "", f"{bench.check(name, size).seconds / size * 1e6:.2f}"
        for peer in ["c", *(["reelay"] if name in REELAY and find_spec("reelay") else [])]:
            cells: list[str] = []
            for events in [*sizes, size]:
                cells.append("" if cells and not cells[-1][:1].isdigit() else _peer(bench, peer, name, events))
            yield "", "algorithm C" if peer == "c" else peer, *cells


def _peer(bench: Bench, peer: str, name: str, events: int) -> str:
    spec, trace = bench.files(name, events)
    command = [sys.executable, "-m", "benchmarks.peers", peer, name, str(spec), str(trace)]
    try:
        seconds, lines = json.loads(
            subprocess.run(command, capture_output=True, timeout=PEER_SECONDS, check=True).stdout
        )
    except subprocess.TimeoutExpired:
        return f"over {PEER_SECONDS} s"
    except subprocess.CalledProcessError as error:
        return f"crashed ({error.returncode})"
    if peer == "reelay":
        expect_lines(f"{name} (reelay)", lines, trace)
    return f"{seconds / events * 1e6:.1f}"


def jobs(bench: Bench, size: int) -> Rows:
    """Two processes against one, beside what the machine gains by running two separate checks at once."""
    yield (
        "workload",
        "target",
        f"speed-up at {size * 10:,}",
        "of separate checks",
        "split by",
        "instances in each shard",
    )
    for name, target in JOBS_TARGETS.items():
        alone, shared, separate = [], [], []
        for _ in range(bench.repeats):
            alone.append(bench.check(name, size * 10))
            shared.append(bench.check(name, size * 10, "--jobs", "2"))
            with ThreadPoolExecutor(2) as threads:
                separate += threads.map(bench.check, [name] * 2, [size * 10] * 2)
        one, two, each = (mean(run.seconds for run in runs) for runs in (alone, shared, separate))
        stats, gain = shared[0].stats, f"{one / two:.2f}" + " (MISSED)" * (one / two < target)
        shards = " and ".join(f"{made:,}" for made in stats["shards"])
        yield name, target, gain, f"{2 * one / each:.2f}", stats["parameter"], shards


def shuffle(bench: Bench, size: int) -> Rows:
    """What a record costs in the two stages of a run on 100 shards."""
    yield (
        "workload",
        "µs to decode and deal",
        "bytes shuffled",
        "µs to monitor, over all shards",
        "busiest shard, % of that",
    )
    for name in ("service", "hasnext", "iterators", "maps", "broadcast"):
        events = size // 10  # the copies for 100 shards take much memory
        spec, trace = bench.files(name, events)
        job = Job(load_spec(spec).properties, ReadOptions(), RunOptions())
        pieces = split(open_source(trace, rereadable=True), job.read, job.properties, 1 << 40) or ()
        sharding = choose_sharding(job, 100, pieces)
        shards = [Shard(job, sharding, number) for number in range(100)]
        with collector_paused():
            times = [time.perf_counter()]
            parts = sharding.split(job, read_chunk(pieces[0], 1, job.properties, job.read, Ledger()))
            times.append(time.perf_counter())
            for shard, part in zip(shards, parts, strict=True):
                shard.feed(part)
                times.append(time.perf_counter())
        decode, *monitor = [(after - before) / events * 1e6 for before, after in pairwise(times)]
        shuffled = sum(len(batch) for part in parts for batch in part) / events
        yield (
            name,
            f"{decode:.2f}",
            f"{shuffled:.0f}",
            f"{sum(monitor):.2f}",
            f"{100 * max(monitor) / sum(monitor):.1f}",
        )


def scale(bench: Bench, size: int) -> Rows:
    """hasnext from a pipe."""
    yield "events", "findings", "seconds", "MB"
    spec, trace = bench.files("hasnext", size)
    with subprocess.Popen([sys.executable, "-m", "benchmarks.pipe", trace, "100"], stdout=subprocess.PIPE) as writer:
        run = timed([*MOP, spec, *AS_JSON], writer.stdout)
    known = json.loads(trace.with_name("lines.json").read_text())
    if [finding["line"] for finding in run.report["findings"]] != [n * size + at for n in range(100) for at in known]:
        sys.exit("hasnext from a pipe: the findings are not the known ones")
    yield f"{run.report['records']:,}", f"{len(run.report['findings']):,}", f"{run.seconds:.0f}", f"{run.megabytes:.0f}"


SECTIONS = {each.__name__: each for each in (workloads, shapes, memory, slices, samples, peers, jobs, shuffle, scale)}
