"""`--jobs`: shares the traces among worker processes, and splits those that are too large for one."""

import pickle
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace

from mopcli.scan import tasks
from mopcli.scan.job import Job, Listeners, Scanned
from mopcli.scan.pipeline import Pipeline, Portion
from mopcli.scan.pool import Worker, new_hash_seed
from mopcli.scan.scanner import Scanner
from mopcli.scan.serial import ScannedElsewhere
from mopcli.scan.shards import describe
from mopcli.trace import Chunk, Ledger, Source, read_events, split
from mopcli.trace.streaming import read_portions

PIECE_BYTES = 8 << 20
MOST_RANGE_BYTES = 32 << 20  # a worker idles between two tasks, and a range of a file costs no memory while it waits
LEAST_PIECES_EACH = 16  # so that the workers finish at about the same time
OVERSIZE = 1.3  # splitting costs about this much more work, so a trace just over its share is left whole


class ProcessScanner(Scanner):
    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._workers: list[Worker] = []

    def scan(self, job: Job, traces: Sequence[Sequence[Source]], listeners: Sequence[Listeners]) -> Iterator[Scanned]:
        seed = new_hash_seed()
        while len(self._workers) < self._jobs:
            self._workers.append(Worker(seed))
        sizes = [None if sources[0].live or len(sources) > 1 else sources[0].size for sources in traces]
        share = OVERSIZE * sum(size or 0 for size in sizes) / self._jobs
        small = {number: size for number, size in enumerate(sizes) if size is not None and size <= share}
        whole = self._side_by_side(job, {number: traces[number] for number in sorted(small, key=lambda n: -small[n])})
        for number, (sources, told) in enumerate(zip(traces, listeners, strict=True)):
            if number in whole:
                yield whole.pop(number).adopt(
                    sources, told, f"{sources[0].name}: checked whole by one of the processes"
                )
            else:
                yield self._sharded(job, sources, told)

    def _side_by_side(self, job: Job, traces: dict[int, Sequence[Source]]) -> dict[int, ScannedElsewhere]:
        todo, idle, done = deque(traces), list(self._workers), {}
        busy: dict[Future[ScannedElsewhere], tuple[int, Worker]] = {}
        packed = pickle.dumps(job)
        while todo or busy:
            while todo and idle:
                number, worker = todo.popleft(), idle.pop()
                busy[worker.submit(tasks.whole, packed, traces[number])] = number, worker
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                number, worker = busy.pop(future)
                done[number] = future.result()
                idle.append(worker)
        return done

    def _sharded(self, job: Job, sources: Sequence[Source], listeners: Listeners) -> Scanned:
        ledger, (source, *joined) = Ledger(), sources
        is_urgent = listeners.is_awaited and any(each.live for each in sources)
        size = min(MOST_RANGE_BYTES, (source.size or PIECE_BYTES) // (LEAST_PIECES_EACH * self._jobs) + 1)
        is_read_here = bool(joined) or job.is_read_in_one_go
        pieces = None if is_read_here else split(source, job.read, job.properties, size)
        portions: Iterator[Portion]
        if pieces:
            portions = iter(pieces)
        elif is_read_here:
            portions = read_events(sources, job.properties, job.read, ledger)
        else:
            portions = read_portions(source, job.properties, job.read, ledger, 1 if is_urgent else PIECE_BYTES)
        pipeline = Pipeline(self._workers, job, listeners, portions)
        scanned = pipeline.run(ledger, is_urgent)
        if pieces:
            how = f"{len(pieces):,} byte ranges were decoded by {self._jobs} processes"
        elif isinstance(pipeline.first, Chunk):
            how = f"it cannot be split, so one process read it and {self._jobs} decoded it"
        elif job.read.sort:
            how = "it had to be sorted, so one process read and decoded it"
        else:
            how = "it cannot be split or cut into lines, so one process read and decoded it"
        names = ", ".join(each.name for each in sources)
        return replace(scanned, how=f"{names}: {how}; {describe(job, pipeline.sharding)}")

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
