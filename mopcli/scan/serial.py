"""The first pass over a trace, in one process."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mopcli.scan.job import Job, Listeners, Scanned, collector_paused
from mopcli.scan.monitors import Monitors
from mopcli.trace import Ledger, Source, read_events


def scan(job: Job, sources: Sequence[Source], listeners: Listeners | None = None) -> Scanned:
    """Monitors one trace, which is several files if they are joined."""
    listeners, ledger, indexes = listeners or Listeners(), Ledger(), range(len(job.properties))
    with collector_paused():
        monitors = Monitors(job, indexes)
        products = monitors.products
        listeners.begin(lambda: ([ledger], monitors.remarks()))
        for batch in read_events(sources, job.properties, job.read, ledger):
            for index in products:
                listeners.product(index, ledger.events[index])
            if (found := monitors.feed(batch.events, batch.stamps, batch.starts)) and listeners.hits:
                listeners.hits(found)
            for warning in monitors.slowness():
                listeners.slowness(warning)
            listeners.progress(batch.consumed)
            del batch  # so that the next one takes its place in the cache
            if monitors.are_stopped:
                break
        if (found := monitors.finish(ledger.last_position)) and listeners.hits:
            listeners.hits(found)
        outcomes = monitors.outcomes()
    return Scanned(ledger, [outcomes[index] for index in indexes])


class ScannedElsewhere(NamedTuple):
    """A trace that another process scanned, with its sources as they were afterwards."""

    scanned: Scanned
    sources: Sequence[Source]

    def adopt(self, sources: Sequence[Source], listeners: Listeners, how: str) -> Scanned:
        """Makes it as if the trace had been scanned here."""
        for ours, theirs in zip(sources, self.sources, strict=True):
            vars(ours).update(vars(theirs))  # a second pass must read what the first did, though the file has grown
            listeners.progress(ours.size or 0)
        if listeners.hits:
            listeners.hits([(index, hit) for index, each in enumerate(self.scanned.properties) for hit in each.hits])
        return replace(self.scanned, how=how)


def scan_for_another(job: Job, sources: Sequence[Source]) -> ScannedElsewhere:
    return ScannedElsewhere(scan(job, sources), sources)
