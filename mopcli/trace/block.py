"""Records in blocks: what every format gives, and what events are made from."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, overload

from mopcli.events import LINE_SHIFT
from mopcli.trace.fields import Record
from mopcli.trace.io.text import BLANK, without_escaped_colour

_MOST_RECORDS = 10_000
_T = TypeVar("_T")

PLAIN: Record = {}
"""The record of every line of plain text. Only a `when` that reads `line` can match it."""


class Picked(NamedTuple):
    """The exact values of some keys, for each record. A missing value is None."""

    keys: tuple[str, ...]
    rows: Sequence[Any] | None = None
    """An object for each record, with the attributes that `attribute_of` names."""
    columns: Sequence[Sequence[Any]] | None = None
    """Or else a column for each key. Then no other key is needed, and none is spelled almost like one of these."""


def attribute_of(keys: tuple[str, ...], key: str) -> str:
    """The name under which a row holds one of its keys. It has none of the key's text, so code can be made with it."""
    return f"f{keys.index(key)}"


class OnDemand(Sequence[_T]):
    """A sequence whose items are made when they are first asked for."""

    def __init__(self, count: int, make: Callable[[int], _T]) -> None:
        self._count, self._make = count, make
        self.made: dict[int, _T] = {}

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> _T: ...
    @overload
    def __getitem__(self, index: slice) -> list[_T]: ...
    def __getitem__(self, index: int | slice) -> _T | list[_T]:
        if isinstance(index, slice):
            return [self[at] for at in range(self._count)[index]]
        if index not in self.made:
            self.made[index] = self._make(range(self._count)[index])
        return self.made[index]


class Rounding(NamedTuple):
    """For records from a decoder that reads every decimal as a float."""

    is_possible: Callable[[], bool]
    exact: Callable[[int], Record]


class PassedOver(NamedTuple):
    """The lines of text that a prefilter kept out of a block."""

    records: int
    last_line: int
    whole: Callable[[], "Block"]


@dataclass
class Block:
    records: Sequence[Record]
    lines: Sequence[int]
    """The line on which each record starts."""
    read_texts: Callable[[], Sequence[str]]
    crowded: bool = False
    """Whether a record may share its line with another, in this block or the next."""
    read_text: Callable[[int], str] | None = None
    """A cheaper way to the text of one record than through all of them."""
    picked: Picked | None = None
    """If this is there, whole records are costly, and should be asked for only where it does not do."""
    rounding: Rounding | None = None
    passed_over: PassedOver | None = None

    @cached_property
    def texts(self) -> Sequence[str]:
        """What `line` reads."""
        texts = self.read_texts()
        return list(map(without_escaped_colour, texts)) if "\\" in "".join(texts) else texts

    def text(self, index: int) -> str:
        return without_escaped_colour(self.read_text(index)) if self.read_text else self.texts[index]

    @cached_property
    def may_be_rounded(self) -> bool:
        """Whether a float in `records` may differ from the number that was written."""
        return self.rounding is not None and self.rounding.is_possible()

    def exact(self, index: int) -> Record:
        record = self.records[index]
        return self.rounding.exact(index) if self.rounding and record is not PLAIN and self.may_be_rounded else record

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
        return self.derived(
            self.records[span], self.lines[span], lambda at: self.exact(start + at), lambda at: self.text(start + at)
        )

    def derived(
        self,
        records: Sequence[Record],
        lines: Sequence[int],
        exact: Callable[[int], Record],
        text: Callable[[int], str],
    ) -> "Block":
        """A crowded block of records that were taken from this one's."""
        rounding = Rounding(lambda: self.may_be_rounded, exact)
        return Block(records, lines, lambda: list(map(text, range(len(records)))), True, text, rounding=rounding)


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
            if part.strip(BLANK):
                self.add(PLAIN, line, part)

    def take(self, *, crowded: bool = False) -> Block:
        """The records added since the last block was taken."""
        records, lines, texts = self.records, self.lines, self.texts
        self.records, self.lines, self.texts = [], [], []
        return Block(records, lines, lambda: texts, crowded or len(set(lines)) < len(lines))


def entries(blocks: Iterable[Block]) -> Iterator[tuple[int, str, Record]]:
    """The line, text and exact value of each record."""
    for block in blocks:
        for index, line in enumerate(block.lines):
            yield line, block.text(index), block.exact(index)
