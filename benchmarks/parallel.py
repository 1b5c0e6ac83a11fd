"""The parts of the benchmark that are about sharing the work."""

import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from statistics import mean

from benchmarks.measure import Bench
from benchmarks.speed import Rows
from mopcli import load_spec
from mopcli.engine.run import RunOptions
from mopcli.scan.job import Job, collector_paused
from mopcli.scan.partition import choose_sharding
from mopcli.scan.shards import Shard
from mopcli.trace import Ledger, ReadOptions, open_source, read_chunk, split

SHARDS = 100
ESTIMATED_RECORDS = 10**10


def jobs(bench: Bench, size: int) -> Rows:
    """Two processes against one, beside what the machine gains by running two separate checks at once."""
    size *= 5
    yield "workload", f"speed-up, {size:,} events", "of two separate checks", "split by", "instances in each shard"
    bench.prepare(names := bench.chosen(["service", "hasnext", "iterators"]), size)
    for name in names:
        alone = together = side_by_side = 0.0
        for _ in range(bench.repeats):
            alone += bench.check(name, size).elapsed
            together += (shared := bench.check(name, size, "--jobs", "2")).elapsed
            with ThreadPoolExecutor(2) as threads:
                side_by_side += mean(run.elapsed for run in threads.map(bench.check, [name] * 2, [size] * 2))
        gains = f"{alone / together:.2f}", f"{2 * alone / side_by_side:.2f}"
        yield name, *gains, shared.stats["parameter"], " and ".join(f"{made:,}" for made in shared.stats["shards"])


def shuffle(bench: Bench, size: int) -> Rows:
    """What a record costs in the two stages of a run on 100 shards."""
    yield (
        "workload",
        "µs to read and split",
        "bytes shuffled",
        "µs in the busiest shard",
        "minutes",
        "GB shuffled",
    )
    for name in bench.chosen(["service", "hasnext", "iterators", "maps", "broadcast"]):
        events = size // 10  # the copies for so many shards take much memory
        spec, trace = bench.files(name, events)
        job = Job(load_spec(spec).properties, ReadOptions(), RunOptions())
        pieces = split(open_source(trace, rereadable=True), job.read, job.properties, 1 << 40) or ()
        sharding = choose_sharding(job, SHARDS, pieces)
        shards = [Shard(job, sharding, number) for number in range(SHARDS)]
        with collector_paused():
            times = [time.perf_counter()]
            parts = sharding.split(job, read_chunk(pieces[0], 1, job.properties, job.read, Ledger()))
            times.append(time.perf_counter())
            for shard, part in zip(shards, parts, strict=True):
                shard.feed(part)
                times.append(time.perf_counter())
        decode, *monitor = [(after - before) / events * 1e6 for before, after in pairwise(times)]
        shuffled = sum(len(batch) for part in parts for batch in part) / events
        minutes = (decode / SHARDS + max(monitor)) * ESTIMATED_RECORDS / 60e6
        gigabytes = shuffled * ESTIMATED_RECORDS / 1e9
        yield name, f"{decode:.2f}", f"{shuffled:.0f}", f"{max(monitor):.3f}", f"{minutes:.0f}", f"{gigabytes:,.0f}"


SECTIONS = jobs, shuffle
