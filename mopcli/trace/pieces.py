"""Cuts a file of lines into byte ranges that other processes can read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO

from mopcli.errors import InputError
from mopcli.spec.model import Property
from mopcli.trace.batch import Batch, Batcher
from mopcli.trace.clock import period_of
from mopcli.trace.compression import MAGIC
from mopcli.trace.decoding import Feed, count_lines, wide_encoding
from mopcli.trace.demand import demand_of
from mopcli.trace.detect import Layout, detect
from mopcli.trace.formats.lines import LineReader
from mopcli.trace.ledger import Ledger, Notes
from mopcli.trace.options import MAX_RECORD_BYTES, ReadOptions
from mopcli.trace.reading import limits_noted, notes_on
from mopcli.trace.source import BLOCK_BYTES, SHRANK, FileSource, Source


@dataclass(frozen=True)
class Chunk:
    """The whole lines of a piece."""

    name: str
    reads_json: bool
    data: bytes
    failure: OSError | InputError | None = None
    consumed: int = 0
    """How many raw bytes of the source it stands for."""

    @property
    def lines(self) -> int:
        return count_lines(self.data) + (self.data[-1:] not in b"\n")


@dataclass(frozen=True)
class Piece:
    """The lines that start in a range of bytes."""

    source: FileSource
    reads_json: bool
    start: int
    end: int

    def load(self) -> Chunk:
        """Reads the bytes. A failure is kept in the chunk, and reaches the ledger when that is read."""
        try:
            with self.source.open() as file:
                return Chunk(self.source.name, self.reads_json, self._lines(file), None, self.end - self.start)
        except (OSError, InputError) as error:
            return Chunk(self.source.name, self.reads_json, b"", error)

    def _lines(self, file: IO[bytes]) -> bytes:
        before = max(self.start - 1, 0)
        file.seek(before)
        data = _read_exactly(file, self.end - before)
        if self.start:
            data = data.partition(b"\n")[2]
        parts, at = [data], self.end
        stop = min(self.source.extent or 0, self.end + MAX_RECORD_BYTES + 1)
        while data and not parts[-1].endswith(b"\n") and at < stop:
            more = _read_exactly(file, min(BLOCK_BYTES, stop - at))
            parts.append(more[: more.find(b"\n") + 1 or None])
            at += len(more)
        return b"".join(parts)


def _read_exactly(file: IO[bytes], size: int) -> bytes:
    data = file.read(size)
    if len(data) < size:
        raise InputError(SHRANK)
    return data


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
    return [Piece(source, layout.format == "jsonl", at, min(at + size, extent)) for at in range(0, extent, size)]


def read_chunk(
    chunk: Chunk, first_line: int, properties: Sequence[Property], options: ReadOptions, ledger: Ledger
) -> Iterator[Batch]:
    """The events of a chunk. It starts with no clock, so it may give ticks that are not later than the true one."""
    notes = Notes(ledger, chunk.name) if chunk.name in ledger.files else notes_on(chunk.name, ledger)
    if chunk.failure:
        notes.unreadable(chunk.failure)
    batcher, data = Batcher(properties, options, notes), chunk.data
    reader = LineReader(notes, chunk.reads_json, demand_of(properties, options).reads_line, line=first_line)
    unreported = len(data)
    with limits_noted(notes):
        for batch in batcher.all_batches(
            reader.blocks(data[at : at + BLOCK_BYTES] for at in range(0, len(data), BLOCK_BYTES))
        ):
            batch.consumed, unreported = unreported, 0
            yield batch
