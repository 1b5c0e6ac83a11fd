"""Decodes, from a block of JSON Lines, only the keys that the properties read. That takes half the time or less.

msgspec checks the syntax of what it skips, but not its encoding or depth, nor where lines end. Those are checked here,
and a block with anything unusual is left to the other decoders, which also do all the complaining.
"""

import re
from collections.abc import Callable, Generator, Sequence
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import Any, Literal, TypeAlias, overload

from mopcli.trace.block import Block, Picked, attribute_of
from mopcli.trace.decoding import count_lines, decode_lines
from mopcli.trace.fields import Record
from mopcli.trace.formats.exact import scan
from mopcli.trace.options import MAX_DEPTH

LEAST_BYTES = 4096  # a small trace is not worth the import
MOST_BYTES = 1 << 20
MOST_KEYS = 32  # msgspec compares each key of a record with all of them
LONGEST_PAUSE = 256
RECORDS_FOR_EACH_WHOLE = 32
MOST_CHOICES = 16
MOST_LESSONS = 8

Choices: TypeAlias = tuple[frozenset[str | None] | None, ...]
"""For each key, the few strings that it has had, or None if it has had more, or other values."""

_NEEDS_ESCAPE = re.compile(r'["\\\x00-\x1f\ud800-\udfff]')


class _WholeRecords(Sequence[Record]):
    """Decodes a record, exactly, when it is first asked for."""

    def __init__(self, data: bytes, count: int) -> None:
        self._data, self._count = data, count
        self.decoded: dict[int, Record] = {}

    @cached_property
    def texts(self) -> list[str]:
        return decode_lines(self._data)

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> Record: ...
    @overload
    def __getitem__(self, index: slice) -> list[Record]: ...
    def __getitem__(self, index: int | slice) -> Record | list[Record]:
        if isinstance(index, slice):
            return [self[at] for at in range(self._count)[index]]
        if index not in self.decoded:
            self.decoded[index] = scan(self.texts[index].lstrip(), 0)[0]
        return self.decoded[index]


class Picker:
    """Takes the blocks of one file in order. Where picking does not pay, it pauses for ever more blocks."""

    def __init__(self, keys: Sequence[str]) -> None:
        self._keys = tuple(key for key in keys if not _NEEDS_ESCAPE.search(key))
        self._pause, self._next_pause = 0, 1
        self._choices: Choices = (frozenset(),) * len(self._keys)
        self._lessons = 0

    def pick(self, data: bytes, line: int) -> Generator[Block, None, int]:
        """Yields one block for the lines from that number on, and returns how many they are. Else it returns 0."""
        if not LEAST_BYTES <= len(data) <= MOST_BYTES or not 0 < len(self._keys) <= MOST_KEYS:
            return 0
        if self._pause:
            self._pause -= 1
            return 0
        rows = self._rows(data)
        if rows is None:
            self._back_off()
            return 0
        records = _WholeRecords(data, len(rows))
        yield Block(records, range(line, line + len(rows)), lambda: records.texts, picked=Picked(self._keys, rows))
        if len(records.decoded) * RECORDS_FOR_EACH_WHOLE > len(rows):
            self._back_off()
        else:
            self._next_pause = 1
        return len(rows)

    def _rows(self, data: bytes) -> list[Any] | None:
        """A row for each line, if every line is one object.

        No value can go on past a line that ends in `}` if the next starts with `{`, for it would need a comma there. So
        if all lines meet like that, and there are as many objects as lines, each line has one.
        """
        count, end = count_lines(data), b"}\r\n" if data.endswith(b"\r\n") else b"}\n"
        if not data.endswith(end) or data.count(end + b"{") != count - 1 or not _is_shallow(data):
            return None
        rows = _decoded(data, self._keys, self._choices) if any(self._choices) else None
        if rows is None and (rows := _decoded(data, self._keys, (None,) * len(self._keys))):
            self._learn(rows)
        return rows if rows and len(rows) == count else None

    def _learn(self, rows: list[Any]) -> None:
        """A decoder that knows a key's few values, such as the events' names, need not make a new string for each."""
        self._lessons += 1
        self._choices = tuple(
            None
            if known is None or self._lessons > MOST_LESSONS
            else _widened(known, list(map(attrgetter(attribute_of(self._keys, key)), rows)))
            for key, known in zip(self._keys, self._choices, strict=True)
        )

    def _back_off(self) -> None:
        self._pause, self._next_pause = self._next_pause - 1, min(2 * self._next_pause, LONGEST_PAUSE)


def _widened(known: frozenset[str | None], values: list[Any]) -> frozenset[str | None] | None:
    if not {str, type(None)}.issuperset(map(type, values)):
        return None
    wider = known.union(values)
    return wider if len(wider) <= MOST_CHOICES else None


def _decoded(data: bytes, keys: tuple[str, ...], choices: Choices) -> list[Any] | None:
    import msgspec

    try:
        if not data.isascii():
            data.decode()
        return _decoder(keys, choices)(data)
    except (msgspec.DecodeError, ValueError, RecursionError):
        return None


def _is_shallow(data: bytes) -> bool:
    """True only if no line is nested past the limit, for which it would need two brackets a level."""
    start = 0
    while len(data) - start > 2 * MAX_DEPTH:
        end = data.rfind(b"\n", start, start + 2 * MAX_DEPTH) + 1
        if not end:
            end = data.find(b"\n", start) + 1 or len(data)
            if data.count(b"[", start, end) + data.count(b"{", start, end) > MAX_DEPTH:
                return False
        start = end
    return True


@lru_cache(maxsize=16)
def _decoder(keys: tuple[str, ...], choices: Choices) -> Callable[[bytes], list[Any]]:
    import msgspec

    names = {attribute_of(keys, key): key for key in keys}
    types: list[Any] = [Literal[*own, None] if own else Any for own in choices]
    fields = [(name, own, None) for name, own in zip(names, types, strict=True)]
    row = msgspec.defstruct("Row", fields, rename=names, gc=False)
    return msgspec.json.Decoder(row).decode_lines
