"""Reads a trace's records without a spec."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain

from mopcli.events import LINE_SHIFT
from mopcli.spec.model import Settings
from mopcli.trace.block import PLAIN, Block
from mopcli.trace.choosing import Route, Want, choose
from mopcli.trace.fields import Record
from mopcli.trace.formats.base import Assignment
from mopcli.trace.formats.sample import Sample
from mopcli.trace.io.compression import peek
from mopcli.trace.io.decoding import Feed
from mopcli.trace.io.source import Source
from mopcli.trace.ledger import Ledger, Notes
from mopcli.trace.needs import FieldsNeeded
from mopcli.trace.nesting import Nesting
from mopcli.trace.options import ReadOptions
from mopcli.trace.passes import limits_noted, note_routes

EVERYTHING = FieldsNeeded(reads_line=True, takes_records=True, wants_all=True)


@dataclass
class RecordBlock:
    block: Block
    route: Route
    consumed: int
    """The raw bytes used since the block before."""

    @property
    def lines(self) -> Sequence[int]:
        return self.block.lines

    @property
    def texts(self) -> Sequence[str]:
        return self.block.texts

    @cached_property
    def fields(self) -> list[Record | None]:
        """None for a line of plain text."""
        return [None if record is PLAIN else record for record in map(self.block.exact, range(len(self.lines)))]

    @property
    def format(self) -> str:
        """Of the lines in `line_field`, if that is set and they have one."""
        return (self.route.inner or self.route.format).name

    @property
    def setting(self) -> str | None:
        """The line by which a spec asks for that format, if it has to."""
        return (self.route.inner or self.route.format).setting


def read_records(
    source: Source, options: ReadOptions, ledger: Ledger, settings: Settings, needs: FieldsNeeded = EVERYTHING
) -> Generator[RecordBlock, None, None]:
    """What it decides about the format does not bind a later read with a spec."""
    notes, want = Notes.on_new_file(ledger, source.name), Want(settings, needs)
    feed, reported = Feed(source, options, notes), 0
    head, content = peek(iter(feed), Sample.is_full)
    sample = cache(lambda: Sample(head, is_all=not Sample.is_full(head)))
    [route] = choose([want], options.input_format or source.input_format, sample)
    note_routes([route], notes)
    reader, nesting = route.format.reader(Assignment(want.of_file, notes)), Nesting(settings, route.inner, needs, notes)

    def blocks() -> Generator[Block, None, None]:
        for data in chain(content, [None]):
            for block in reader.finish() if data is None else reader.feed(data):
                if block.lines:
                    ledger.record_counts[notes.number, 0] += len(block.lines)
                    ledger.last_position = block.lines[-1] << LINE_SHIFT
                yield from nesting.blocks(block)
        yield from nesting.finish()

    with limits_noted(notes):
        for block in blocks():
            yield RecordBlock(block, route, feed.consumed - reported)
            reported = feed.consumed
