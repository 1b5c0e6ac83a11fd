"""Where a JSON record starts in a line, and what a line looks like that holds only part of one."""

import json
import re

from mopcli.trace.fields import Record
from mopcli.trace.formats.json.exact import TooDeepError, scan, skip

_STARTS_RECORD = re.compile(r"\s*+(?:\{(?![\w.-]++\})|(?:\[\s*+)++\{(?![\w.-]++\})|\[{20})")
_EMBEDDED_RECORD = re.compile(r'\{\s*+"')
_STAMP = re.compile(r"\W*+(?:\d|[A-Z][a-z]{2} +\d)|[^|]*+\||\s*+\[.*\]:?\s*+$")
_FRAGMENT = re.compile(r'\s*+"[^"]*+"\s*+:|[^"]*+"[^:]*+(?<="):.*\}\s*+$|[^{}]*+\}[^{]*+\{\s*+"|.{0,2}\{\x00"')
_GOES_ON = re.compile(r'[\s"\]}]|\Z')
_NOT_JSON = re.compile(r"""\s*+[\[\s]*+\{\s*+[^"'\s}]""")
_BETWEEN = re.compile(r"[\s\ufeff\x00\x1e]*+")


def record_start(text: str) -> int | None:
    """Where a JSON record seems to start in a line, after any time stamp or container's name."""
    if text.startswith('{"'):
        return 0
    if _STARTS_RECORD.match(text):
        return len(text) - len(text.lstrip())
    if found := _EMBEDDED_RECORD.search(text):
        prefix = text[: found.start()]
        return None if '":' in prefix or prefix.count("}") > prefix.count("{") else found.start()
    prefix = text.rstrip().removesuffix("{")
    return len(prefix) if prefix != text.rstrip() and _STAMP.match(prefix) and _ends_stamp(prefix) else None


def _ends_stamp(prefix: str) -> bool:
    return prefix.rstrip().endswith((*"|]Z0123456789",))


def is_fragment(text: str) -> bool:
    """Whether a line that starts no record is part of one."""
    return bool(_FRAGMENT.match(text))


def has_stamp(prefix: str) -> bool:
    """Whether text before a record starts like a time stamp or a container's name."""
    return bool(_STAMP.match(prefix))


def is_prose(text: str, start: int) -> bool:
    """Whether the braces here were never meant as a record, as in `{worker 1}`."""
    return bool(_NOT_JSON.match(text, start))


def is_left_open(text: str) -> bool:
    """Whether a pretty-printer could have broken a record's line here."""
    return text.rstrip().endswith(("{", "[", ",", ":"))


def goes_on(text: str) -> bool:
    """Whether a pretty-printer could have written this line inside a record."""
    return bool(_GOES_ON.match(text))


def record_of(text: str) -> Record | None:
    """The first record of a line that is sound JSON from its record on."""
    start = record_start(text)
    try:
        found = [] if start is None else records_in(text, start)
    except (json.JSONDecodeError, TooDeepError):
        return None
    return found[0][0] if found else None


def records_in(text: str, start: int) -> list[tuple[Record, int, int]]:
    """The records that fill the rest of a text, each with its span: one, several in a row, or an array.

    Raises JSONDecodeError or TooDeepError.
    """
    records = []
    while start < len(text):
        value, end = scan(text, start)
        if isinstance(value, dict):
            records.append((value, start, end))
        elif isinstance(value, list) and all(isinstance(member, dict) for member in value):
            for member in value:
                start = text.index("{", start)
                records.append((member, start, start := scan(text, start)[1]))
        else:
            raise json.JSONDecodeError("Expecting an object", text, start)
        start = skip(_BETWEEN, text, end)
        if text[start : start + 1] not in "{[":
            raise json.JSONDecodeError("Extra text after the record", text, start)
    return records
