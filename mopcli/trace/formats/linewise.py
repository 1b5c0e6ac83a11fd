"""What the readers of formats that are made of lines share: whole lines, their numbers, and the limit on their size."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

from mopcli.trace.block import Block, BlockBuilder
from mopcli.trace.fields import Record
from mopcli.trace.formats.base import Assignment, Reader
from mopcli.trace.io.partials import PartJoiner
from mopcli.trace.io.text import decode_lines, note_other_encodings, overlong_line
from mopcli.trace.ledger import Trouble
from mopcli.trace.options import MAX_RECORD_BYTES, TOO_LONG, RecordLimitError
from mopcli.wording import excerpt


class LineReader(Reader):
    """A subclass says what one line means in `take`. It may also give `read` a quicker way through many."""

    open_record: Record | None = None
    """One that is held back, as more lines may be added to it."""

    def __init__(self, assignment: Assignment) -> None:
        self.assignment = assignment
        self.needs, self.notes = assignment.needs, assignment.notes
        self.line = assignment.first_line
        self.builder = BlockBuilder()
        self.unended: int | None = None
        """The last line, once it is known to have no line end."""
        self._rest: list[bytes] = []
        self._rest_size = 0
        self._parts = PartJoiner(self.notes)

    @abstractmethod
    def take(self, line: int, text: str) -> None:
        """Adds the line's records to the builder, holds it back, or declines it."""

    def flush(self) -> None:
        """Takes what was held back, as no more of it will come."""

    def take_block(self) -> Block:
        return self.builder.take()

    def feed(self, data: bytes) -> Iterator[Block]:
        end = data.rfind(b"\n") + 1
        if end:
            lines = b"".join([*self._rest, memoryview(data)[:end]])
            self._rest, self._rest_size = [], 0
            yield from self._within_limit(self._parts.feed(lines, self.line))
        self._rest.append(data[end:])
        self._rest_size += len(data) - end
        if self._rest_size > MAX_RECORD_BYTES:
            yield from self._within_limit(self._parts.finish())
            yield from self._refuse()

    def finish(self) -> Iterator[Block]:
        rest, self._rest = b"".join(self._rest), []
        yield from self._within_limit(self._parts.feed(rest, self.line) + self._parts.finish())
        self.flush()
        yield self.take_block()

    def _within_limit(self, data: bytes) -> Iterator[Block]:
        overlong = overlong_line(data)
        try:
            if data and overlong != 0:
                yield from self.read(data[:overlong])
        except RecordLimitError:
            yield self.take_block()
            raise
        if overlong is not None:
            yield from self._refuse()

    def _refuse(self) -> Iterator[Block]:
        self.flush()
        yield self.take_block()
        raise RecordLimitError(self.line, TOO_LONG)

    def read(self, data: bytes) -> Iterator[Block]:
        """The records of whole lines, from number `line` on, which it then moves past them."""
        yield self.one_by_one(*self.decoded(data))

    def decoded(self, data: bytes) -> tuple[range, list[str]]:
        """The numbers and texts of the next lines."""
        texts = decode_lines(data)
        lines = range(self.line, self.line + len(texts))
        note_other_encodings(data, lines, self.notes)
        self.line = lines.stop
        if not data.endswith(b"\n"):
            self.unended = lines[-1]
        return lines, texts

    def one_by_one(self, lines: Sequence[int], texts: Sequence[str]) -> Block:
        for line, text in zip(lines, texts, strict=True):
            self.take(line, text)
        return self.take_block()

    def take_text(self, line: int, text: str) -> None:
        """For a line that is no record of this format."""
        if self.needs.reads_line:
            self.builder.add_text(line, text)
        elif not self.assignment.is_text_taken and text.strip("\0\x1a\x1e[] \t\r"):
            self.notes.add(Trouble.STRAY, line, example=excerpt(text))
