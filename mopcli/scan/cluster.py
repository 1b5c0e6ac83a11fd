"""`--cluster`: the sharded plan as tasks on a Dask cluster.

Every task is a pure function of files and other tasks, so Dask can run it again when a worker is lost. The events go
from worker to worker; the client sees only counts, problems and hits.
"""

import logging
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from operator import getitem
from threading import Thread, local
from typing import Any

from mopcli.errors import MopError
from mopcli.results import Step
from mopcli.scan import serial
from mopcli.scan.job import Job, Listeners, Monitored, Scanned, collector_paused
from mopcli.scan.numbering import Numbering
from mopcli.scan.origins import find_slices
from mopcli.scan.partition import Part, Sharding, choose_sharding
from mopcli.scan.scanner import Answer, Scanner, Wanted
from mopcli.scan.shards import Shard, combine, describe
from mopcli.trace import Ledger, Piece, Source, read_chunk, split
from mopcli.trace.io.files import FileSource
from mopcli.version import __version__

PIECE_BYTES = 64 << 20
LEAST_PIECES_EACH = 4
BYTES_IN_A_SHARD = 4 << 30  # of the trace; a shard's events must fit in one worker's memory
MOST_PARTS = 500_000  # pieces times shards: each is a task for the scheduler
PATIENCE = 15  # seconds without a scheduler, or without any worker
POLL = 0.5


class ClusterScanner(Scanner):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise MopError("--cluster needs Dask: install mop with its `cluster` extra, as mopcli[cluster]") from None
        if not address:  # Dask would start a cluster of its own
            raise MopError("--cluster needs the scheduler's address, such as tcp://HOST:8786")
        self._address = address
        self._logger = logging.getLogger("distributed")
        self._level = self._logger.level
        self._logger.setLevel(logging.CRITICAL + 1)  # it logs tracebacks for what is reported here as an error
        try:
            self._client: Any = distributed.Client(address, timeout=PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
        except Exception as error:
            self._logger.setLevel(self._level)
            raise MopError(f"cannot reach the Dask scheduler at {address}: {error.__cause__ or error}") from None

    def scan(self, job: Job, traces: Sequence[Sequence[Source]], listeners: Sequence[Listeners]) -> Iterator[Scanned]:
        workers, packed = self._count_workers(), pickle.dumps(job)
        surveys = {
            number: self._submit(_survey, packed, sources, workers)
            for number, sources in enumerate(traces)
            if _workers_can_read(sources)
        }
        for number, (sources, told) in enumerate(zip(traces, listeners, strict=True)):
            names = ", ".join(source.name for source in sources)
            if number not in surveys:
                yield replace(serial.scan(job, sources, told), how=f"{names}: checked here, as workers cannot read it")
                continue
            (survey,) = self._results([surveys.pop(number)])
            if isinstance(survey, serial.ScannedElsewhere):
                yield survey.adopt(sources, told, f"{names}: it cannot be split, so one worker checked it")
            else:
                pieces, sharding = survey
                how = f"{names}: {len(pieces):,} byte ranges were decoded on the cluster; {describe(job, sharding)}"
                yield serial.ScannedElsewhere(self._sharded(packed, pieces, sharding), [pieces[0].source]).adopt(
                    sources, told, how
                )

    def _sharded(self, job: bytes, pieces: Sequence[Piece], sharding: Sharding) -> Scanned:
        firsts = list(accumulate((piece.most_lines for piece in pieces[:-1]), initial=1))
        shares = []
        for piece, first in zip(pieces, firsts, strict=True):
            decoded = self._submit(_decode, job, sharding, piece, first)
            shares.append([self._submit(getitem, decoded, place) for place in range(sharding.count + 1)])
        del decoded  # so that Dask keeps only the parts
        numbering, usable = Numbering(), []
        for ledger, first, parts in zip(self._results([parts[-1] for parts in shares]), firsts, shares, strict=True):
            if not numbering.ledger.stopped:
                usable.append(parts)
                numbering.add(ledger, first)
        shards = [
            self._submit(_monitor, job, sharding, number, [parts[number] for parts in usable], numbering.last_position)
            for number in range(sharding.count)
        ]
        return combine(numbering, sharding, self._results(shards))

    def reread(
        self,
        look_up: Callable[[Job, Sequence[Source], Wanted, int | None], Answer],
        job: Job,
        sources: Sequence[Source],
        wanted: Wanted,
        last_position: int | None,
    ) -> Answer:
        if not _workers_can_read(sources):
            return super().reread(look_up, job, sources, wanted, last_position)
        task = self._submit(_reread, pickle.dumps((look_up, job, sources, wanted, last_position)))
        answer: Answer = self._results([task])[0]
        return answer

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return self._client.submit(function, *arguments, pure=False)
        except Exception as error:
            raise self._failure(error) from None

    def _results(self, futures: list[Any]) -> list[Any]:
        """Waits for tasks. Dask itself would wait for ever for a scheduler that hangs, or for new workers."""
        outcome: list[Any] = []

        def gather() -> None:
            try:
                outcome.append(self._client.gather(futures))
            except BaseException as error:  # cancellation is not an Exception
                outcome.append(error)

        waiter = Thread(target=gather, daemon=True)
        waiter.start()
        waiter.join(POLL)
        while not outcome:
            self._count_workers()
            waiter.join(POLL)
        if isinstance(outcome[0], BaseException):
            raise outcome[0] if isinstance(outcome[0], MopError) else self._failure(outcome[0])
        return list(outcome[0])

    def _count_workers(self) -> int:
        give_up = time.monotonic() + PATIENCE
        while time.monotonic() < give_up:
            try:
                workers = self._client.sync(self._client.scheduler.ncores, callback_timeout=PATIENCE)
            except Exception:
                raise MopError(f"lost the Dask scheduler at {self._address}, so the check is not complete") from None
            if workers:
                return len(workers)
            time.sleep(POLL)
        raise MopError(f"the Dask cluster at {self._address} has had no worker for {PATIENCE} s")

    def _failure(self, error: BaseException) -> MopError:
        self._count_workers()  # a lost scheduler is the likeliest cause, and has the clearer message
        cause = str(error).partition("\n")[0]
        return MopError(
            f"the Dask cluster at {self._address} failed: {type(error).__name__}: {cause} "
            f"(its scheduler and every worker need mop {__version__})"
        )

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._client.close(timeout=POLL * 4)
        self._logger.setLevel(self._level)


def _workers_can_read(sources: Sequence[Source]) -> bool:
    return all(isinstance(source, FileSource) for source in sources)


_threads = local()


def _job(packed: bytes) -> Job:
    """One object for each thread of a worker: they must not share monitors, nor build them again for each task."""
    if getattr(_threads, "packed", None) != packed:
        _threads.job, _threads.packed = pickle.loads(packed), packed
    job: Job = _threads.job
    return job


def _survey(
    packed: bytes, sources: Sequence[Source], workers: int
) -> tuple[Sequence[Piece], Sharding] | serial.ScannedElsewhere:
    """Cuts a trace into pieces, or checks it at once if that cannot be done."""
    job = _job(packed)
    total = sources[0].size or 0
    shards = max(workers, total // BYTES_IN_A_SHARD)
    size = max(min(PIECE_BYTES, total // (LEAST_PIECES_EACH * workers) + 1), total * shards // MOST_PARTS)
    pieces = (
        split(sources[0], job.read, job.properties, size) if len(sources) == 1 and not job.is_read_in_one_go else None
    )
    if not pieces:
        return serial.scan_for_another(job, sources)
    return pieces, choose_sharding(job, shards, pieces[:1])


def _decode(packed: bytes, sharding: Sharding, piece: Piece, first_line: int) -> list[Part | Ledger]:
    job, ledger = _job(packed), Ledger()
    with collector_paused():
        return [*sharding.split(job, read_chunk(piece, first_line, job.properties, job.read, ledger)), ledger]


def _monitor(job: bytes, sharding: Sharding, number: int, parts: list[Part], last: int | None) -> dict[int, Monitored]:
    with collector_paused():
        shard = Shard(_job(job), sharding, number)
        for part in parts:
            shard.feed(part)
        shard.monitors.finish(last)
        return shard.monitors.outcomes()


def _reread(arguments: bytes) -> object:
    look_up, job, *rest = pickle.loads(arguments)
    answer = look_up(job, *rest)
    if look_up is not find_slices:
        return answer
    return {
        index: [each._replace(steps=_portable(each.steps, job.properties[index].name, job)) for each in excerpts]
        for index, excerpts in answer.items()
    }


def _portable(steps: tuple[Step, ...], name: str, job: Job) -> tuple[Step, ...]:
    """The states of an unbounded logic, such as a grammar's stacks, mean nothing in another process."""
    is_finite = any(prop.name == name and prop.monitor and prop.monitor.finite for prop in job.properties)

    def portable(step: Step) -> Step:
        if (origin := step.origin) and origin.slice:
            origin = replace(origin, slice=_portable(origin.slice, origin.property, job))
        return replace(step, state=step.state if is_finite else None, origin=origin)

    return tuple(map(portable, steps))
