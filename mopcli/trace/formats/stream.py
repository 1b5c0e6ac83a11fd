"""JSON in any layout: arrays, closed or not, and pretty-printed records. One record at a time is held in memory."""

import codecs
import json
import re
from collections.abc import Generator, Iterable, Iterator
from typing import TypeVar

from mopcli.trace.block import Block, BlockBuilder
from mopcli.trace.decoding import mend, note_code_page, without_colour
from mopcli.trace.formats.exact import TooDeepError, cause_of, is_unfinished, scan, skip
from mopcli.trace.formats.lines import is_fragment, record_start
from mopcli.trace.ledger import Notes, Trouble, excerpt
from mopcli.trace.options import MAX_DEPTH, MAX_RECORD_BYTES, TOO_DEEP, TOO_LONG, RecordLimitError

_T = TypeVar("_T")
_Reading = Generator[Block, None, _T]
"""A step that may need more input. It yields the records so far before it waits."""

_EAGER = 1 << 18
_LONGEST_INDENT = 256
_GAP = re.compile(r"[\s,\ufeff\x00\x1a\x1e]*+")
_AFTER_BRACKET = re.compile(r"[^ \t\r]")
_END_OF_TEXT = re.compile(r'\n|\{[ \t]*+"')
_HOLDS_RECORDS = re.compile(r"\}\s*+,?\s*+\{|\n\{")


class StreamReader:
    def __init__(self, notes: Notes, *, keeps_text: bool, nested: bool) -> None:
        self._notes = notes
        self._keeps_text = keeps_text
        self._nested = nested
        self._builder = BlockBuilder()
        self._decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        self._chunks: Iterator[bytes] = iter(())
        self._text = ""
        self._at = 0
        self._last_line = 1
        self.line = 1
        """The line of the text at `_at`."""

    def blocks(self, chunks: Iterable[bytes]) -> Iterator[Block]:
        self._chunks = iter(chunks)
        try:
            yield from self._read()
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
            else:
                yield from self._other_text()

    def _advance(self, to: int) -> None:
        self.line += self._text.count("\n", self._at, to)
        self._at = to

    def _more(self) -> _Reading[bool]:
        """Extends the text. A long record is not tried again until it has doubled, which keeps the time linear."""
        yield self._builder.take(crowded=True)
        held = len(self._text) - self._at
        if held > MAX_RECORD_BYTES:
            raise RecordLimitError(self.line, TOO_LONG)
        wanted = 1 if held < _EAGER else min(held, MAX_RECORD_BYTES + 1 - held)
        kept = min(self._at, _LONGEST_INDENT)
        parts = [self._text[self._at - kept :]]
        for chunk in self._chunks:
            escaped = self._decoder.decode(chunk)
            first, self._last_line = self._last_line, self._last_line + chunk.count(b"\n")
            note_code_page(escaped, range(first, self._last_line + 1), self._notes)
            parts.append(mend(escaped))
            wanted -= len(parts[-1])
            if wanted <= 0:
                break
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

    def _records(self) -> _Reading[None]:
        """Reads one record, and those that follow it directly."""
        while self._text.startswith("{", self._at):
            try:
                record, end = scan(self._text, self._at)
            except json.JSONDecodeError as error:
                unfinished, cause, offset = is_unfinished(error), cause_of(error), error.pos - self._at
            else:
                if end - self._at > MAX_RECORD_BYTES:
                    raise RecordLimitError(self.line, TOO_LONG)
                self._builder.add(record, self.line, self._text[self._at : end])
                self._advance(skip(_GAP, self._text, end))
                continue
            if not (unfinished and (yield from self._more())):
                yield from self._skip_broken(cause, offset, unfinished)

    def _skip_broken(self, cause: str, offset: int, at_end: bool) -> _Reading[None]:
        """Goes on at the next record that is laid out like this one, even if this one seemed to contain it."""
        line, text, at = self.line, self._text, self._at
        before = text[max(at - _LONGEST_INDENT, 0) : at].rpartition("\n")[2]
        starts = rf"\n[ \t,\[]{{0,{len(before)}}}(?=\{{)"
        is_pretty = text.startswith(("{\n", "{\r"), at) or before.isspace()
        following = re.compile(starts if is_pretty else starts + r"|\},? ?(?=\{)")
        if at_end and not self._nested and not following.search(text, at) and not _HOLDS_RECORDS.search(text, at):
            self._notes.add(Trouble.CUT_SHORT, line, example=excerpt(" ".join(text[at : at + 200].split())))
            self._advance(len(text))
            return
        where = line + text.count("\n", at, at + offset)
        example = "it is never closed, so the records in it are lost" if at_end else f"{cause} on line {where}"
        self._notes.add(Trouble.BROKEN, line, example=example)
        while not (found := following.search(self._text, self._at)):
            self._advance(max(self._at, len(self._text) - 2 * _LONGEST_INDENT))
            if not (yield from self._more()):
                break
        self._advance(found.end() if found else len(self._text))

    def _other_text(self) -> _Reading[None]:
        found = yield from self._find(_END_OF_TEXT)
        raw = self._text[self._at : found.end() if found else None]
        start = record_start(raw)
        if start:
            if raw[:start].rstrip().endswith(","):  # elements of an array that are not objects
                self._notes.add(Trouble.STRAY, self.line, example=excerpt(raw[:start]))
            self._at += start
            return
        text = without_colour(raw).rstrip("\r\n")
        if is_fragment(text):
            self._notes.add(Trouble.BROKEN, self.line, example=f"{excerpt(text)} is only part of a JSON record")
        elif self._keeps_text:
            self._builder.add_text(self.line, text)
        else:
            self._notes.add(Trouble.STRAY, self.line, example=excerpt(text))
        self._advance(self._at + len(raw))
