"""JSON Lines, with what real logs have among them: prefixes, lines of text, and the odd pretty-printed record."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from mopcli.trace.block import Block, Rounding
from mopcli.trace.fields import Record
from mopcli.trace.formats.base import Assignment, Format, Guess, Reader
from mopcli.trace.formats.json import quick, shapes
from mopcli.trace.formats.json.exact import TooDeepError, cause_of, depth_change, is_unfinished, scan
from mopcli.trace.formats.json.picking import Picker
from mopcli.trace.formats.linewise import LineReader
from mopcli.trace.formats.sample import Sample
from mopcli.trace.io.text import count_lines, decode_lines, has_journal_bytes, with_journal_text
from mopcli.trace.ledger import Trouble
from mopcli.trace.needs import FieldsNeeded
from mopcli.trace.options import MAX_RECORD_BYTES, TOO_DEEP, TOO_LONG, RecordLimitError
from mopcli.trace.prefilter import Sifted
from mopcli.wording import excerpt

_LINES_IN_A_BLOCK = 2000  # so that a block's records stay in the core's cache, beside the engine's tables
_LEFT_OPEN = re.compile(rb"[\[{,:][ \t\r]*+\n|\x1b")


@dataclass(frozen=True)
class JsonLines(Format):
    names = ("jsonl",)
    precedence = 20

    is_text_first: bool = False
    """For properties that read `line`, and a field at most where a group has no value: each line is one record."""

    @classmethod
    def recognise(cls, sample: Sample, needs: FieldsNeeded) -> Guess | None:
        records, bare = sample.remembered(cls, lambda: _records_of(sample))
        share = len(records) / max(len(sample.spread), 1)
        if needs.is_text_only:
            return (
                Guess(cls(True), "some lines are JSON objects", share=max(share, 0.5)) if bare and needs.spare else None
            )
        why = "its lines are JSON objects" if share >= 0.5 else "no other format fits better"
        if needs.wants_all and share < 0.5:
            return None
        return Guess(cls(), why, needs.found_in(records), share, is_certain=bare > 0.9 * len(sample.spread))

    def reader(self, assignment: Assignment) -> Reader:
        return JsonLinesReader(assignment, self.is_text_first)

    @property
    def can_split(self) -> bool:
        return True

    def may_cut(self, before: str, after: str | None) -> bool:
        return may_cut(before, after)


def may_cut(before: str, after: str | None) -> bool:
    """Whether no pretty-printed record goes on from one of these lines to the other."""
    return (after is not None and not shapes.goes_on(after)) or not (
        shapes.goes_on(before) or shapes.is_left_open(before)
    )


def _records_of(sample: Sample) -> tuple[list[Record], int]:
    """The records among the sample's lines, and how many of them have no prefix."""
    found = [(text, record) for text in sample.spread if "{" in text and (record := shapes.record_of(text)) is not None]
    return [record for _, record in found], sum(text.lstrip().startswith(("{", "[{")) for text, _ in found)


class JsonLinesReader(LineReader):
    def __init__(self, assignment: Assignment, is_text_first: bool = False) -> None:
        super().__init__(assignment)
        self.gathers = not is_text_first
        """Whether a record may go on over several lines."""
        self.is_exact = False
        """Whether `take` must not use the quick decoder, since its records are not for this reader's own blocks."""
        self.is_text_first = is_text_first
        needs = assignment.needs
        self._picker = Picker(() if assignment.prefilter or needs.is_nested or needs.wants_all else needs.first_keys)
        self._nonce = int.from_bytes(os.urandom(4)) // 4 + 2
        self._block_bytes = quick.MOST_BYTES
        self._quick: dict[int, int] = {}  # for each record of the builder that may be rounded, where it starts
        self._open: list[str] = []  # the lines of a record that is not yet closed
        self._open_line = self._open_start = self._open_size = self._depth = 0

    def read(self, data: bytes) -> Iterator[Block]:
        start = 0
        while start < len(data):
            # A short rest is taken along, since each block has a fixed cost.
            size = self._block_bytes
            end = (len(data) - start > 1.5 * size and data.find(b"\n", start + size) + 1) or len(data)
            first = self.line
            yield from self._read_part(data[start:end])
            if not self.assignment.prefilter:
                lines = max(_LINES_IN_A_BLOCK, self.assignment.least_records)
                self._block_bytes = (end - start) * lines // max(self.line - first, 1)
            start = end

    def _read_part(self, data: bytes) -> Iterator[Block]:
        if self._open or (self.needs.reads_journal and has_journal_bytes(data)):
            yield self.one_by_one(*self.decoded(data))
        elif sifted := self._sifted(data):
            kept, numbers, self.line = sifted
            yield self.one_by_one(numbers, decode_lines(kept) if kept else [])
        elif count := (yield from self._picker.pick(data, self.line)):
            self.line += count
        elif (records := quick.decode_together(data, self._nonce)) is not None:
            lines, texts = range(self.line, self.line + len(records)), cache(lambda: decode_lines(data))
            self.line = lines.stop
            rounding = Rounding(lambda: quick.may_round(data), lambda at: scan(texts()[at].lstrip(), 0)[0])
            yield Block(records, lines, texts, rounding=rounding)
        else:
            yield self.one_by_one(*self.decoded(data))

    def _sifted(self, data: bytes) -> Sifted | None:
        prefilter = self.assignment.prefilter
        if prefilter is None or (self.needs.reads_line and has_journal_bytes(data)):
            return None
        if data.count(b"}\n") != count_lines(data) and _LEFT_OPEN.search(data):
            return None
        return prefilter.sift(data, self.line)

    def take_block(self) -> Block:
        block, starts, self._quick = self.builder.take(), self._quick, {}
        records, texts = block.records, block.read_texts()
        block.rounding = Rounding(
            lambda: quick.may_round("\n".join(texts).encode("utf-8", "replace")),
            lambda at: scan(texts[at], starts[at])[0] if at in starts else records[at],
        )
        return block

    def take(self, line: int, text: str) -> None:
        if self._open:
            if shapes.goes_on(text):
                self._gather(text)
                return
            self.flush()
        self.take_alone(line, text, self.gathers)

    def take_alone(self, line: int, text: str, may_open: bool) -> None:
        start = shapes.record_start(text)
        if start is None and may_open and text.strip() == "[":
            start = text.index("[")
        if start is None:
            if not self.is_text_first and shapes.is_fragment(text):
                self._broken(line, text, f"{excerpt(text)} is only part of a JSON record")
            elif text and (self.needs.reads_line or not text.isspace()):
                self.take_text(line, text)
        elif not self.is_exact and (record := quick.decode_alone(text[start:])) is not None:
            self._quick[len(self.builder.records)] = start
            self.builder.add(record, line, text)
        elif error := self._add_records(line, text, start):
            if may_open and is_unfinished(error) and shapes.is_left_open(text):
                self._open, self._open_line, self._open_start = [text], line, start
                self._open_size, self._depth = len(text), depth_change(text[start:])
            else:
                self._decline(line, text, start, error)

    def _add_records(self, line: int, text: str, start: int) -> json.JSONDecodeError | None:
        try:
            found = shapes.records_in(text, start)
        except json.JSONDecodeError as error:
            return error.with_traceback(None)
        except TooDeepError:
            raise RecordLimitError(line, TOO_DEEP) from None
        if len(found) == 1 and text[start] == "{":
            self.builder.add(found[0][0], line, text)
        elif self.is_text_first or not found:
            self.take_text(line, text)
        else:
            counted = 0
            for record, begin, end in found:
                line, counted = line + text.count("\n", counted, begin), begin
                self.builder.add(record, line, text[:start] + text[begin:end])
        return None

    def _decline(self, line: int, text: str, start: int, error: json.JSONDecodeError) -> None:
        # A sentence may quote JSON; what follows a time stamp or a container's name was meant as a record.
        prefix = text[:start]
        was_meant = not prefix.strip() or shapes.has_stamp(prefix) or _is_cut(error, prefix)
        if self.is_text_first or not was_meant or (self.needs.reads_line and shapes.is_prose(text, start)):
            self.take_text(line, text)
        elif line == self.unended and is_unfinished(error):
            self._broken(line, text, excerpt(text), Trouble.CUT_SHORT)
        else:
            self._broken(line, text, f"{cause_of(error)} at column {error.pos + 1} of {excerpt(text)}")

    def _broken(self, line: int, text: str, example: str, trouble: Trouble = Trouble.BROKEN) -> None:
        self.notes.add(trouble, line, example=example)
        if self.needs.reads_line:
            self.builder.add_text(line, text)

    def _gather(self, text: str) -> None:
        self._open.append(text)
        self._open_size += len(text) + 1
        self._depth += depth_change(text)
        if self._open_size > MAX_RECORD_BYTES:
            raise RecordLimitError(self._open_line, TOO_LONG)
        if self._depth <= 0:
            self.flush()

    def flush(self) -> None:
        texts, first, self._open = self._open, self._open_line, []
        if not texts:
            return
        error = self._add_records(first, with_journal_text("\n".join(texts)), self._open_start)
        if error is None:
            return
        filled = [(line, text) for line, text in enumerate(texts, first) if text.strip()]
        if len(filled) < 2 or not shapes.is_fragment(filled[1][1]):  # nothing shows that the lines belong together
            for line, text in filled:
                self.take_alone(line, text, False)
            return
        last = filled[-1][0]
        if last == self.unended and is_unfinished(error) and not self.needs.is_nested:
            self.notes.add(Trouble.CUT_SHORT, first, example=excerpt(" ".join(" ".join(texts[:9]).split())))
        else:
            cause = f"{cause_of(error)} on line {min(first + error.lineno - 1, last)}"
            self.notes.add(Trouble.BROKEN, first, example=f"{cause}, in the record on lines {first} to {last}")
        for line, text in filled if self.needs.reads_line else ():
            self.builder.add_text(line, text)


def _is_cut(error: json.JSONDecodeError, prefix: str) -> bool:
    """Whether JSON breaks off after a prefix of a word or two, such as a level or a stream's name."""
    return is_unfinished(error) and len(prefix.split(maxsplit=2)) <= 2 and not prefix.endswith("Error: ")
