"""Cuts a trace that can only be read from its start, such as a pipe or a gzip file, into work for other processes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mopcli.spec.model import Property
from mopcli.trace.batch import Batch, Batcher
from mopcli.trace.decoding import Feed, count_lines, whole_lines
from mopcli.trace.demand import demand_of
from mopcli.trace.detect import detect
from mopcli.trace.ledger import Ledger
from mopcli.trace.options import ReadOptions
from mopcli.trace.pieces import Chunk, lines_stand_alone
from mopcli.trace.reading import limits_noted, notes_on, read_blocks
from mopcli.trace.source import Source


@dataclass(frozen=True)
class _Held(Chunk):
    content: list[bytes]

    @property
    def most_lines(self) -> int:
        return sum(map(count_lines, self.content))

    def blocks(self) -> Iterator[bytes]:
        return iter(self.content)


def read_portions(
    source: Source, properties: Sequence[Property], options: ReadOptions, ledger: Ledger, size: int
) -> Iterator[Chunk | Batch]:
    """Chunks of at least `size` bytes if the trace's lines can be decoded apart, and else its batches of events."""
    notes, demand = notes_on(source.name, ledger), demand_of(properties, options)
    feed, reported = Feed(source, options, notes), 0
    with limits_noted(notes):
        layout, content = detect(source, iter(feed), options, demand)
        if lines_stand_alone(layout, properties):
            for blocks in _gathered(whole_lines(content), size):
                yield _Held(source.name, layout.format == "jsonl", feed.consumed - reported, blocks)
                reported = feed.consumed
            return
        batcher = Batcher(properties, options, notes)
        for batch in batcher.all_batches(read_blocks(source, content, options, demand, notes)):
            batch.consumed, reported = feed.consumed - reported, feed.consumed
            yield batch


def _gathered(blocks: Iterator[bytes], size: int) -> Iterator[list[bytes]]:
    held, length = [], 0
    for block in blocks:
        held.append(block)
        length += len(block)
        if length >= size:
            yield held
            held, length = [], 0
    if held:
        yield held
