"""Decodes JSON exactly, and as programs really write it: NaN, lone surrogates, raw tabs, integers of any size."""

import json
import re
import sys
from itertools import accumulate
from typing import Any

from mopcli.expr.values import exact_number
from mopcli.trace.options import MAX_DEPTH

_LONGEST_NUMBER = 4000  # `int` refuses more digits, and the text of a longer number serves as well
_NOT_A_BRACKET = re.compile(r'(?:"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++)++', re.DOTALL)
_UNFINISHED_TOKEN = re.compile(r"\s*+(?:[-+.\w\\]{0,12})\s*+")
_STEP = {"[": 1, "{": 1, "]": -1, "}": -1}


class TooDeepError(Exception):
    """The value is nested past the limit."""


_USUAL = json.JSONDecoder(strict=False, parse_float=exact_number)
_UNUSUAL = json.JSONDecoder(
    strict=False, parse_float=exact_number, parse_int=lambda text: text if len(text) > _LONGEST_NUMBER else int(text)
)


def scan(text: str, start: int) -> tuple[Any, int]:
    """The value that starts here, and where it ends. Raises JSONDecodeError or TooDeepError."""
    try:
        value, end = _USUAL.raw_decode(text, start)
    except json.JSONDecodeError as error:
        _check_depth(text, start, error.pos)
        raise
    except (RecursionError, ValueError):
        value, end = _scan_unusual(text, start)
    if end - start > MAX_DEPTH:
        _check_depth(text, start, end)
    return value, end


def _scan_unusual(text: str, start: int) -> tuple[Any, int]:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + MAX_DEPTH + 10)
    try:
        return _UNUSUAL.raw_decode(text, start)
    except json.JSONDecodeError as error:
        _check_depth(text, start, error.pos)
        raise
    except RecursionError:
        raise TooDeepError from None
    finally:
        sys.setrecursionlimit(limit)


def _check_depth(text: str, start: int, end: int) -> None:
    if text.count("[", start, end) + text.count("{", start, end) > MAX_DEPTH:
        brackets = _NOT_A_BRACKET.sub("", text[start:end])
        if max(accumulate(map(_STEP.__getitem__, brackets)), default=0) > MAX_DEPTH:
            raise TooDeepError


def depth_change(text: str) -> int:
    """How many more brackets a line opens than it closes."""
    return sum(map(_STEP.__getitem__, _NOT_A_BRACKET.sub("", text)))


def skip(gap: re.Pattern[str], text: str, start: int) -> int:
    """Where the text goes on after any gap."""
    found = gap.match(text, start)
    return found.end() if found else start


def is_unfinished(error: json.JSONDecodeError) -> bool:
    """Whether more text could have made the value whole."""
    return error.msg.startswith("Unterminated") or bool(_UNFINISHED_TOKEN.fullmatch(error.doc, error.pos))


def cause_of(error: json.JSONDecodeError) -> str:
    """The decoder's complaint, as part of a sentence."""
    return error.msg[0].lower() + error.msg[1:].removesuffix(" at").removesuffix(" starting")
