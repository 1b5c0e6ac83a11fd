"""The passes over a trace in one process."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from mopcli.engine.hits import Hit
from mopcli.engine.replay import Excerpt, Replay
from mopcli.engine.run import closing_events
from mopcli.errors import InputError
from mopcli.scan.job import Job, Listeners, Monitored, Scanned, collector_paused
from mopcli.trace import Ledger, Source, read_events


def scan(job: Job, sources: Sequence[Source], listeners: Listeners | None = None) -> Scanned:
    """Monitors one trace, which is several files if they are joined."""
    listeners, ledger = listeners or Listeners(), Ledger()
    with collector_paused():
        runs = [job.start(index) for index in range(len(job.properties))]
        products = [index for index, run in enumerate(runs) if run.is_product]
        hits: list[list[Hit]] = [[] for _ in runs]

        def take(new: list[list[Hit]]) -> None:
            if listeners.hits and any(new):
                listeners.hits(new)
            for own, more in zip(hits, new, strict=True):
                own += more

        for batch in read_events(sources, job.properties, job.read, ledger):
            for index in products:
                listeners.product(index, ledger.events[index])
            take(
                [run.feed(events, stamps) for run, events, stamps in zip(runs, batch.events, batch.stamps, strict=True)]
            )
            listeners.progress(batch.consumed)
            del batch  # so that the next one takes its place in the cache
            if all(run.is_stopped for run in runs):
                break
        take([run.finish(ledger.last_position) for run in runs])
    return Scanned(ledger, [Monitored.of(run, own) for run, own in zip(runs, hits, strict=True)])


class Whole(NamedTuple):
    """A trace that another process scanned, with its sources as they were afterwards."""

    scanned: Scanned
    sources: Sequence[Source]

    def adopt(self, sources: Sequence[Source], listeners: Listeners, how: str) -> Scanned:
        """Makes it as if the trace had been scanned here."""
        for own, theirs in zip(sources, self.sources, strict=True):
            vars(own).update(vars(theirs))  # a second pass must read what the first did, though the file has grown
            listeners.progress(own.size or 0)
        if listeners.hits:
            listeners.hits([monitored.hits for monitored in self.scanned.properties])
        return replace(self.scanned, how=how)


def scan_whole(job: Job, sources: Sequence[Source]) -> Whole:
    return Whole(scan(job, sources), sources)


def find_slices(
    job: Job, sources: Sequence[Source], hits: Sequence[Sequence[Hit]], last_position: int | None
) -> list[list[Excerpt]]:
    """Reads the trace again, no further than needed, for the slices of each property's hits."""
    files = [source.name for source in sources]
    replays = [Replay(prop, own, files) for prop, own in zip(job.properties, hits, strict=True)]
    wanted = [replay.needles() for replay in replays]
    needles = None if None in wanted else {value for values in wanted for value in values or ()}
    batches = read_events(sources, job.properties, job.read, Ledger(), texts=True, needles=needles)
    while not all(replay.is_done for replay in replays) and (batch := next(batches, None)):
        for index, replay in enumerate(replays):
            if not replay.is_done:
                replay.feed(batch.events[index], partial(batch.text, index=index))
    for prop, replay in zip(job.properties, replays, strict=True):
        replay.feed(closing_events(prop, last_position), None)
    if not all(replay.is_done for replay in replays):
        raise InputError(f"{', '.join(files)}: the trace changed while it was being checked; check a copy of it")
    return [replay.excerpts for replay in replays]
