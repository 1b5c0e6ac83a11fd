"""Reads the text of one time: by a format, or else in whichever of the usual spellings it has."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache, lru_cache

from mopcli.times.formats import DIRECTIVES, format_pattern
from mopcli.times.written import (
    HOUR,
    MINUTE,
    MONTHS,
    SECOND,
    Digits,
    WrittenTime,
    clock_digits,
    day_start,
    written_time,
)

_LONGEST = 200

_WEEKDAY = r"(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?,? +)"
_MONTH = f"(?P<b>{'|'.join(f'{name[:3]}(?:{name[3:]})?' for name in MONTHS)})"
_DAY = r"(?P<d>\d\d?)"
_YEAR = DIRECTIVES["Y"]
_DATE_MARK = r"(?:[-/]|\.(?=\d\d\.\d\d[T ]))"  # with points and no time of day, it may be a version
_CLOCK = r"(?P<h>\d\d?):(?P<M>\d\d)(?::(?P<S>\d\d)(?:[.,](?P<f>\d+))?)?(?: ?(?P<p>[AP]M))?"
_OFFSET = r"(?: ?(?:UTC|GMT)?(?P<z>Z|[-+]\d\d(?::?\d\d(?::?\d\d)?)?))?"
_ZONE = rf"{_OFFSET}(?: ?(?P<Z>[A-Z]{{2,5}}|(?<=\d ) ?[-+]\d{{2,4}}))?"
# Java adds `[Europe/Paris]`, Go its monotonic clock, and mail and JavaScript the zone's name in brackets.
_REMARK = r"(?:\[[\w/+-]+\]| m=[-+][\d.]+|(?<=[-+]\d{4}) \([\w ]+\))?"

SPELLINGS = {
    "ISO 8601": rf"{_YEAR}{_DATE_MARK}(?P<m>\d\d?)[-/.]{_DAY}(?:(?:T| +){_CLOCK}{_ZONE}{_REMARK})?",
    "syslog": rf"{_WEEKDAY}?{_MONTH} +{_DAY} {_CLOCK}",
    "access log": rf"\[?{_DAY}/{_MONTH}/{_YEAR}[: ]{_CLOCK}{_ZONE}\]?",
    "RFC 2822": rf"{_WEEKDAY}?{_DAY}[ -]{_MONTH}[ -](?:{_YEAR}|(?P<y>\d\d)) {_CLOCK}{_ZONE}{_REMARK}",
    "date": rf"{_WEEKDAY}?{_MONTH} +{_DAY} {_CLOCK}{_ZONE} {_YEAR}",
    "date, day first": rf"{_WEEKDAY}?{_DAY} {_MONTH} {_CLOCK}{_ZONE} {_YEAR}",
    "git": rf"{_WEEKDAY}?{_MONTH} +{_DAY} {_CLOCK} {_YEAR}{_ZONE}",
    "month first": rf"{_WEEKDAY}?{_MONTH} +{_DAY},? {_YEAR},? {_CLOCK}{_ZONE}{_REMARK}",
}
_NUMERIC_DATE = (
    r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?:([T ,:]+)\d\d?:\d\d(:\d\d)?([.,]\d+)?( ?[AP]M)?( ?[-+]\d\d:?\d\d)?)?"
)


@lru_cache(maxsize=4096)
def parse(text: str, time_format: str | None = None) -> WrittenTime:
    """Raises ValueError, whose text says what is wrong with the time, as in `names a day that does not exist`."""
    text = text.strip()
    if not (time_format or text.isascii()):
        text = text.replace("\u202f", " ")  # Java and browsers put this narrow space before AM and PM
    if match := _match(text, time_format):
        return written_time(match)
    if time_format:
        raise ValueError(f'is not of the form "{time_format}"')
    if len(text) <= _LONGEST:
        with suppress(ValueError):
            return _rare_iso(text)
    if formats := numeric_date_formats(text):
        choice, first = " or ".join(f'"{each}"' for each in formats), "its day or its month"
        if "%y" in formats[0]:
            mark = formats[0][2]
            choice, first = f'{choice} or "%y{mark}%m{mark}%d{formats[0][8:]}"', "its day, its month or its year"
        raise ValueError(f"may have {first} first; say which after time_field, with {choice}")
    if clock := re.fullmatch(r"\d\d?:\d\d:\d\d(?:([.,])\d+)?", text):
        raise ValueError(
            f'has no date; if that is so, write "%T{clock[1] + "%f" if clock[1] else ""}" after time_field'
        )
    raise ValueError("is not ISO 8601, a number or another usual spelling of a time; give its format after time_field")


@lru_cache(maxsize=4096)
def digits_of(text: str, time_format: str | None) -> Digits:
    """See `clock_digits`. A text that is no time has none."""
    match = _match(text, time_format)
    return clock_digits(match) if match else ()


def numeric_date_formats(text: str) -> tuple[str, ...]:
    """The two formats of a date such as `03/04/2026`, that with the day first coming first. None for other text."""
    if not (match := re.fullmatch(_NUMERIC_DATE, text, re.IGNORECASE | re.ASCII)):
        return ()
    _, mark, _, year, gap, seconds, fraction, half, offset = match.groups("")
    rest = "%Y" if len(year) == 4 else "%y"
    if gap:
        rest += f"{gap}{'%I' if half else '%H'}:%M{':%S' if seconds else ''}{fraction and fraction[0] + '%f'}"
        rest += "".join(" " * part.startswith(" ") + name for part, name in ((half, "%p"), (offset, "%z")) if part)
    return f"%d{mark}%m{mark}{rest}", f"%m{mark}%d{mark}{rest}"


def _match(text: str, time_format: str | None) -> re.Match[str] | None:
    if len(text) > _LONGEST:
        return None
    if time_format:
        return format_pattern(time_format).fullmatch(text)
    for name in SPELLINGS:
        if match := _pattern(name).fullmatch(text):
            return match
    return None


@cache
def _pattern(spelling: str) -> re.Pattern[str]:
    return re.compile(SPELLINGS[spelling], re.IGNORECASE | re.ASCII)


def _rare_iso(text: str) -> WrittenTime:
    """The rest of ISO 8601, such as `20260301T100000Z` and `2026-W09-7`."""
    text = re.sub(r"(?<=[-+]\d{4}) [A-Z]{3,5}$|\[[\w/+-]+\]$", "", text.upper())
    moment = datetime.fromisoformat(re.sub(r" ?(?:UTC|GMT)$", "Z", text))
    clock = moment.hour * HOUR + moment.minute * MINUTE + moment.second * SECOND + moment.microsecond * 1000
    offset = moment.utcoffset()
    return WrittenTime(day_start(moment) + clock, None if offset is None else offset // timedelta.resolution * 1000)
