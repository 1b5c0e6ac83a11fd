"""Cuts a trace that can only be read from its start, such as a pipe or a gzip file, into work for other processes."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from mopcli.spec.model import Property
from mopcli.trace.batch import Batch
from mopcli.trace.cutting import first_cut, is_cut
from mopcli.trace.formats.base import Format
from mopcli.trace.io.decoding import Feed
from mopcli.trace.io.source import BLOCK_BYTES, Source
from mopcli.trace.io.text import count_lines
from mopcli.trace.lanes import Setup
from mopcli.trace.ledger import Ledger, Notes
from mopcli.trace.options import MAX_RECORD_BYTES, ReadOptions
from mopcli.trace.pieces import Chunk, can_split
from mopcli.trace.reading import batches_of
from mopcli.trace.starting import Start

_TAIL_BYTES = 1 << 14


@dataclass(frozen=True)
class _Held(Chunk):
    content: bytes

    @property
    def most_lines(self) -> int:
        return count_lines(self.content)

    def blocks(self) -> Iterator[bytes]:
        return (self.content[at : at + BLOCK_BYTES] for at in range(0, len(self.content), BLOCK_BYTES))


def read_portions(
    source: Source, properties: Sequence[Property], options: ReadOptions, ledger: Ledger, size: int
) -> Iterator[Chunk | Batch]:
    """Chunks of about `size` bytes if the trace's records can be decoded apart, and else its batches of events."""
    notes = Notes.on_new_file(ledger, source.name)
    feed, reported = Feed(source, options, notes), 0
    start = Start(source, iter(feed), properties, options, notes)
    if not can_split(start):
        yield from batches_of(feed, start, Setup(properties, options, start.routes), notes)
        return
    for content in _cut(start.content(), {route.format for route in start.routes}, size):
        yield _Held(source.name, start.routes, feed.consumed - reported, content)
        reported = feed.consumed


def _cut(content: Iterator[bytes], formats: Collection[Format], size: int) -> Iterator[bytes]:
    held, length, wanted = list[bytes](), 0, size
    for data in content:
        held.append(data)
        if (length := length + len(data)) >= wanted:
            whole = b"".join(held)
            # A reader refuses a record long before it is this large.
            cut = length if length > 2 * MAX_RECORD_BYTES else _last_cut(whole, formats)
            if cut:
                yield whole[:cut]
            held, length = [whole[cut:]], length - cut
            wanted = size if length < _TAIL_BYTES else max(size, length + length // 2)
    yield b"".join(held)


def _last_cut(data: bytes, formats: Collection[Format]) -> int:
    """One near the end, or 0."""
    end = data.rfind(b"\n") + 1
    last = data.rfind(b"\n", 0, max(end - 1, 0)) + 1
    if not end or is_cut(data[last:end], None, formats, lambda: data[:end]):
        return end
    for start in (data.rfind(b"\n", 0, max(last - back, 0)) + 1 for back in (1, _TAIL_BYTES)):
        if cut := first_cut(data[start:], formats, lambda offset: data[: start + offset]):  # noqa: B023
            return start + cut
    return 0
