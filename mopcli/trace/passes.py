"""One pass over a file's bytes for all the properties: each format reads them once, and each lane makes events once."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, repeat, starmap

from mopcli.events import LINE_SHIFT
from mopcli.expr.syntax import Line
from mopcli.trace.batch import Batch
from mopcli.trace.block import Block
from mopcli.trace.choosing import Route, wants_of
from mopcli.trace.formats.base import Assignment, Format, Reader
from mopcli.trace.lanes import Lane, Setup
from mopcli.trace.ledger import Notes, Trouble
from mopcli.trace.needs import FieldsNeeded
from mopcli.trace.options import RecordLimitError
from mopcli.trace.prefilter import Prefilter, for_literals, for_values
from mopcli.trace.problems.survey import survey

# A batch has a fixed cost, and another for each property. A much larger one would not stay in the core's cache.
_LEAST_RECORDS = 500
_RECORDS_FOR_A_PROPERTY = 50
_MOST_GATHERED = 1 << 19  # bytes
_MOST_JOINED = 50_000  # events


class Pass:
    """Takes the content of one file, or of a piece of it, in order. Its methods raise RecordLimitError."""

    def __init__(self, setup: Setup, notes: Notes, first_line: int = 1) -> None:
        wants, ledger = wants_of(setup.properties, setup.options), notes.ledger
        self._setup, self._ledger, self._file = setup, ledger, notes.number
        self._last_line = self._records_decoded = 0
        self._records_wanted = max(_LEAST_RECORDS, _RECORDS_FOR_A_PROPERTY * len(wants))
        note_routes(setup.routes, notes)
        members: dict[Format, dict[object, list[int]]] = {}
        for index, (route, want) in enumerate(zip(setup.routes, wants, strict=True)):
            settings, needs = want.settings, want.needs
            lines = settings.line_field and (settings.line_field, route.inner, needs.reads_line, needs.is_text_only)
            inside = settings.records, repr(settings.records_when), lines
            members.setdefault(route.format, {}).setdefault(inside, []).append(index)
        is_text_taken = any(want.needs.reads_line for want in wants)
        self.readings: list[tuple[Reader, list[Lane]]] = []
        for each, groups in members.items():
            lanes = [Lane(setup, indexes, wants, notes) for indexes in groups.values()]
            needs = FieldsNeeded.union(wants[index].of_file for lane in lanes for index in lane.indexes)
            own_notes, prefilter = notes.by(lanes[0].indexes[0]), self._prefilter(lanes, each.line_is_all)
            self.readings.append(
                (
                    each.reader(
                        Assignment(needs, own_notes, first_line, prefilter, is_text_taken, self._records_wanted)
                    ),
                    lanes,
                )
            )

    @property
    def line(self) -> int:
        """The number of the next line."""
        return max(reader.line for reader, _ in self.readings)

    def batches(self, content: Iterable[bytes], *, is_awaited: bool = False) -> Iterator[Batch]:
        """If they are awaited, none is held back for more content to come."""
        is_alone = len(self.readings) == len(self.readings[0][1]) == 1
        for data in chain(content if is_awaited else self._gathered(content), [None]):
            # Unlike a loop, `starmap` lets go of a block before the next is decoded, which then reuses its memory.
            batches = starmap(Lane.batch, self.blocks(data))
            yield from batches if is_alone else _joined(batches)

    def _gathered(self, content: Iterable[bytes]) -> Iterator[bytes]:
        """Enough bytes at a time for the records that are wanted, to judge by the bytes before."""
        held, length, size = [], 0, 0
        for data in content:
            held.append(data)
            if (length := length + len(data)) >= size:
                before = self._records_decoded
                yield b"".join(held)
                size = min(length * self._records_wanted // (self._records_decoded - before + 1), _MOST_GATHERED)
                held, length = [], 0
        yield b"".join(held)

    def blocks(self, data: bytes | None) -> Iterator[tuple[Lane, Block]]:
        """Those that these bytes complete. None is the end of the content."""
        for number, (reader, lanes) in enumerate(self.readings):
            for block in reader.finish() if data is None else reader.feed(data):
                self._count(number, block)
                if any(lane.nesting.scope for lane in lanes) and not self._ledger.matched:
                    survey(self._ledger, block, ())
                for lane in lanes:
                    yield from zip(repeat(lane), lane.nesting.blocks(block))
                del block
            for lane in lanes if data is None else ():
                yield from zip(repeat(lane), lane.nesting.finish())

    def _count(self, reading: int, block: Block) -> None:
        count, last_line = len(block.lines), block.lines[-1] if block.lines else 0
        self._records_decoded += count
        if block.passed_over:
            count, last_line = count + block.passed_over.records, block.passed_over.last_line
        if count:
            self._ledger.record_counts[self._file, reading] += count
            self._last_line = max(self._last_line, last_line)
            self._ledger.last_position = self._last_line << LINE_SHIFT

    def _prefilter(self, lanes: list[Lane], line_is_all: bool) -> Prefilter | None:
        matchers = [matcher for lane in lanes for of_property in lane.finder.matchers for matcher in of_property]
        if self._setup.is_thorough or any(lane.nesting.changes_lines for lane in lanes):
            return None
        is_computed = any(argument.value for matcher in matchers for _, argument in matcher.arguments)
        if self._setup.sought is not None and not is_computed:
            return for_values(self._setup.sought, from_groups=any(matcher.groups for matcher in matchers))
        choices = [matcher.literals(Line()) for matcher in matchers]
        if not line_is_all or not all(choices) or any(lane.finder.clocks for lane in lanes):
            return None
        return for_literals([pieces for of_matcher in choices for pieces in of_matcher])


def note_routes(routes: Sequence[Route], notes: Notes) -> None:
    """Records how a file is read, and where another format would have fitted as well."""
    first: dict[object, Route] = {}
    for route in routes:
        first.setdefault((route.format, route.inner), route)
    notes.ledger.formats[notes.file] = "; also ".join(dict.fromkeys(route.sentence for route in first.values()))
    notes.ledger.rivals |= {f"{notes.file}: {route.rival}": None for route in routes if route.rival}


def _joined(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Properties that are merged by time must move on together. What came before a limit is still given."""
    held: list[Batch] = []
    size = 0
    try:
        for batch in batches:
            held.append(batch)
            if (size := size + sum(map(len, batch.events))) > _MOST_JOINED:
                yield Batch.joined(held)
                held, size = [], 0
    except RecordLimitError:
        yield from [Batch.joined(held)] if held else ()
        raise
    yield from [Batch.joined(held)] if held else ()


@contextmanager
def limits_noted(notes: Notes) -> Iterator[None]:
    """Ends a read that passes a limit, and says so in the ledger."""
    try:
        yield
    except RecordLimitError as error:
        notes.add(Trouble.LIMIT, error.line, example=f"this record {error.excess}")
    except MemoryError:
        notes.add(Trouble.LIMIT, None, example="a record needs more memory than there is")
