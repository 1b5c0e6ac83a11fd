"""Runs one trace through the `--jobs` workers. Each decodes whichever piece is next, and monitors its own shard."""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

from mopcli.engine.hits import Hit
from mopcli.engine.run import closing_position
from mopcli.errors import MopError
from mopcli.scan import tasks
from mopcli.scan.dealing import choose_sharding
from mopcli.scan.job import Job, Listeners, Scanned
from mopcli.scan.numbering import Numbering
from mopcli.scan.pool import Worker
from mopcli.scan.shards import combine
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
    hits: list[list[list[Hit]]] = field(default_factory=list)  # of each shard that has monitored it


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

    def run(self, own_ledger: Ledger, is_urgent: bool) -> Scanned:
        """`own_ledger` is this process's. If it `is_urgent`, all work is finished before waiting for more input."""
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
                self._accept(*busy.pop(future), *future.result())
        self._ledger.merge(own_ledger)
        # Only chunks are renumbered. Batches came with their true lines, and are in this process's ledger.
        last_position = self._numbering.last_position or self._ledger.last_position
        futures = [worker.submit(tasks.finish, last_position) for worker in self._workers]
        outcomes = [future.result() for future in futures]
        scanned = combine(self._numbering, self.sharding, outcomes)
        if self._listeners.hits:
            closing = closing_position(self._ledger.last_position)
            self._listeners.hits([[hit for hit in own.hits if hit.known_at >= closing] for own in scanned.properties])
        return scanned

    def _start(self) -> None:
        futures = [
            worker.submit(tasks.start, self._job, self.sharding, shard) for shard, worker in enumerate(self._workers)
        ]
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

    def _accept(
        self, shard: int, numbers: range, number: int, hits: list[list[list[Hit]]], decoded: tasks.Decoded | None
    ) -> None:
        for each, own in zip(numbers, hits, strict=True):
            self._slots[each].hits.append(own)
        self._monitored[shard] = numbers.stop
        if decoded:
            self._arrive(number, decoded)
        while self._done < min(self._monitored):
            slot = self._slots.pop(self._done)
            self._done += 1
            self._listeners.progress(slot.consumed)
            if self._listeners.hits:
                self._listeners.hits([self._numbering.renumbered(chain(*own)) for own in zip(*slot.hits, strict=True)])

    def _arrive(self, number: int, decoded: tasks.Decoded) -> None:
        self._slots[number].decoded = decoded
        # What follows a failure to read does not count, just as one process would never get there.
        while self._ready < self._issued and not self._ledger.stopped and (next_up := self._slots[self._ready].decoded):
            self._numbering.add(next_up.ledger, self._slots[self._ready].first_line)
            self._ready += 1
        for index in self._products:
            self._listeners.product(index, self._ledger.events[index])
