"""Picks out the lines that could hold one of some values, without decoding them."""

import re
from collections.abc import Collection
from typing import Any

from mopcli.expr.values import number_of
from mopcli.trace.decoding import count_lines
from mopcli.trace.demand import Demand

_MOST_NEEDLES = 2000
_VERBATIM = re.compile(r"[ !#-\[\]-~]+")  # characters that JSON can spell otherwise only by the escapes below
_DISGUISES = [rb"\\u00[2-7]", rb"\\/", rb"\x1b"]
# A whole number may be written with an exponent, or be what a longer decimal rounds to.
_OTHER_NUMERALS = [rb"[0-9][eE][-+]?[0-9]+\s*[,}\]]", rb"\.999", rb"[0-9]{13}\."]


class Sieve:
    def __init__(self, verbatim: Any, disguised: Any) -> None:
        # RE2 skips ahead to a start that all choices share, so the disguises are left out where none can occur.
        self._verbatim = verbatim
        self._disguised = disguised

    def sift(self, data: bytes, line: int) -> tuple[bytes, list[int]] | None:
        """The candidate lines and their numbers, or None if they are so many that reading all is as quick."""
        kept: list[bytes] = []
        numbers: list[int] = []
        counted = 0
        pattern = self._disguised if b"\\" in data or b"\x1b" in data else self._verbatim
        for match in pattern.finditer(data):
            found, end = match.span()
            start = data.rfind(b"\n", 0, found) + 1
            line += count_lines(data[counted:start])
            counted = start
            kept.append(data[start : data.find(b"\n", end - 1) + 1 or None])
            if numbers and numbers[-1] == line:
                kept.pop()
            else:
                numbers.append(line)
            if len(numbers) > 50 and len(numbers) * 200 > end:
                return None
        return b"".join(kept), numbers


def sieve_for(needles: Collection[str], demand: Demand) -> Sieve | None:
    """None if any line could hold one of the values."""
    if len(needles) > _MOST_NEEDLES or (demand.nested and demand.reads_groups):
        return None
    import re2

    choices: set[bytes] = set()
    for needle in needles:
        piece = max(_VERBATIM.findall(needle), key=len, default="")
        number = number_of(needle)
        if not piece or needle.startswith(("{", "[")) or "Infinity" in needle:
            return None
        if number is not None:
            if not isinstance(number, int) or "e" in needle:
                return None
            choices.update(_OTHER_NUMERALS)
        literal = re2.escape(piece.encode())
        if demand.reads_groups:
            # A group may be cut from the text of a number or an object, which need not be how the line spells it.
            choices.update([literal, *_OTHER_NUMERALS])
        else:
            whole = piece == needle and re.fullmatch(r"\w(.*\w)?", piece)
            choices.add(rb"\b" * (bool(whole) and number is not None) + literal + rb"\b" * bool(whole))
    options = re2.Options()
    options.encoding, options.log_errors = re2.Options.Encoding.LATIN1, False
    try:
        verbatim = sorted(choices) or _DISGUISES
        return Sieve(*(re2.compile(b"|".join(each), options) for each in (verbatim, verbatim + _DISGUISES)))
    except re2.error:
        return None
