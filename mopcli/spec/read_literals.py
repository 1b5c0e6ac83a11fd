"""Turns single tokens into values: strings, paths, patterns and durations."""

import json
import re
from fractions import Fraction

from lark import Token

from mopcli.expr.patterns import pattern_for
from mopcli.expr.syntax import Path
from mopcli.spec_source import Source
from mopcli.wording import NANOSECONDS, Duration

MAX_PATH_STEPS = 50

_STEP = re.compile(r'\[?("(?:[^"\\]|\\.)*")\]?|\[(-?[0-9]*)\]|([^.\[]+)')
_DURATION = re.compile(r"([0-9]{1,18}(?:\.[0-9]{1,18})?|\.[0-9]{1,18})\s*(ms|[smhd])")
_GROUP = re.compile(r"\(\?P?<([\w-]+)>")


def read_string(source: Source, token: Token, quoted: str = "") -> str:
    """The text of a string token, or of a quoted part of a token. A line break in it counts as one space."""
    lines = (quoted or token.value).split("\n")
    try:
        text: str = json.loads(" ".join(filter(None, (line.strip(" \t") for line in lines))), strict=False)
        text.encode()
    except ValueError:
        source.error(
            token,
            "this string has a backslash that starts no valid escape",
            r"write `\\` for a backslash; the other escapes are JSON's, such as `\"`, `\n` and `\u00e9`",
        )
        return ""
    return text


def read_path(source: Source, token: Token) -> Path:
    steps: list[str | int | None] = []
    for quoted, index, key in _STEP.findall(token.value):
        steps.append(read_string(source, token, quoted) if quoted else key or (int(index) if index else None))
    if len(steps) > MAX_PATH_STEPS:
        source.error(token, f"this path has more than {MAX_PATH_STEPS} steps, which is the limit")
    return Path(tuple(steps))


def read_pattern(source: Source, token: Token) -> str:
    """The pattern between the slashes, with its flags moved to the front."""
    body, _, flags = token.value[1:].rpartition("/")
    pattern: str = f"(?{flags}){body}" if flags else body
    try:
        pattern_for(pattern)
    except ValueError as error:
        unsupported = re.search(r"\(\?<?[=!]|\\[1-9]|\(\?P=", pattern)
        hint = "patterns are RE2's, which has no lookahead, lookbehind or back-references" if unsupported else ""
        source.error(token, f"this pattern is not valid: {str(error)[:200]}", hint)
    return pattern


def group_names(pattern: str) -> list[str]:
    """It also works for a pattern that is not valid."""
    return _GROUP.findall(pattern)


def read_duration(source: Source, token: Token) -> int:
    """In nanoseconds."""
    written = _DURATION.fullmatch(token)
    nanoseconds = Fraction(written[1]) * NANOSECONDS[written[2]] if written else None
    if nanoseconds is None or nanoseconds.denominator != 1:
        hint = "write a number and one unit, as in `250ms`, `30s`, `1.5m`, `2h` or `1d`"
        source.error(token, f"`{token[:40]}` is not a duration", hint)
    span = Duration(nanoseconds or 0)
    if written:
        span.unit = written[2]
    return span
