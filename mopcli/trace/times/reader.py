"""Reads times as whole nanoseconds since 1970."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

from mopcli.expr.values import number_of, text_of

_UNITS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY = 86400 * 10**9
_USUAL_ISO = re.compile(
    r"([0-9-]{10}[Tt ][0-9]{2}:[0-9]{2}):([0-5][0-9]|60)(?:[.,]([0-9]+))?+([^.,].{0,60}|)"
).fullmatch
_DECIMAL = re.compile(r"([0-9]{1,30})(?:\.([0-9]{1,30}))?").fullmatch


class TimeReader:
    """Reads the times of one trace, in order. `read` raises ValueError for what is not a time."""

    def __init__(self, time_format: str | None) -> None:
        self._unit = _UNITS.get(time_format or "s")
        self._format = time_format or ""
        self._period = period_of(time_format)
        self._latest: int | None = None
        self.expected = (
            "ISO 8601 or a number; give its format after time_field" if self._unit else f'of the form "{time_format}"'
        )

    def read(self, value: Any) -> int:
        if self._unit is None:
            return self._unwound(_formatted(text_of(value).strip(), self._format))
        if type(value) is int:
            return value * self._unit
        text = value if type(value) is str else repr(value) if type(value) is float else ""
        if parts := _USUAL_ISO(text):
            minute, second, fraction, zone = parts.groups("")
            return _iso(minute + zone) + int(second + fraction[:9].ljust(9, "0"))
        if parts := _DECIMAL(text):
            whole, fraction = parts.groups("")
            return int(whole + fraction) * self._unit // int(10 ** len(fraction))
        if len(text) > 100:
            raise ValueError(text)
        if text != text.strip():
            return self.read(text.strip())
        number = number_of(text)
        return _iso(text) if number is None else number * self._unit // 1

    def _unwound(self, time: int) -> int:
        """A time without a year, or without a date, is taken to be the nearest such time to the latest one."""
        if self._period and self._latest is not None:
            time += (self._latest - time + self._period // 2) // self._period * self._period
        self._latest = time if self._latest is None else max(self._latest, time)
        return time


def period_of(time_format: str | None) -> int | None:
    """After how long the times of this format repeat, if they do. Reading them then depends on what came before."""
    if time_format is None or time_format in _UNITS or re.search("%[YyGcx]", time_format):
        return None
    return 366 * _DAY if re.search("%[bBmj]", time_format) else 31 * _DAY if "%d" in time_format else _DAY


@lru_cache(maxsize=256)
def _iso(text: str) -> int:
    # Go writes `+0000 UTC`, and Java `+01:00[Europe/Paris]`.
    text = re.sub(r"(?<=[-+]\d{4}) [A-Z]{3,5}$|\[[\w/+-]+\]$", "", text.upper())
    return _nanoseconds(datetime.fromisoformat(re.sub(r" ?(?:UTC|GMT)$", "Z", text)))


@lru_cache(maxsize=256)
def _formatted(text: str, time_format: str) -> int:
    if len(text) > 200:
        raise ValueError(text)
    if "%f" in time_format:
        text = re.sub(r"(?<=[.,]\d{6})\d+", "", text)  # strptime stops at microseconds
    if period_of(time_format):
        text, time_format = f"2000 {text}", f"%Y {time_format}"  # a year with a 29 February
    try:
        return _nanoseconds(datetime.strptime(text, time_format))
    except re.error as error:
        raise ValueError(text) from error


def _nanoseconds(moment: datetime) -> int:
    return ((moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - _EPOCH) // timedelta(microseconds=1) * 1000
