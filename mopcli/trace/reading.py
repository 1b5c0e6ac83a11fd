"""Runs the stages of a read, from sources to batches of events."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial

from mopcli.spec.model import Property
from mopcli.trace.batch import Batch
from mopcli.trace.io.decoding import Feed
from mopcli.trace.io.source import Source
from mopcli.trace.lanes import Setup
from mopcli.trace.ledger import Ledger, Notes
from mopcli.trace.options import ReadOptions
from mopcli.trace.passes import Pass, limits_noted
from mopcli.trace.starting import Start
from mopcli.trace.times.calendars import Bearings


def read_events(
    sources: Sequence[Source],
    properties: Sequence[Property],
    options: ReadOptions,
    ledger: Ledger,
    *,
    texts: bool = False,
    sought: Collection[str] | None = None,
) -> Iterator[Batch]:
    """The events of one trace. Several sources are joined: by time where there is a `time_field`, else in order.

    With `texts`, `Batch.text` works. With `sought`, events that bind none of those values, and times, may be left out,
    and the ledger is then no account of the trace.
    """
    if len(sources) == 1 and not options.sort:
        return _read_file(properties, options, texts, sought, sources[0], ledger, None)
    from mopcli.trace.ordering import one_trace

    is_timed = any(prop.settings.time_field for prop in properties)  # then a record's place depends on every line
    read = partial(_read_file, properties, options, texts, None if is_timed else sought)
    return one_trace(sources, properties, read, ledger, sort=options.sort, texts=texts, sought=sought)


def _read_file(
    properties: Sequence[Property],
    options: ReadOptions,
    texts: bool,
    sought: Collection[str] | None,
    source: Source,
    ledger: Ledger,
    bearings: Bearings | None,
) -> Iterator[Batch]:
    """The file has its number in the ledger at once, though it is opened only when its batches are asked for."""
    notes = Notes.on_new_file(ledger, source.name)

    def batches() -> Iterator[Batch]:
        feed = Feed(source, options, notes)
        start = Start(source, iter(feed), properties, options, notes)
        wanted = sought if sought is not None and start.lines_stand_alone() else None
        yield from batches_of(feed, start, Setup(properties, options, start.routes, texts, wanted, bearings), notes)

    return batches()


def batches_of(feed: Feed, start: Start, setup: Setup, notes: Notes) -> Iterator[Batch]:
    reported = 0
    with limits_noted(notes):
        for batch in Pass(setup, notes).batches(start.content(), is_awaited=feed.is_live):
            batch.consumed, reported = feed.consumed - reported, feed.consumed
            yield batch
            del batch  # so that the next one takes its place in the cache
    if feed.consumed > reported:
        yield Batch.empty(len(setup.properties), feed.consumed - reported)
