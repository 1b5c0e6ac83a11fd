"""What a `--jobs` worker can be asked to do. `kept` is what it remembers between calls."""

import gc
from collections.abc import Sequence
from typing import Any, NamedTuple

from mopcli.engine.hits import Hit
from mopcli.scan.dealing import Part, Sharding
from mopcli.scan.job import Job, Monitored
from mopcli.scan.serial import Whole, scan_whole
from mopcli.scan.shards import Shard
from mopcli.trace import Chunk, Ledger, Source, read_chunk


class Decoded(NamedTuple):
    ledger: Ledger
    parts: list[Part | None]
    """For each shard. None for that of the worker that decoded it, which has kept it."""


def whole(kept: dict[str, Any], job: Job, sources: Sequence[Source]) -> Whole:
    return scan_whole(job, sources)


def start(kept: dict[str, Any], job: Job, sharding: Sharding, number: int) -> tuple[list[int], int]:
    """Returns the properties that can form a product, and a digest by which to see that all workers agree."""
    gc.disable()
    kept.clear()
    gc.collect(0)
    kept.update(job=job, sharding=sharding, number=number, shard=Shard(job, sharding, number), parts={})
    return kept["shard"].products, sharding.digest("a test")


def advance(
    kept: dict[str, Any], parts: list[tuple[int, Part | None]], work: tuple[int, Chunk, int] | None, tell: bool
) -> tuple[list[list[list[Hit]]], Decoded | None]:
    """Monitors some parts, then decodes a piece. Returns the new hits of each part, if it is to `tell` them."""
    hits = [kept["shard"].feed(kept["parts"].pop(number) if part is None else part) for number, part in parts]
    if not tell:
        hits = [[] for _ in hits]
    if work is None:
        return hits, None
    (number, chunk, first_line), job, ledger, home = work, kept["job"], Ledger(), kept["number"]
    shares = kept["sharding"].split(job, read_chunk(chunk, first_line, job.properties, job.read, ledger))
    kept["parts"][number], shares[home] = shares[home], None
    return hits, Decoded(ledger, shares)


def finish(kept: dict[str, Any], last_position: int | None) -> dict[int, Monitored]:
    outcome: dict[int, Monitored] = kept["shard"].finish(last_position)
    return outcome
