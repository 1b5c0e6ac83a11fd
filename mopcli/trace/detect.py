"""Tells the formats apart by their first lines."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from mopcli.trace.decoding import BOM, decode, without_colour
from mopcli.trace.demand import Demand
from mopcli.trace.fields import fold
from mopcli.trace.formats.exact import TooDeepError, is_unfinished, scan
from mopcli.trace.formats.lines import record_start
from mopcli.trace.formats.table import cells_of
from mopcli.trace.options import MAX_RECORD_BYTES, ReadOptions
from mopcli.trace.source import RecordSource, Source

_MOST_LINES = 2000
_LINES_AFTER_A_ROW = 20
_LONGEST_ROW = 1 << 20
_DELIMITERS = ",\t;|"
_ARRAY = re.compile(r'(?:\[\s*+)++(?:\{\s*+(?:["}]|$)|\]\s*$|$)')


@dataclass(frozen=True)
class Layout:
    format: str  # jsonl, json, table or text
    delimiter: str = ","
    header_line: int | None = None


_LINES = Layout("jsonl")


class _Head:
    """The first lines of a trace, fetched only as they are asked for."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._data = bytearray()
        self._at = 0
        self.line = 0

    def next_line(self) -> str | None:
        """The next line that is not blank; only its start, if it opens an array that may never end its line."""
        while self.line < _MOST_LINES and self._at <= MAX_RECORD_BYTES:
            searched = self._at
            while (end := self._data.find(b"\n", searched)) < 0:
                searched = len(self._data)
                endless = searched > MAX_RECORD_BYTES or re.match(rb'\s*\[\s*\{\s*"', self._start())
                if endless or (chunk := next(self._chunks, None)) is None:
                    end = searched
                    break
                self._data += chunk
            if self._at >= len(self._data):
                break
            raw, self._at = bytes(self._data[self._at : min(end, self._at + _LONGEST_ROW)]), end + 1
            self.line += 1
            if (text := without_colour(decode(raw)).lstrip(BOM).rstrip("\r")).strip():
                return text
        return None

    def _start(self) -> bytearray:
        return self._data[self._at : self._at + 200]

    def has_line(self) -> bool:
        """Whether another line can be had without waiting."""
        return self._data.find(b"\n", self._at) >= 0

    def replay(self) -> Iterator[bytes]:
        data, self._data = self._data, bytearray()
        return chain(_in_blocks(data), self._chunks)


def _in_blocks(data: bytearray) -> Iterator[bytes]:
    while data:
        block = bytes(data[: 1 << 16])
        del data[: 1 << 16]
        yield block


def detect(
    source: Source, chunks: Iterator[bytes], options: ReadOptions, demand: Demand
) -> tuple[Layout, Iterator[bytes]]:
    """The layout of a source's content, and that content from its start."""
    if isinstance(source, RecordSource):
        return _LINES, chunks
    if options.input_format in ("jsonl", "json", "text"):
        return Layout(options.input_format), chunks
    if options not in source.detected:
        head = _Head(chunks)
        source.detected[options] = _layout_of(head, demand, options.input_format, source.live)
        chunks = head.replay()
    return source.detected[options], chunks


def _layout_of(head: _Head, demand: Demand, table_format: str | None, live: bool) -> Layout:
    delimiters = "\t" if table_format == "tsv" else _DELIMITERS
    keys = set(map(fold, demand.keys))
    headerless: Layout | None = None
    rows: list[tuple[int, str]] = []
    last_line = _MOST_LINES
    while head.line < last_line and (text := head.next_line()) is not None:
        if not table_format and (layout := _json_layout(text, head, reads_fields=bool(keys))):
            return layout
        if not table_format and not keys:
            return Layout("text")
        rows.append((head.line, text))
        splits = sorted(((_cells(text, mark), mark) for mark in delimiters), key=lambda split: -len(split[0]))
        if named := next((split for split in splits if split[0] and split[0][0] in demand.names), None):
            if headerless is None or len(named[0]) > 1:
                headerless, last_line = Layout("table", named[1]), min(last_line, head.line + _LINES_AFTER_A_ROW)
            if len(named[0]) > 1 and not _is_header(named[0], keys, demand, certain=True):
                return headerless
        for cells, mark in splits:
            if _is_header(cells, keys, demand, certain=bool(headerless)):
                return _best_header(head, Layout("table", mark, head.line), cells, keys, delimiters, live)
        if live and (headerless or demand.reads_line) and not head.has_line():
            break
    if headerless:
        return headerless
    if demand.reads_line and not table_format:
        return _LINES
    return _unknown_table(rows, delimiters, demand) or (Layout("table", delimiters[0]) if table_format else _LINES)


def _json_layout(text: str, head: _Head, reads_fields: bool) -> Layout | None:
    text = text.strip()
    if _ARRAY.match(text):
        return Layout("json")
    start = record_start(text)
    if start is None or (start and not reads_fields):
        return None
    try:
        rest = text[scan(text, start)[1] :].lstrip()
    except TooDeepError:
        return _LINES
    except json.JSONDecodeError as error:
        if not is_unfinished(error):
            return _LINES if reads_fields and not start else None
        # It is a record of several lines, unless the next line shows it to be a broken one.
        if text[start:] == "{" and not start:
            return Layout("json")
        following = head.next_line()
        if following is None:
            return Layout("json") if len(text) > _LONGEST_ROW // 4 else _LINES
        begins = record_start(following)
        goes_on = following[0].isspace() or (not start and (begins is None or text.endswith("[")))
        return Layout("json") if goes_on else _LINES
    if start:
        return None if rest else _LINES
    return Layout("json") if rest.startswith((",", "{")) else _LINES


def _cells(text: str, delimiter: str) -> list[str]:
    try:
        return cells_of(text, delimiter)
    except ValueError:
        return []


def _is_header(cells: list[str], keys: set[str], demand: Demand, *, certain: bool) -> bool:
    """Whether a row names a field of the spec. Against a sign that there is no header, it must name the event's."""
    names = {fold(cell.removeprefix("#")) for cell in cells if cell}
    if certain:
        return bool(names & set(map(fold, demand.event_keys))) and len(names & keys) > 1
    return bool(names & keys) and (len(names) > 1 or names == keys)


def _best_header(head: _Head, first: Layout, cells: list[str], keys: set[str], delimiters: str, live: bool) -> Layout:
    """A title may happen to hold one field's name, so a row just below it that names more is preferred."""
    last_line = head.line + _LINES_AFTER_A_ROW
    if len(keys.intersection(map(fold, cells))) == 1 < len(keys):
        while head.line < last_line and (head.has_line() or not live) and (text := head.next_line()) is not None:
            for mark in delimiters:
                if len(keys.intersection(map(fold, _cells(text, mark)))) > 1:
                    return Layout("table", mark, head.line)
    return first


def _unknown_table(rows: list[tuple[int, str]], delimiters: str, demand: Demand) -> Layout | None:
    """A table in which nothing is familiar so far. Reading it as one lets a message say what it holds."""
    for delimiter in delimiters:
        table = [_cells(text, delimiter) for _, text in rows[:_LINES_AFTER_A_ROW]]
        if table and all(len(cells) > 1 and " " not in cells[0] for cells in table):
            return Layout("table", delimiter, None if demand.names else rows[0][0])
    return None
