"""Joins the lines that a container runtime has cut into parts (CRI: `TIME stdout P ...`, until one has `F`).

The whole line takes the place of its first part and the other parts become blank, so every line keeps its number.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from mopcli.trace.ledger import Notes, Trouble
from mopcli.trace.options import MAX_RECORD_BYTES
from mopcli.wording import excerpt

FARTHEST_PART = 2 << 20
"""A part is awaited for this many bytes of the other stream. That bounds what is held back, and how far a cut looks."""

_STAMP = rb"\d{4}-\d\d-\d\dT[\d:.]++(?:Z|[-+]\d\d:\d\d)"
_PREFIX = re.compile(rb"\0*+" + _STAMP + rb" (stdout|stderr) ([PF])(?: |(?=[\r\n])|\Z)")


@dataclass
class _Unfinished:
    index: int  # among the lines that are held back
    line: int
    parts: list[bytes]
    last_offset: int


class PartJoiner:
    """Takes whole lines in order, and gives them back once no part before them is unfinished."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._held: list[bytes] = []
        self._unfinished: dict[bytes, _Unfinished] = {}
        self._offset = self._size = 0

    def feed(self, data: bytes, first_line: int) -> bytes:
        """`first_line` is the number of the next line that will be given back."""
        if not self._held and not _may_have_parts(data):
            return data
        for line in re.findall(rb"[^\n]*+\n|[^\n]++", data):
            self._take(line, first_line + len(self._held))
        if self._size > MAX_RECORD_BYTES:
            return self.finish()
        ready = min((each.index for each in self._unfinished.values()), default=len(self._held))
        for each in self._unfinished.values():
            each.index -= ready
        lines, self._held = self._held[:ready], self._held[ready:]
        self._size = sum(len(part) for each in self._unfinished.values() for part in each.parts)
        return b"".join(lines)

    def finish(self) -> bytes:
        for stream in list(self._unfinished):
            self._give_up(stream)
        lines, self._held, self._size = self._held, [], 0
        return b"".join(lines)

    def _take(self, line: bytes, number: int) -> None:
        prefix = _PREFIX.match(line)
        for stream, each in list(self._unfinished.items()):
            if (prefix is None and line.strip()) or self._offset - each.last_offset > FARTHEST_PART:
                self._give_up(stream)
        if prefix is None or (prefix[2] == b"F" and prefix[1] not in self._unfinished):
            self._held.append(line)
        else:
            self._take_part(line, number, prefix)
        self._offset += len(line)

    def _take_part(self, line: bytes, number: int, prefix: re.Match[bytes]) -> None:
        stream, content = prefix[1], line[prefix.end() :]
        if stream not in self._unfinished:
            start = line[: prefix.start(2)] + b"F "
            self._unfinished[stream] = _Unfinished(len(self._held), number, [start], 0)
        self._held.append(b"\n")
        whole = self._unfinished[stream]
        whole.parts.append(content.removesuffix(b"\n").removesuffix(b"\r"))
        whole.last_offset = self._offset
        if prefix[2] == b"F":
            self._held[whole.index] = b"".join(self._unfinished.pop(stream).parts) + b"\n"

    def _give_up(self, stream: bytes) -> None:
        whole = self._unfinished.pop(stream)
        self._held[whole.index] = b"".join(whole.parts) + b"\n"
        self._notes.add(Trouble.NO_LAST_PART, whole.line, example=excerpt(whole.parts[1].decode("utf-8", "replace")))


def _may_have_parts(data: bytes) -> bool:
    """Searching for one byte is so much quicker than for several that it pays to go from each `P` to the next."""
    at = 0
    for _ in range(len(data) >> 9):
        if (at := data.find(b"P", at + 1)) < 0:
            return False
        if data[at - 5 : at] in (b"dout ", b"derr "):
            return True
    return b"dout P" in data or b"derr P" in data


def is_between_parts(before: Callable[[], bytes], neighbour: bytes) -> bool:
    """Whether a line may be unfinished at a cut. `neighbour` is next to it, and `before` gives the bytes up to it."""
    if not _PREFIX.match(neighbour) and neighbour.strip():
        return False
    data = before()
    for stream in (b"stdout", b"stderr"):
        at = data.rfind(b" %b P" % stream)
        if at >= 0 and not re.compile(rb"\n%b %b F[ \r\n]" % (_STAMP, stream)).search(data, at):
            return True
    return False
