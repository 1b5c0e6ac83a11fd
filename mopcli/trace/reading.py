"""Runs the stages of a read, from a source to batches of events."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager

from mopcli.events import NO_STAMPS
from mopcli.spec.model import Property
from mopcli.trace.batch import Batch, Batcher
from mopcli.trace.block import Block
from mopcli.trace.decoding import Feed
from mopcli.trace.demand import Demand, demand_of
from mopcli.trace.detect import detect
from mopcli.trace.formats.lines import LineReader
from mopcli.trace.formats.stream import StreamReader
from mopcli.trace.formats.table import TableReader
from mopcli.trace.ledger import Ledger, Notes, Trouble
from mopcli.trace.needles import Sieve, sieve_for
from mopcli.trace.options import ReadOptions, RecordLimitError
from mopcli.trace.ordering.join import Joiner
from mopcli.trace.source import Source


def read_events(
    sources: Sequence[Source],
    properties: Sequence[Property],
    options: ReadOptions,
    ledger: Ledger,
    *,
    texts: bool = False,
    needles: Collection[str] | None = None,
) -> Iterator[Batch]:
    """The events of one trace. Several sources are joined: by time where there is a `time_field`, else in order.

    With `texts`, `Batch.text` works. With `needles`, events that bind none of those values, and ticks, may be left out,
    and the ledger is then no account of the trace.
    """
    demand = demand_of(properties, options)
    merged = len(sources) > 1 and any(rule.settings.time_field for rule in properties)
    sieve = None if needles is None or merged else sieve_for(needles, demand)  # a merge depends on every line's time
    files = []
    for source in sources:
        notes = notes_on(source.name, ledger)
        batcher = Batcher(properties, options, notes, texts)
        for reader, rule in zip(batcher.readers, properties, strict=True):
            reader.extractor.ticks |= merged and rule.settings.time_field is not None
        files.append(_batches(source, options, demand, notes, batcher, sieve))
    return files[0] if len(files) == 1 else Joiner(files, properties, ledger).batches()


def notes_on(name: str, ledger: Ledger) -> Notes:
    ledger.files.append(name)
    return Notes(ledger, name)


def _batches(
    source: Source, options: ReadOptions, demand: Demand, notes: Notes, batcher: Batcher, sieve: Sieve | None
) -> Iterator[Batch]:
    feed, reported = Feed(source, options, notes), 0
    with limits_noted(notes):
        for batch in batcher.all_batches(read_blocks(source, feed, options, demand, notes, sieve)):
            batch.consumed, reported = feed.consumed - reported, feed.consumed
            yield batch
            del batch  # so that the next one takes its place in the cache
    if feed.consumed > reported:
        yield Batch([[] for _ in batcher.readers], [NO_STAMPS] * len(batcher.readers), feed.consumed - reported)


def read_blocks(
    source: Source,
    feed: Iterable[bytes],
    options: ReadOptions,
    demand: Demand,
    notes: Notes,
    sieve: Sieve | None = None,
) -> Iterator[Block]:
    """The records of a source, in whichever format it has. Raises RecordLimitError."""
    layout, chunks = detect(source, iter(feed), options, demand)
    if layout.format == "json":
        return StreamReader(notes, keeps_text=demand.reads_line, nested=demand.nested).blocks(chunks)
    if layout.format == "table":
        return TableReader(notes, demand, layout.delimiter, layout.header_line).blocks(chunks)
    return LineReader(notes, layout.format == "jsonl", demand, sieve).blocks(chunks)


@contextmanager
def limits_noted(notes: Notes) -> Iterator[None]:
    """Ends a read that passes a limit, and says so in the ledger."""
    try:
        yield
    except RecordLimitError as error:
        notes.add(Trouble.LIMIT, error.line, example=f"this record {error.excess}")
    except MemoryError:
        notes.add(Trouble.LIMIT, None, example="a record needs more memory than there is")
