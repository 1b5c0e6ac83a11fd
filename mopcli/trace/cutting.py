"""Finds the places at which a fresh reader can take over. Each format says which those are."""

from collections.abc import Callable, Collection, Iterator

from mopcli.trace.formats.base import Format
from mopcli.trace.io.partials import is_between_parts
from mopcli.trace.io.text import decode_lines

_MOST_TRIED = 2000  # lines; a record may be longer, and the piece then is too


def first_cut(window: bytes, formats: Collection[Format], up_to: Callable[[int], bytes]) -> int | None:
    """The first such offset in some lines, of which the last may be unfinished.

    `up_to` gives the bytes before an offset, as far back as a container runtime's partial line can reach.
    """
    for before, offset, after in _neighbours(window):
        if is_cut(before, after, formats, lambda: up_to(offset)):  # noqa: B023 - it is called at once
            return offset
    return None


def is_cut(before: bytes, after: bytes | None, formats: Collection[Format], earlier: Callable[[], bytes]) -> bool:
    """The line after may be yet to come."""
    texts = decode_lines(before)[0], None if after is None else decode_lines(after)[0]
    return all(each.may_cut(*texts) for each in formats) and not is_between_parts(earlier, before)


def _neighbours(window: bytes) -> Iterator[tuple[bytes, int, bytes]]:
    start, middle = 0, window.find(b"\n") + 1
    for _ in range(_MOST_TRIED):
        end = window.find(b"\n", middle) + 1
        if not (middle and end):
            return
        yield window[start:middle], middle, window[middle:end]
        start, middle = middle, end
