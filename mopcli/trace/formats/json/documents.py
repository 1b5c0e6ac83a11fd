"""JSON in any layout: arrays, closed or not, and pretty-printed records. One record at a time is held in memory."""

import codecs
import json
import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import TypeVar

from mopcli.trace.block import Block
from mopcli.trace.fields import keys_of
from mopcli.trace.formats.base import Assignment, Format, Guess, Reader
from mopcli.trace.formats.json import shapes
from mopcli.trace.formats.json.exact import TooDeepError, cause_of, is_unfinished, scan, skip
from mopcli.trace.formats.json.lines import JsonLinesReader
from mopcli.trace.formats.sample import Sample
from mopcli.trace.io.text import BOM, mend, note_odd_text, with_journal_text, without_colour
from mopcli.trace.ledger import Trouble
from mopcli.trace.needs import FieldsNeeded
from mopcli.trace.options import MAX_DEPTH, MAX_RECORD_BYTES, TOO_DEEP, TOO_LONG, RecordLimitError
from mopcli.wording import excerpt

_T = TypeVar("_T")
_Reading = Generator[None, None, _T]
"""A step that yields whenever it needs more input."""

_EAGER = 1 << 18
_LONGEST_INDENT = 256
_GAP = re.compile(r"[\s,\ufeff\x00\x1a\x1e]*+")
_AFTER_BRACKET = re.compile(r"[^ \t\r]")
_END_OF_LINE = re.compile(r"\n")
_END_OF_TEXT = re.compile(r'\n|\{[ \t]*+"')
_HOLDS_RECORDS = re.compile(r"\}\s*+,?\s*+\{|\n\{")
_ARRAY = re.compile(r'\s*+(?:\[\s*+)++(?:\{\s*+(?:["}]|$)|\]\s*$|$)')
_INSIDE = re.compile(
    r"""\s*+(?:[\[\]{}][\[\]{},\s]*+$|"(?:[^"\\]|\\.)*+"\s*+(?::|,?\s*+$)|,\s*+[{"]|[\]}],?\s*+[\[\]{}"])"""
    r"|\s++(?:-?[0-9][-+.0-9eE]*+|true|false|null),?\s*+$"
)


@dataclass(frozen=True)
class JsonDocuments(Format):
    names = ("json",)
    precedence = 10

    is_text_first: bool = False
    """For properties that read only `line`: what is not sound JSON is text."""

    @classmethod
    def recognise(cls, sample: Sample, needs: FieldsNeeded) -> Guess | None:
        if sample.remembered(cls, lambda: _share_inside_documents(sample)) > 0.5:
            why = "most of its first lines are parts of JSON arrays or of records of several lines"
        elif not needs.is_text_only and sample.remembered((cls, "list"), lambda: _starts_with_a_list(sample)):
            why = "its first records are in a JSON array, or share a line"
        else:
            return None
        keys = [f'"{key}"'.encode() for path in needs.tested for key in keys_of(path.steps)]
        if keys and not any(key in sample.data for key in keys):  # it may be a config, above a log in another format
            return Guess(cls(needs.is_text_only), why, needs.paths - needs.tested, 1)
        return Guess(cls(needs.is_text_only), why, needs.paths, 1, is_certain=True)

    def reader(self, assignment: Assignment) -> Reader:
        return _DocumentReader(assignment, self.is_text_first)


def _share_inside_documents(sample: Sample) -> float:
    def opens(text: str) -> bool:
        return bool(_ARRAY.match(text)) or (shapes.is_left_open(text) and shapes.record_start(text) is not None)

    if not any(opens(text) for text in sample.lines if "{" in text or text.lstrip().startswith("[")):
        return 0
    inside = [text for text in sample.spread if (opens(text) or _INSIDE.match(text)) and text.strip() != "{}"]
    return len(inside) / len(sample.spread)


def _starts_with_a_list(sample: Sample) -> bool:
    text = next((text.strip() for text in sample.lines if _ARRAY.match(text) or shapes.record_start(text) == 0), "")
    if _ARRAY.match(text):  # a few brackets far down a log of text are not its format
        return text in map(str.strip, sample.lines[:10]) or _share_inside_documents(sample) > 0.1
    try:
        return bool(text) and text[scan(text, 0)[1] :].lstrip().startswith((",", "{"))
    except (json.JSONDecodeError, TooDeepError):
        return False


class _DocumentReader(Reader):
    def __init__(self, assignment: Assignment, is_text_first: bool) -> None:
        self._notes, self._is_nested, self._is_text_first = assignment.notes, assignment.needs.is_nested, is_text_first
        self._lines = JsonLinesReader(assignment, is_text_first)  # for the lines between the documents
        self._lines.is_exact = True
        self._builder = self._lines.builder
        self._decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        self._arrived: list[str] = []
        self._wanted = 0
        self._text, self._at = "", 0
        self._last_line = self.line = assignment.first_line  # `line` is that of the text at `_at`
        self._steps = self._read()
        self._is_ended = False

    def feed(self, data: bytes) -> Iterator[Block]:
        escaped = self._decoder.decode(data)
        first, self._last_line = self._last_line, self._last_line + data.count(b"\n")
        note_odd_text(escaped, range(first, self._last_line + 1), self._notes)
        self._arrived.append(mend(escaped))
        self._wanted -= len(escaped)
        if escaped and self._wanted <= 0:
            yield from self._go_on()

    def finish(self) -> Iterator[Block]:
        self._arrived.append(mend(self._decoder.decode(b"", final=True)))
        self._is_ended = True
        yield from self._go_on()

    def _go_on(self) -> Iterator[Block]:
        try:
            next(self._steps, None)
        except (TooDeepError, RecordLimitError) as error:
            yield self._builder.take(crowded=True)
            raise error if isinstance(error, RecordLimitError) else RecordLimitError(self.line, TOO_DEEP) from None
        yield self._builder.take(crowded=True)

    def _read(self) -> _Reading[None]:
        depth = 0
        while True:
            self._advance(skip(_GAP, self._text, self._at))
            first = self._text[self._at : self._at + 1]
            if first == "{":
                yield from self._records()
            elif not first:
                if not (yield from self._more()):
                    return
            elif first == "]" or (first == "[" and (yield from self._opens_array())):
                depth = depth + 1 if first == "[" else max(depth - 1, 0)
                if depth > MAX_DEPTH:
                    raise TooDeepError
                self._at += 1
            elif self._before().strip(" \t,\0" + BOM) or "," in self._before():
                yield from self._text_after_a_value()
            else:
                yield from self._line_of_text()

    def _before(self) -> str:
        """What comes before `_at` on its line, as far as it is kept."""
        return self._text[max(self._at - _LONGEST_INDENT, 0) : self._at].rpartition("\n")[2]

    def _advance(self, to: int) -> None:
        self.line += self._text.count("\n", self._at, to)
        self._at = to

    def _more(self) -> _Reading[bool]:
        """Extends the text. A long record is not tried again until it has doubled, which keeps the time linear."""
        held = len(self._text) - self._at
        if held > MAX_RECORD_BYTES:
            raise RecordLimitError(self.line, TOO_LONG)
        if not self._arrived and not self._is_ended:
            self._wanted = 1 if held < _EAGER else min(held, MAX_RECORD_BYTES + 1 - held)
            yield
        kept = min(self._at, _LONGEST_INDENT)
        parts, self._arrived = [self._text[self._at - kept :], *self._arrived], []
        self._text, self._at = "", kept
        self._text = "".join(parts)
        return len(self._text) - kept > held

    def _find(self, pattern: re.Pattern[str], skip: int = 0) -> _Reading[re.Match[str] | None]:
        while not (found := pattern.search(self._text, self._at + skip)) and (yield from self._more()):
            pass
        return found

    def _opens_array(self) -> _Reading[bool]:
        """`[INFO]` does not."""
        found = yield from self._find(_AFTER_BRACKET, 1)
        return not found or found[0] in "\n{[]"

    def _records(self, prefix: str = "") -> _Reading[None]:
        """Reads one record, and those that follow it directly."""
        while self._text.startswith("{", self._at):
            try:
                record, end = scan(self._text, self._at)
            except json.JSONDecodeError as error:
                unfinished, cause, offset = is_unfinished(error), cause_of(error), error.pos - self._at
            else:
                if end - self._at > MAX_RECORD_BYTES:
                    raise RecordLimitError(self.line, TOO_LONG)
                written = self._text[self._at : end]
                text = with_journal_text(written)
                self._builder.add(record if text == written else scan(text, 0)[0], self.line, prefix + text)
                self._advance(skip(_GAP, self._text, end))
                prefix = ""
                continue
            if unfinished and (yield from self._more()):
                continue
            if self._is_text_first or (self._lines.needs.reads_line and shapes.is_prose(self._text, self._at)):
                yield from self._line_of_text(may_open=False)
            else:
                yield from self._skip_broken(cause, offset, unfinished)
            return

    def _skip_broken(self, cause: str, offset: int, at_end: bool) -> _Reading[None]:
        """Goes on at the next record that is laid out like this one, even if this one seemed to contain it."""
        line, text, at, before = self.line, self._text, self._at, self._before()
        starts = rf"\n[ \t,\[]{{0,{len(before)}}}(?=\{{)"
        is_pretty = text.startswith(("{\n", "{\r"), at) or before.isspace()
        following = re.compile(starts if is_pretty else starts + r"|\},? ?(?=\{)")
        if at_end and not self._is_nested and not following.search(text, at) and not _HOLDS_RECORDS.search(text, at):
            self._notes.add(Trouble.CUT_SHORT, line, example=excerpt(" ".join(text[at : at + 200].split())))
            self._advance(len(text))
            return
        where = line + text.count("\n", at, at + offset)
        example = "it is never closed, so the records in it are lost" if at_end else f"{cause} on line {where}"
        while not (found := following.search(self._text, self._at)):
            self._advance(max(self._at, len(self._text) - 2 * _LONGEST_INDENT))
            if not (yield from self._more()):
                break
        self._advance(found.end() if found else len(self._text))
        if self.line > line + 1:
            example += f"; reading went on at line {self.line}" if found else "; no record follows it"
        self._notes.add(Trouble.BROKEN, line, example=example)

    def _line_of_text(self, *, may_open: bool = True) -> _Reading[None]:
        """Takes a whole line, with its indentation, as JSON Lines would, unless it opens a record after a prefix."""
        found = yield from self._find(_END_OF_LINE)
        before, end = self._before(), found.start() if found else len(self._text)
        rest = self._text[self._at : end]
        start = shapes.record_start(rest) if may_open and shapes.is_left_open(rest) else None
        if start and rest[start] == "{" and (shapes.has_stamp(rest) or not self._is_text_first):
            self._at += start
            yield from self._records(before + rest[:start])
            return
        self._lines.unended = None if found else self.line
        text = with_journal_text(without_colour(before + rest)).rstrip("\r").lstrip(BOM + "\0")
        self._lines.take_alone(self.line, text, False)
        self._advance(end)

    def _text_after_a_value(self) -> _Reading[None]:
        found = yield from self._find(_END_OF_TEXT)
        end = len(self._text) if found is None else found.start()
        text = without_colour(self._text[self._at : end]).rstrip("\r")
        if shapes.is_fragment(text) and not self._is_text_first:
            self._notes.add(Trouble.BROKEN, self.line, example=f"{excerpt(text)} is only part of a JSON record")
        else:
            self._lines.take_text(self.line, text)
        self._advance(end)
