"""What a `--jobs` worker can be asked to do. `kept` is what it remembers between calls."""

import gc
import pickle
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from mopcli.engine.remarks import Remarks
from mopcli.scan.job import Found, Job, Monitored
from mopcli.scan.partition import Part, Sharding
from mopcli.scan.serial import ScannedElsewhere, scan_for_another
from mopcli.scan.shards import Shard
from mopcli.trace import Chunk, Ledger, Source, read_chunk


class Decoded(NamedTuple):
    ledger: Ledger
    parts: list[Part | None]
    """For each shard. None for that of the worker that decoded it, which has kept it."""


class Advanced(NamedTuple):
    hits: list[Found]
    """Of each part, if they were asked for."""
    remarks: dict[int, Remarks]
    """All so far."""
    slowness: list[str]
    decoded: Decoded | None


@lru_cache(maxsize=1)
def _job(packed: bytes) -> Job:
    """One object for all the traces of a check, so that its automata are built once."""
    job: Job = pickle.loads(packed)
    return job


def whole(kept: dict[str, Any], job: bytes, sources: Sequence[Source]) -> ScannedElsewhere:
    return scan_for_another(_job(job), sources)


def start(kept: dict[str, Any], packed: bytes, sharding: Sharding, number: int) -> tuple[list[int], int]:
    """Returns the properties that can form a product, and a digest by which to see that all workers agree."""
    gc.disable()
    kept.clear()
    gc.collect(0)
    job = _job(packed)
    kept.update(job=job, sharding=sharding, number=number, shard=Shard(job, sharding, number), parts={})
    return kept["shard"].monitors.products, sharding.digest("a test")


def advance(
    kept: dict[str, Any], parts: list[tuple[int, Part | None]], work: tuple[int, Chunk, int] | None, tell: bool
) -> Advanced:
    """Monitors some parts, then decodes a piece. It gives the new hits only if it is to `tell` them."""
    shard: Shard = kept["shard"]
    hits = [shard.feed(kept["parts"].pop(number) if part is None else part) for number, part in parts]
    decoded = None
    if work is not None:
        (number, chunk, first_line), job, ledger, home = work, kept["job"], Ledger(), kept["number"]
        shares = kept["sharding"].split(job, read_chunk(chunk, first_line, job.properties, job.read, ledger))
        kept["parts"][number], shares[home] = shares[home], None
        decoded = Decoded(ledger, shares)
    return Advanced(hits if tell else [[] for _ in hits], shard.monitors.remarks(), shard.monitors.slowness(), decoded)


def finish(kept: dict[str, Any], last_position: int | None) -> tuple[Found, dict[int, Monitored]]:
    """Returns the last hits, and the outcome with all of them."""
    shard: Shard = kept["shard"]
    return shard.monitors.finish(last_position), shard.monitors.outcomes()
