"""strptime's formats, as patterns. strptime itself would take its names from the locale and `%Z` from the machine."""

import re
from functools import lru_cache

from mopcli.times.written import MONTHS, WEEKDAYS

UNITS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}

_SHORTHANDS = {
    "F": "%Y-%m-%d",
    "T": "%H:%M:%S",
    "D": "%m/%d/%y",
    "R": "%H:%M",
    "c": "%a %b %d %H:%M:%S %Y",
    "x": "%m/%d/%y",
    "X": "%H:%M:%S",
    "e": "%d",
    ":z": "%z",
}
_UP_TO_12 = r"1[0-2]|0[1-9]|[1-9]"
_WEEK = r"5[0-3]|[0-4]\d|\d"
DIRECTIVES = {
    "a": f"(?P<a>{'|'.join(name[:3] for name in WEEKDAYS)})",
    "A": f"(?P<a>{'|'.join(WEEKDAYS)})",
    "b": f"(?P<b>{'|'.join(name[:3] for name in MONTHS)})",
    "B": f"(?P<b>{'|'.join(MONTHS)})",
    "d": r"(?P<d>3[01]|[12]\d|0[1-9]|[1-9]| [1-9])",
    "f": r"(?P<f>(?<=[.,])\d+|\d{1,6}|\d{7,9})",
    "G": r"(?P<G>\d{4})",
    "H": r"(?P<H>2[0-3]|[01]\d|\d)",
    "I": f"(?P<I>{_UP_TO_12})",
    "j": r"(?P<j>36[0-6]|3[0-5]\d|[12]\d\d|0[1-9]\d|00[1-9]|[1-9]\d|0[1-9]|[1-9])",
    "m": f"(?P<m>{_UP_TO_12})",
    "M": r"(?P<M>[0-5]\d|\d)",
    "p": r"(?P<p>[AP]M)",
    "s": r"(?P<s>-?\d{1,19})",
    "S": r"(?P<S>6[01]|[0-5]\d|\d)",
    "u": r"(?P<u>[1-7])",
    "U": f"(?P<U>{_WEEK})",
    "V": f"(?P<V>{_WEEK})",
    "w": r"(?P<w>[0-6])",
    "W": f"(?P<W>{_WEEK})",
    "y": r"(?P<y>\d\d)",
    "Y": r"(?P<Y>\d{4})",
    "z": r"(?P<z>[-+]\d\d(?::?\d\d(?::?\d\d(?:\.\d{1,6})?)?)?|Z)",
    "Z": r"(?P<Z>[A-Z]{1,5}|[-+]\d\d(?:\d\d)?)",
    "%": "%",
}
_DIRECTIVE = re.compile(r"%(:z|.?)", re.DOTALL)


def _spelled_out(time_format: str) -> str:
    return _DIRECTIVE.sub(lambda found: _SHORTHANDS.get(found[1], found[0]), time_format)


def directives_of(time_format: str) -> list[str]:
    """Its letters, with shorthands such as `%F` spelled out."""
    return [letter for letter in _DIRECTIVE.findall(_spelled_out(time_format)) if letter != "%"]


def format_problem(time_format: str) -> tuple[str, str] | None:
    """What is wrong with a unit or a format, if anything is, and a hint."""
    letters = directives_of(time_format)
    hint = 'write a unit (s, ms, us or ns) or a strptime format such as "%d/%b/%Y:%H:%M:%S %z"'
    if unknown := [letter for letter in letters if letter not in DIRECTIVES]:
        return f"`%{unknown[0]}` is not a strptime directive", hint
    if len(set(letters)) < len(letters):
        return "this time format has the same directive twice", "`%m` is the month, `%M` the minute"
    if not letters and time_format not in UNITS:
        is_zone = re.fullmatch(r"UTC|[A-Z][a-z]+/[\w/-]+", time_format)
        return (
            "this time format has no `%` directive",
            f'a zone follows `in`: `in "{time_format}"`' if is_zone else hint,
        )
    return None


@lru_cache(maxsize=256)
def format_pattern(time_format: str) -> re.Pattern[str]:
    """For a format that has no `format_problem`."""
    pattern = ""
    for at, piece in enumerate(_DIRECTIVE.split(_spelled_out(time_format).strip())):
        if at % 2 == 0:
            pattern += r"\s+".join(map(re.escape, re.split(r"\s+", piece)))
        elif (group := DIRECTIVES[piece][:6]).startswith("(") and group in pattern:  # such as %b and %B
            pattern += DIRECTIVES[piece].replace(group, "(?:")
        else:
            pattern += DIRECTIVES[piece]
    return re.compile(pattern, re.IGNORECASE | re.ASCII)
