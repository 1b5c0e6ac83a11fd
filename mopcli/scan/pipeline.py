"""Runs one trace through the `--jobs` workers. Each decodes whichever piece is next, and monitors its own shard."""

import pickle
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

from mopcli.engine.remarks import Remarks
from mopcli.errors import MopError
from mopcli.scan import tasks
from mopcli.scan.job import Found, Job, Listeners, Scanned
from mopcli.scan.numbering import Numbering
from mopcli.scan.partition import choose_sharding
from mopcli.scan.pool import Worker
from mopcli.scan.shards import added_up, combine
from mopcli.trace import Batch, Chunk, Ledger

Portion = Chunk | Batch
"""Lines for a worker to decode, or events that this process has decoded."""

AHEAD = 3  # portions for each worker that may be decoded and not yet monitored, which bounds the memory


@dataclass
class _Slot:
    """A portion on its way."""

    consumed: int
    first_line: int
    decoded: tasks.Decoded | None = None
    hits: Found = field(default_factory=list)  # of the shards that have monitored it


class Pipeline:
    def __init__(self, workers: Sequence[Worker], job: Job, listeners: Listeners, portions: Iterator[Portion]) -> None:
        self._workers, self._job, self._listeners = workers, job, listeners
        first = list(islice(portions, 1))
        self.first = first[0] if first else None
        self._portions = chain(first, portions)
        self.sharding = replace(choose_sharding(job, len(workers), first), digest=hash)  # the workers share a seed
        self._numbering = Numbering()
        self._ledger = self._numbering.ledger
        self._slots: dict[int, _Slot] = {}
        self._line = 1
        # How many portions have been handed out, decoded without a gap, monitored by each shard, and by all of them.
        self._issued = self._ready = self._done = 0
        self._monitored = [0] * len(workers)
        self._products: list[int] = []
        self._remarks: list[dict[int, Remarks]] = [{} for _ in workers]

    def run(self, local: Ledger, is_urgent: bool) -> Scanned:
        """`local` is this process's ledger. If it `is_urgent`, all work is finished before waiting for more input."""
        self._listeners.begin(lambda: ([self._ledger, local], added_up(self._numbering, self._remarks)))
        self._start()
        ahead = 1 if is_urgent else AHEAD * len(self._workers)
        busy: dict[Future[Any], tuple[int, range, int]] = {}
        while True:
            before = self._issued
            for shard in set(range(len(self._workers))) - {shard for shard, _, _ in busy.values()}:
                self._assign(shard, busy, ahead)
            if not busy and self._issued == before:
                break
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                self._accept(*busy.pop(future), future.result())
        self._ledger.merge(local)
        # Only chunks are renumbered. Batches came with their true lines, and are in this process's ledger.
        last_position = self._numbering.last_position or self._ledger.last_position
        futures = [worker.submit(tasks.finish, last_position) for worker in self._workers]
        last_hits, outcomes = zip(*(future.result() for future in futures), strict=True)
        self._tell([*chain(*last_hits)])
        return combine(self._numbering, self.sharding, outcomes)

    def _tell(self, found: Found) -> None:
        if found and self._listeners.hits:
            self._listeners.hits([(index, self._numbering.renumbered(hit)) for index, hit in found])

    def _start(self) -> None:
        job = pickle.dumps(self._job)
        futures = [worker.submit(tasks.start, job, self.sharding, shard) for shard, worker in enumerate(self._workers)]
        products, digests = zip(*(future.result() for future in futures), strict=True)
        if len(set(digests)) > 1:
            raise MopError("the worker processes ignore PYTHONHASHSEED, so they cannot share the work; omit --jobs")
        self._products = sorted(set(chain(*products)))

    def _assign(self, shard: int, busy: dict[Future[Any], tuple[int, range, int]], ahead: int) -> None:
        """Gives an idle worker the parts that are ready for it, and the next portion to decode."""
        number, work = self._issued, None
        if number - self._done < ahead and not self._ledger.stopped and (portion := next(self._portions, None)):
            self._issued += 1
            if isinstance(portion, Batch):
                self._slots[number] = _Slot(portion.consumed, self._line)
                self._arrive(number, tasks.Decoded(Ledger(), [*self.sharding.split(self._job, [portion])]))
            else:
                self._slots[number], work = _Slot(portion.consumed, self._line), (number, portion, self._line)
                self._line += portion.most_lines
        numbers = range(self._monitored[shard], self._ready)
        parts = [(each, decoded.parts[shard]) for each in numbers if (decoded := self._slots[each].decoded)]
        if parts or work:
            tell = self._listeners.hits is not None
            busy[self._workers[shard].submit(tasks.advance, parts, work, tell)] = shard, numbers, number

    def _accept(self, shard: int, numbers: range, number: int, advanced: tasks.Advanced) -> None:
        for each, found in zip(numbers, advanced.hits, strict=True):
            self._slots[each].hits += found
        self._monitored[shard], self._remarks[shard] = numbers.stop, advanced.remarks
        for warning in advanced.slowness:
            self._listeners.slowness(warning)
        if advanced.decoded:
            self._arrive(number, advanced.decoded)
        while self._done < min(self._monitored):
            slot = self._slots.pop(self._done)
            self._done += 1
            self._tell(slot.hits)
            self._listeners.progress(slot.consumed)

    def _arrive(self, number: int, decoded: tasks.Decoded) -> None:
        self._slots[number].decoded = decoded
        # What follows a failure to read does not count, just as one process would never get there.
        while self._ready < self._issued and not self._ledger.stopped and (next_up := self._slots[self._ready].decoded):
            self._numbering.add(next_up.ledger, self._slots[self._ready].first_line)
            self._ready += 1
        for index in self._products:
            self._listeners.product(index, self._ledger.events[index])
