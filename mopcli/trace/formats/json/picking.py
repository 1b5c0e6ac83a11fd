"""Decodes, from a block of JSON Lines, only the keys that the properties read. That takes half the time or less.

msgspec checks the syntax of what it skips, but not its encoding or depth, nor where lines end. Those are checked here,
and a block with anything unusual is left to the other decoders, which also do all the complaining.
"""

import io
import re
from collections.abc import Callable, Generator, Sequence
from functools import cache, lru_cache
from typing import Any

from mopcli.expr.values import exact_number
from mopcli.trace.block import Block, OnDemand, Picked, attribute_of
from mopcli.trace.formats.json.exact import scan
from mopcli.trace.io.text import count_lines, decode_lines
from mopcli.trace.options import MAX_DEPTH

LEAST_BYTES = 4096  # a small trace is not worth the import
MOST_BYTES = 1 << 20
MOST_KEYS = 32  # msgspec compares each key of a record with all of them
LONGEST_PAUSE = 256
RECORDS_FOR_EACH_WHOLE = 32

_NEEDS_ESCAPE = re.compile(r'["\\\x00-\x1f\ud800-\udfff]')
_LONG_LINE = 200


class Picker:
    """Takes the blocks of one file in order. Where picking does not pay, it pauses for ever more blocks."""

    def __init__(self, keys: Sequence[str]) -> None:
        self._keys = tuple(key for key in keys if not _NEEDS_ESCAPE.search(key))
        self._pause, self._next_pause = 0, 1

    def pick(self, data: bytes, line: int) -> Generator[Block, None, int]:
        """Yields one block for the lines from that number on, and returns how many they are. Else it returns 0."""
        if not LEAST_BYTES <= len(data) <= MOST_BYTES or not 0 < len(self._keys) <= MOST_KEYS:
            return 0
        if self._pause:
            self._pause -= 1
            return 0
        rows = _rows(data, self._keys)
        if rows is None:
            self._back_off()
            return 0
        texts = cache(lambda: decode_lines(data))
        records = OnDemand(len(rows), lambda index: scan(texts()[index].lstrip(), 0)[0])
        yield Block(records, range(line, line + len(rows)), texts, picked=Picked(self._keys, rows))
        if len(records.made) * RECORDS_FOR_EACH_WHOLE > len(rows):
            self._back_off()
        else:
            self._next_pause = 1
        return len(rows)

    def _back_off(self) -> None:
        self._pause, self._next_pause = self._next_pause - 1, min(2 * self._next_pause, LONGEST_PAUSE)


def _rows(data: bytes, keys: tuple[str, ...]) -> list[Any] | None:
    """A row for each line, if every line is one object."""
    import msgspec

    count = _count_objects(data)
    if count is None:
        return None
    try:
        if not data.isascii():
            data.decode()
        rows = _decoder(keys)(data)
    except (msgspec.DecodeError, ValueError, RecursionError):
        return None
    return rows if len(rows) == count else None


def _count_objects(data: bytes) -> int | None:
    """The number of lines, if no value can go on from one to the next, and none is nested past the limit.

    A value cannot go on past a line that ends in `}` if the next starts with `{`, for it would need a comma there. So
    if all lines meet like that, and there are as many objects as lines, each line has one.
    """
    end = b"}\r\n" if data.endswith(b"\r\n") else b"}\n"
    if not data.endswith(end):
        return None
    if data.find(b"\n") < _LONG_LINE:
        count = count_lines(data)
        return count if data.count(end + b"{") == count - 1 and _is_shallow(data) else None
    # Between long lines it is quicker to jump from one line end to the next than to look at every byte.
    lines = io.BytesIO(data).readlines()
    meetings = b"".join([line[:1] + line[-len(end) :] for line in lines])
    is_shallow = max(map(len, lines)) <= 2 * MAX_DEPTH or _is_shallow(data)
    return len(lines) if meetings == (b"{" + end) * len(lines) and is_shallow else None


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
def _decoder(keys: tuple[str, ...]) -> Callable[[bytes], list[Any]]:
    import msgspec

    names = {attribute_of(keys, key): key for key in keys}
    row = msgspec.defstruct("Row", [(name, Any, None) for name in names], rename=names, gc=False)
    return msgspec.json.Decoder(row, float_hook=exact_number).decode_lines
