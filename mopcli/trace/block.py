"""Records in blocks: what every format gives, and every extractor takes."""

import json
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from mopcli.events import LINE_SHIFT
from mopcli.expr.syntax import Path
from mopcli.expr.values import text_of
from mopcli.trace.fields import Record, Steps, elements, near_key
from mopcli.trace.ledger import Notes, Trouble, excerpt

_MOST_RECORDS = 10_000

PLAIN: Record = {}
"""The record of every line of plain text. Only a `when` that reads `line` can match it."""


class Picked(NamedTuple):
    """A row for each record, with the values of some of its keys as attributes. A missing value is None."""

    keys: tuple[str, ...]
    rows: list[Any]


def attribute_of(keys: tuple[str, ...], key: str) -> str:
    """The name under which a row holds one of its keys. It has none of the key's text, so code can be made with it."""
    return f"f{keys.index(key)}"


@dataclass
class Block:
    records: Sequence[Record]
    lines: Sequence[int]
    """The line on which each record starts."""
    read_texts: Callable[[], Sequence[str]]
    crowded: bool = False
    """Whether a record may share its line with another, in this block or the next."""
    redecode: Callable[["Block", int], Record] | None = None
    """Decodes a record exactly, if the quick decoder may have rounded its numbers."""
    read_text: Callable[[int], str] | None = None
    """A cheaper way to the text of one record than through all of them."""
    picked: Picked | None = None
    """If this is there, whole records are costly, and should be asked for only where it does not do."""

    @cached_property
    def texts(self) -> Sequence[str]:
        return self.read_texts()

    def text(self, index: int) -> str:
        return self.read_text(index) if self.read_text else self.texts[index]

    def exact(self, index: int) -> Record:
        record = self.records[index]
        return self.redecode(self, index) if self.redecode and record is not PLAIN else record

    @cached_property
    def places(self) -> Sequence[int]:
        """An increasing position for each record: the true one, unless the block is crowded."""
        lines = range(len(self.records)) if self.crowded else self.lines
        if isinstance(lines, range):
            return range(lines.start << LINE_SHIFT, lines.stop << LINE_SHIFT, 1 << LINE_SHIFT)
        return [line << LINE_SHIFT for line in lines]

    def index(self, position: int) -> int:
        """Of the record at or after whose place a position is."""
        places = self.places
        if isinstance(places, range):
            return (position - places.start) >> LINE_SHIFT
        return bisect_right(places, position) - 1

    def parts(self) -> Iterator["Block"]:
        """The block itself, unless one line gave so many records that their events should not be held at once."""
        if not self.crowded or len(self.records) <= _MOST_RECORDS:
            yield self
        else:
            yield from map(self._part, range(0, len(self.records), _MOST_RECORDS))

    def _part(self, start: int) -> "Block":
        span = slice(start, start + _MOST_RECORDS)
        return _crowded(
            self.records[span], self.lines[span], lambda at: self.exact(start + at), lambda at: self.text(start + at)
        )


class BlockBuilder:
    """Gathers a block one record at a time."""

    def __init__(self) -> None:
        self.records: list[Record] = []
        self.lines: list[int] = []
        self.texts: list[str] = []

    def add(self, record: Record, line: int, text: str) -> None:
        self.records.append(record)
        self.lines.append(line)
        self.texts.append(text)

    def add_text(self, line: int, text: str) -> None:
        """Adds a line of plain text. Each state of a line that was redrawn after a CR is a record."""
        for part in text.split("\r"):
            if part.strip():
                self.add(PLAIN, line, part)

    def take(self, *, crowded: bool = False) -> Block:
        """The records added since the last block was taken."""
        records, lines, texts = self.records, self.lines, self.texts
        self.records, self.lines, self.texts = [], [], []
        return Block(records, lines, lambda: texts, crowded or len(set(lines)) < len(lines))


def unpack(block: Block, path: Path, notes: Notes) -> Block:
    """The records that are nested in those of a block. Each has the line of the record that holds it."""
    steps = path.steps[1:] if path.steps[:1] == (None,) else path.steps  # an outermost array is already unpacked
    records: list[Record] = []
    lines: list[int] = []
    starts: list[int] = []
    for record, line in zip(block.records, block.lines, strict=True):
        starts.append(len(records))
        members = _members(record, steps)
        if not members and (near := near_key(record, steps)):
            notes.add(Trouble.NEAR_FIELD, line, str(path), excerpt(near))
        for member in members:
            if isinstance(member, dict):
                records.append(member)
                lines.append(line)
            elif member is not None:
                notes.add(Trouble.NOT_A_RECORD, line, str(path), _kind_of(member))

    @lru_cache(maxsize=1)
    def exact_records(outer: int) -> list[Record]:
        return [member for member in _members(block.exact(outer), steps) if isinstance(member, dict)]

    def exact(index: int) -> Record:
        outer = bisect_right(starts, index) - 1
        return exact_records(outer)[index - starts[outer]]

    def text(index: int) -> str:
        return block.text(bisect_right(starts, index) - 1) if records[index] is PLAIN else _as_json(exact(index))

    return _crowded(records, lines, exact, text)


def _crowded(
    records: Sequence[Record], lines: Sequence[int], exact: Callable[[int], Record], text: Callable[[int], str]
) -> Block:
    return Block(records, lines, lambda: list(map(text, range(len(records)))), True, lambda _, at: exact(at), text)


def _members(record: Record, steps: Steps) -> list[object]:
    if record is PLAIN:
        return [record]
    found = (value for value in elements(record, steps) if value is not None)
    return [member for value in found for member in (value if isinstance(value, list) else [value])]


def _kind_of(value: object) -> str:
    return f"the text {excerpt(value)}" if isinstance(value, str) else "an array or a single value"


def _as_json(record: Record) -> str:
    try:
        return json.dumps(record, ensure_ascii=False, separators=(",", ":"))
    except RecursionError:
        return text_of(record)
