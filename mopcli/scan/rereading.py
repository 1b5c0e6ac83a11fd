"""The later passes over a trace, which look up what the first kept no note of."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from mopcli.engine.clock import Clock
from mopcli.engine.disorder import Reversals, with_values
from mopcli.engine.hits import Hit
from mopcli.engine.layers import Derived, Layers, Woven, in_the_log, is_upper
from mopcli.engine.remarks import Remarks
from mopcli.engine.replay import TAIL, Excerpt, Replay
from mopcli.engine.run import Run, closing_events, needs_clock
from mopcli.errors import InputError
from mopcli.events import NO_STAMPS, Event, Stamps
from mopcli.scan.derived import DerivedText, derived_matcher
from mopcli.scan.job import Job
from mopcli.trace import Batch, Ledger, Source, read_events


class Seen(NamedTuple):
    """One property's part of a batch."""

    number: int
    events: list[Event]
    stamps: Stamps
    origins: Mapping[int, Derived]
    """The records behind its derived events, by position."""
    batch: Batch | None
    """None for the events of the trace's end."""


class Reading:
    """A trace as some properties see it: with their derived events, and those of its end."""

    def __init__(self, job: Job, sources: Sequence[Source], indexes: Collection[int]) -> None:
        self._job, self._sources, self._indexes = job, sources, indexes
        self.ledger = Ledger()
        self.remarks = {index: Remarks() for index in range(len(job.properties))}
        options = replace(job.run, verdicts=False, is_stream=False)
        self.layers = Layers(
            job.properties,
            indexes,
            lambda index: Run(job.properties[index], options),
            partial(derived_matcher, job, self.remarks),
        )
        self._clocks = {index: Clock() for index in indexes if needs_clock(job.properties[index])}

    def batches(self, *, texts: bool = False, sought: Collection[str] | None = None) -> Iterator[Seen]:
        """With `sought`, events that bind none of them may be left out."""
        job, sought = self._job, None if self.layers.runs else sought
        for batch in read_events(self._sources, job.properties, job.read, self.ledger, texts=texts, sought=sought):
            yield from self._parts(self.layers.feed(batch.events, batch.stamps, batch.starts), batch)

    def ending(self, last_position: int | None) -> Iterator[Seen]:
        """Comes after `batches`."""
        woven = self.layers.finish(last_position)
        for index in self._indexes:
            now = self._clocks[index].now if index in self._clocks else None
            closing = closing_events(self._job.properties[index], self.layers.last_position(index, last_position), now)
            yield Seen(index, woven.events[index] + closing, NO_STAMPS, woven.origins.get(index, {}), None)

    def to_the_end(self, *, sought: Collection[str] | None = None) -> Iterator[Seen]:
        yield from self.batches(sought=sought)
        yield from self.ending(self.ledger.last_position)

    def _parts(self, woven: Woven, batch: Batch) -> Iterator[Seen]:
        for index in self._indexes:
            if index in self._clocks:
                self._clocks[index].advance(woven.stamps[index])
            elif not woven.events[index]:
                continue
            yield Seen(index, woven.events[index], woven.stamps[index], woven.origins.get(index, {}), batch)

    def changed(self) -> InputError:
        """For a trace that is not what the first pass read."""
        names = ", ".join(source.name for source in self._sources)
        return InputError(f"{names}: the trace changed while it was being checked; check a copy of it")


def replay_slices(
    job: Job, sources: Sequence[Source], hits: Mapping[int, Sequence[Hit]], last_position: int | None, tail: int = TAIL
) -> dict[int, list[Excerpt]]:
    """Reads the trace again, no further than needed, for the slices of each property's hits."""
    files = [source.name for source in sources]
    replays = {index: Replay(job.properties[index], wanted, files, tail) for index, wanted in hits.items()}
    unfinished = {index for index, replay in replays.items() if not replay.is_done}
    wanted = [replays[index].values_sought() for index in unfinished]
    sought = None if None in wanted else {value for values in wanted for value in values or ()}
    reading = Reading(job, sources, sorted(unfinished))

    def feed(seen: Seen) -> None:
        if seen.number in unfinished:
            text_at = _texts(seen, is_upper(job.properties[seen.number]))
            replays[seen.number].feed(seen.events, text_at, seen.stamps)
            if seen.batch is None:
                replays[seen.number].finish()
            if replays[seen.number].is_done:
                unfinished.remove(seen.number)

    for seen in reading.batches(texts=True, sought=sought) if unfinished else ():
        feed(seen)
        if not unfinished:
            break
    else:
        for seen in reading.ending(last_position):
            feed(seen)
    if unfinished:
        raise reading.changed()
    return {index: replay.excerpts for index, replay in replays.items()}


def _texts(seen: Seen, is_woven: bool) -> Callable[[int], str] | None:
    def text_at(position: int) -> str:
        if position in seen.origins:
            return DerivedText.of(seen.origins[position])
        return seen.batch.text(in_the_log(position) if is_woven else position, seen.number) if seen.batch else ""

    return text_at if seen.batch or seen.origins else None


def find_reversals(
    job: Job, sources: Sequence[Source], suspects: Mapping[int, Collection[str | None]], last_position: int | None
) -> dict[int, Remarks]:
    """For each of these properties, where time goes back among the events that have one of these values."""
    remarks = {index: Remarks() for index in suspects}
    reversals = {index: Reversals(job.properties[index], remarks[index]) for index in suspects}
    reading = Reading(job, sources, ())
    for batch in read_events(sources, job.properties, job.read, reading.ledger):
        for index, values in suspects.items():
            reversals[index].see(with_values(batch.events[index], values))
    if (reading.ledger.last_position or 0) < (last_position or 0):
        raise reading.changed()
    return remarks
