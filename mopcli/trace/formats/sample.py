"""The start of a trace, by which its format is told. It is the same however the bytes arrived."""

import re
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

from mopcli.trace.io.partials import PartJoiner
from mopcli.trace.io.text import count_lines, decode_lines
from mopcli.trace.ledger import Ledger, Notes

MOST_LINES = 2000
MOST_BYTES = 1 << 20
_LINES_TRIED = 200
_T = TypeVar("_T")


class Sample:
    def __init__(self, data: bytes, *, is_all: bool) -> None:
        """`is_all` says that the trace ends with these bytes."""
        head = data[:MOST_BYTES]
        lines = head.split(b"\n", MOST_LINES)
        is_whole = is_all and len(data) <= MOST_BYTES
        # Of a line that is still to be finished, only the start of an array or of a very long record tells something.
        is_telling = len(lines[-1]) > MOST_BYTES // 2 or re.match(rb'\s*\[\s*\{\s*"', lines[-1][:200])
        keeps_rest = len(lines) <= MOST_LINES and (is_whole or is_telling)
        self.data = head if keeps_rest else head[: len(head) - len(lines[-1])]
        self._remembered: dict[Hashable, Any] = {}

    @staticmethod
    def is_full(data: bytes) -> bool:
        return len(data) > MOST_BYTES or count_lines(data) >= MOST_LINES

    @cached_property
    def texts(self) -> list[str]:
        """Every line, so that a line's number is its index plus one."""
        parts = PartJoiner(Notes(Ledger(), ""))
        return decode_lines(parts.feed(self.data, 1) + parts.finish())

    @cached_property
    def lines(self) -> list[str]:
        """Those that are not blank."""
        return [text for text in self.texts if text.strip()]

    @cached_property
    def spread(self) -> list[str]:
        """Some of the lines, from all over the sample, for tests that are too costly to make on all."""
        count = len(self.lines)
        if count <= _LINES_TRIED:
            return self.lines
        # Steps by the golden ratio do not fall in with a pattern that repeats.
        return [self.lines[at] for at in sorted({int(count * (n * 0.6180339887 % 1)) for n in range(_LINES_TRIED)})]

    def remembered(self, key: Hashable, work_out: Callable[[], _T]) -> _T:
        """Each property asks for itself, and what does not depend on it is worked out once."""
        if key not in self._remembered:
            self._remembered[key] = work_out()
        result: _T = self._remembered[key]
        return result
