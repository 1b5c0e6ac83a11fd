"""Cuts a file of lines into byte ranges that other processes can read."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mopcli.errors import InputError
from mopcli.spec.model import Property
from mopcli.trace.batch import Batch, Batcher
from mopcli.trace.compression import MAGIC
from mopcli.trace.decoding import Feed, guarded, wide_encoding
from mopcli.trace.demand import demand_of
from mopcli.trace.detect import Layout, detect
from mopcli.trace.formats.lines import LineReader
from mopcli.trace.ledger import Ledger, Notes
from mopcli.trace.options import MAX_RECORD_BYTES, ReadOptions
from mopcli.trace.reading import limits_noted, notes_on
from mopcli.trace.source import BLOCK_BYTES, SHRANK, FileSource, Source
from mopcli.trace.times.reader import period_of


@dataclass(frozen=True)
class Chunk(ABC):
    """Some whole lines of a trace, which can be sent to another process to decode."""

    name: str
    reads_json: bool
    consumed: int
    """How many raw bytes of the source it stands for."""

    @abstractmethod
    def blocks(self) -> Iterator[bytes]:
        """Its bytes. Raises OSError or InputError."""

    @property
    @abstractmethod
    def most_lines(self) -> int:
        """A bound on its line ends that is known without reading from the source."""


@dataclass(frozen=True)
class Piece(Chunk):
    """The lines that start in a range of a file's bytes."""

    source: FileSource
    start: int

    @property
    def most_lines(self) -> int:
        return self.consumed

    def blocks(self) -> Iterator[bytes]:
        at, end, has_begun = max(self.start - 1, 0), self.start + self.consumed, not self.start
        stop = min(self.source.extent or 0, end + MAX_RECORD_BYTES + 1)
        with self.source.open() as file:
            file.seek(at)
            while at < stop:
                is_past = at >= end  # only the last line's end is still wanted
                size = min(BLOCK_BYTES, (stop if is_past else end) - at)
                data = file.read(size)
                if len(data) < size:
                    raise InputError(SHRANK)
                at += size
                if is_past:
                    data = data[: data.find(b"\n") + 1 or None]
                elif not has_begun:
                    _, newline, data = data.partition(b"\n")
                    has_begun = bool(newline)
                if data:
                    yield data
                if at >= end and data[-1:] in b"\n":
                    return


def lines_stand_alone(layout: Layout, properties: Sequence[Property]) -> bool:
    """Whether a line's events do not depend on the lines before it, as they do if times have no year."""
    wraps = any(rule.settings.time_field and period_of(rule.settings.time_format) for rule in properties)
    return layout.format in ("jsonl", "text") and not wraps


def split(source: Source, options: ReadOptions, properties: Sequence[Property], size: int) -> Sequence[Piece] | None:
    """Pieces of about `size` bytes, or None if the trace must be read from its start."""
    if not isinstance(source, FileSource) or options.encoding is not None:
        return None
    try:
        with source.open() as file:
            head = file.read(16)
    except (OSError, InputError):
        return None
    if head.startswith(MAGIC) or wide_encoding(head) or not (extent := source.size):
        return None
    source.extent = extent
    notes = Notes(Ledger(), source.name)
    layout, _ = detect(source, iter(Feed(source, options, notes)), options, demand_of(properties, options))
    if not lines_stand_alone(layout, properties) or source.detected["cr"] or notes.ledger.stopped:
        return None
    reads_json = layout.format == "jsonl"
    return [Piece(source.name, reads_json, min(size, extent - at), source, at) for at in range(0, extent, size)]


def read_chunk(
    chunk: Chunk, first_line: int, properties: Sequence[Property], options: ReadOptions, ledger: Ledger
) -> Iterator[Batch]:
    """The events of a chunk. It starts with no clock, so it may give ticks that are not later than the true one."""
    notes = Notes(ledger, chunk.name) if chunk.name in ledger.files else notes_on(chunk.name, ledger)
    batcher, unreported = Batcher(properties, options, notes), chunk.consumed
    reader = LineReader(notes, chunk.reads_json, demand_of(properties, options), line=first_line)
    with limits_noted(notes):
        for batch in batcher.all_batches(reader.blocks(guarded(chunk.blocks(), notes))):
            batch.consumed, unreported = unreported, 0
            yield batch
    ledger.lines += reader.line - first_line
