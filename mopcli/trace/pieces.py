"""Cuts a file into byte ranges that other processes can read."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from mopcli.errors import InputError
from mopcli.spec.model import Property
from mopcli.trace.batch import Batch
from mopcli.trace.choosing import Route
from mopcli.trace.cutting import first_cut
from mopcli.trace.formats.base import Format
from mopcli.trace.io.compression import is_packed
from mopcli.trace.io.decoding import Feed, guarded, wide_encoding
from mopcli.trace.io.files import SHRANK, FileSource
from mopcli.trace.io.partials import FARTHEST_PART
from mopcli.trace.io.source import Source
from mopcli.trace.lanes import Setup
from mopcli.trace.ledger import Ledger, Notes
from mopcli.trace.options import ReadOptions
from mopcli.trace.passes import Pass, limits_noted
from mopcli.trace.starting import Start

_WINDOWS = (1 << 13, 1 << 18)  # bytes in which a cut is sought


@dataclass(frozen=True)
class Chunk(ABC):
    """Some whole records of a trace, which can be sent to another process to decode."""

    name: str
    routes: Sequence[Route]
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
    """A range of a file's bytes."""

    source: FileSource
    start: int

    @property
    def most_lines(self) -> int:
        return self.consumed

    def blocks(self) -> Iterator[bytes]:
        left = self.consumed
        for data in self.source.between(self.start, self.start + self.consumed):
            left -= len(data)
            yield data
        if left:
            raise InputError(SHRANK)
        self.source.vouch(self.start + self.consumed)


def can_split(start: Start) -> bool:
    return all(route.format.can_split for route in start.routes) and start.lines_stand_alone()


def split(source: Source, options: ReadOptions, properties: Sequence[Property], size: int) -> Sequence[Piece] | None:
    """Pieces of about `size` bytes, or None if the trace must be read from its start."""
    if not isinstance(source, FileSource) or options.encoding is not None:
        return None
    try:
        source.vouch(0)
        head = b"".join(source.between(0, 16))
        if is_packed(head) or wide_encoding(head) or head.startswith(b"\0") or not (extent := source.size):
            return None
        source.extent, notes = extent, Notes(Ledger(), source.name)
        start = Start(source, iter(Feed(source, options, notes)), properties, options, notes)
        if not can_split(start) or source.detected["cr"] or notes.ledger.stopped:
            return None
        cuts, formats = [0], {route.format for route in start.routes}
        for offset in range(size, extent, size):
            if offset > cuts[-1] and (cut := _cut_after(source, offset, formats)):
                cuts.append(cut)
    except (OSError, InputError):
        return None  # the plain read will meet it too, and say so
    return [Piece(source.name, start.routes, end - at, source, at) for at, end in pairwise([*cuts, extent])]


def _cut_after(source: FileSource, offset: int, formats: Collection[Format]) -> int | None:
    def up_to(cut: int) -> bytes:
        return b"".join(source.between(max(first + cut - 2 * FARTHEST_PART, 0), first + cut))

    for size in _WINDOWS:
        partial, _, window = b"".join(source.between(offset, min(offset + size, source.extent or 0))).partition(b"\n")
        first = offset + len(partial) + 1
        if cut := first_cut(window, formats, up_to):
            return first + cut
    return None


def read_chunk(
    chunk: Chunk, first_line: int, properties: Sequence[Property], options: ReadOptions, ledger: Ledger
) -> Iterator[Batch]:
    """The events of a chunk, in one batch at least."""
    notes = Notes(ledger, chunk.name) if chunk.name in ledger.files else Notes.on_new_file(ledger, chunk.name)
    run, unreported = Pass(Setup(properties, options, chunk.routes), notes, first_line), chunk.consumed
    with limits_noted(notes):
        for batch in run.batches(guarded(chunk.blocks(), notes)):
            batch.consumed, unreported = unreported, 0
            yield batch
    if unreported:
        yield Batch.empty(len(properties), unreported)
    ledger.lines += run.line - first_line
