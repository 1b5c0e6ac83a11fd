"""Picks out the lines that hold one of some pieces of text, without decoding the others."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from heapq import merge
from typing import Any, NamedTuple

from mopcli.expr.values import number_of
from mopcli.trace.io.text import count_lines

_MOST_VALUES = 2000
_MOST_SEARCHES = 3  # past this many pieces, one pass of RE2 is quicker than a pass for each
_SHORTEST_SHARED = 4
_LONGEST_PAUSE = 64
_VERBATIM = re.compile(r"[ !#-\[\]-~]+")  # characters that JSON can spell otherwise only by the escapes below
_DISGUISES = [rb"\\u00[1-7]", rb"\\/", rb"\x1b"]
# A whole number may be written with an exponent.
_OTHER_NUMERALS = [rb"[0-9][eE][-+]?[0-9]+\s*[,}\]]"]


class Sifted(NamedTuple):
    candidates: bytes
    numbers: list[int]
    next_line: int


class Prefilter:
    """For the blocks of one file. Where most lines pass, it pauses for ever more blocks."""

    def __init__(self, find: Callable[[bytes], Iterable[int]]) -> None:
        self._find = find
        self._pause, self._next_pause = 0, 1

    def sift(self, data: bytes, line: int) -> Sifted | None:
        """None if the candidates are so many that reading all the lines is as quick."""
        if self._pause:
            self._pause -= 1
            return None
        kept: list[bytes] = []
        numbers: list[int] = []
        start = end = 0
        for count, found in enumerate(self._find(data)):
            if count > 20 and count * 500 > found:
                self._pause, self._next_pause = self._next_pause, min(2 * self._next_pause, _LONGEST_PAUSE)
                return None
            if found >= end:
                counted, start = start, data.rfind(b"\n", 0, found) + 1
                line += count_lines(data[counted:start])
                end = data.find(b"\n", found) + 1 or len(data)
                kept.append(data[start:end])
                numbers.append(line)
        self._next_pause = 1
        return Sifted(b"".join(kept), numbers, line + count_lines(data[start:]))


def for_literals(choices: Sequence[Sequence[str]]) -> Prefilter | None:
    """Passes each line that has all the pieces of one of the choices. None if any line could."""
    # Other characters have more than one spelling, since a line may be in Windows-1252.
    open_choices = [[piece for text in choice for piece in re.findall("[ -~]{2,}", text)] for choice in choices]
    if not all(open_choices):
        return None
    pieces = []
    while open_choices:
        candidates = [piece for piece in open_choices[0] if len(piece) >= _SHORTEST_SHARED] or open_choices[0]
        best = max(candidates, key=lambda piece: (sum(_has(choice, piece) for choice in open_choices), len(piece)))
        pieces.append(best.encode())
        open_choices = [choice for choice in open_choices if not _has(choice, best)]
    if len(pieces) <= _MOST_SEARCHES:
        return Prefilter(lambda data: merge(*(_occurrences(data, piece) for piece in pieces)))
    pattern = _any_of(map(escaped, pieces))
    return pattern and Prefilter(lambda data: (match.start() for match in pattern.finditer(data)))


def _has(choice: list[str], piece: str) -> bool:
    return any(piece in text for text in choice)


def _occurrences(data: bytes, piece: bytes) -> Iterator[int]:
    at = -1
    while (at := data.find(piece, at + 1)) >= 0:
        yield at


def for_values(values: Collection[str], *, from_groups: bool) -> Prefilter | None:
    """Passes each line of JSON or text from which a parameter could take one of the values. None if any line could."""
    if len(values) > _MOST_VALUES:
        return None
    choices: set[bytes] = set()
    for value in values:
        piece, number = max(_VERBATIM.findall(value), key=len, default=""), number_of(value)
        if not piece or value.startswith(("{", "[")) or "Infinity" in value:
            return None
        if number is not None and (not isinstance(number, int) or "e" in value):
            return None
        # A group may be cut from the text of a number or an object, which need not be how the line spells it.
        if number is not None or from_groups:
            choices.update(_OTHER_NUMERALS)
        is_word = not from_groups and piece == value and re.fullmatch(r"\w(.*\w)?", piece) is not None
        choices.add(rb"\b" * (is_word and number is not None) + escaped(piece.encode()) + rb"\b" * is_word)
    verbatim = sorted(choices) or _DISGUISES
    plain, disguised = _any_of(verbatim), _any_of(verbatim + _DISGUISES)
    if plain is None or disguised is None:
        return None

    def find(data: bytes) -> Iterator[int]:
        # RE2 skips ahead to a start that all choices share, so the disguises are left out where none can occur.
        return (match.start() for match in (disguised if b"\\" in data or b"\x1b" in data else plain).finditer(data))

    return Prefilter(find)


def escaped(piece: bytes) -> bytes:
    return re.sub(rb"\W", lambda found: rb"\x%02x" % found[0][0], piece)


def _any_of(patterns: Iterable[bytes]) -> Any:
    import re2

    options = re2.Options()
    options.encoding, options.log_errors = re2.Options.Encoding.LATIN1, False
    try:
        return re2.compile(b"|".join(patterns), options)
    except re2.error:
        return None
