"""Plain text: each line is a record without fields."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from mopcli.trace.block import PLAIN, Block, PassedOver
from mopcli.trace.formats.base import Assignment, Format, Guess, Reader
from mopcli.trace.formats.linewise import LineReader
from mopcli.trace.formats.sample import Sample
from mopcli.trace.io.text import decode_lines, note_other_encodings
from mopcli.trace.needs import FieldsNeeded

_BLANK_LINE = re.compile(rb"\n[ \t\r\x0b\x0c]*+(?=\n)")


@dataclass(frozen=True)
class Text(Format):
    names = ("text",)
    precedence = 90
    line_is_all = True

    @classmethod
    def recognise(cls, sample: Sample, needs: FieldsNeeded) -> Guess | None:
        if needs.is_text_only:
            return Guess(cls(), "the spec reads only `line`", share=0.5)
        return Guess(cls(), "no other format fits") if needs.wants_all else None

    def reader(self, assignment: Assignment) -> Reader:
        return TextReader(assignment)

    @property
    def can_split(self) -> bool:
        return True


class TextReader(LineReader):
    def take(self, line: int, text: str) -> None:
        self.take_text(line, text)

    def read(self, data: bytes) -> Iterator[Block]:
        prefilter, first = self.assignment.prefilter, self.line
        sifted = prefilter.sift(data, first) if prefilter and self.needs.reads_line and _is_as_it_seems(data) else None
        if sifted is None:
            yield self._block(*self.decoded(data))
            return
        kept, numbers, self.line = sifted
        lines = range(first, self.line)
        note_other_encodings(data, lines, self.notes)
        block = self._block(numbers, decode_lines(kept) if kept else [])
        records = len(lines) - len(_BLANK_LINE.findall(data)) - data[: data.find(b"\n") + 1].isspace()
        if records:
            last = lines[-1] - _blank_lines_at_end(data)
            block.passed_over = PassedOver(records - len(block.records), last, lambda: self._whole(data, lines))
        yield block

    def _whole(self, data: bytes, lines: range) -> Block:
        return self._block(lines, decode_lines(data))

    def _block(self, lines: range | list[int], texts: list[str]) -> Block:
        if self.needs.reads_line and all(map(str.strip, texts)) and "\r" not in "".join(texts):
            return Block([PLAIN] * len(texts), lines, lambda: texts)
        return self.one_by_one(lines, texts)


def _blank_lines_at_end(data: bytes) -> int:
    """Of whole lines, not all of which are blank."""
    count, end = 0, len(data)
    while data[(start := data.rfind(b"\n", 0, end - 1) + 1) : end].isspace():
        count, end = count + 1, start
    return count


def _is_as_it_seems(data: bytes) -> bool:
    """Whether each line is one record or blank, and `line` has no piece of text that its bytes lack."""
    if not data.endswith(b"\n") or b"\x1b" in data or b"\0" in data or (b"\\" in data and b"\\u001" in data):
        return False
    if (b'"' in data and b'"MESSAGE"' in data) or (not data.isascii() and b"\xef\xbb\xbf" in data):
        return False
    return b"\r" not in data or data.count(b"\r") == data.count(b"\r\n")
