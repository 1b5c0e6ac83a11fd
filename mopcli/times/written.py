"""What the text of one time says, and what it leaves out."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from typing import NamedTuple

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
LEAP_YEAR = 2000

_MONTH_NUMBERS = {name[:3]: number for number, name in enumerate(MONTHS, 1)}
_EPOCH_DAY = date(1970, 1, 1).toordinal()


class Cycle(NamedTuple):
    """The stretch after which times that lack a year, a month or a date repeat."""

    days: int
    optional_days: tuple[int, ...] = ()
    """Those that not every cycle has, counted from 0."""

    @property
    def length(self) -> int:
        return self.days * DAY


YEARLY = Cycle(366, (59,))
BY_DAY_OF_YEAR = Cycle(366, (365,))
MONTHLY = Cycle(31, (28, 29, 30))
DAILY = Cycle(1)

Digits = tuple[tuple[int, int], ...]


class WrittenTime(NamedTuple):
    wall: int
    """What the writer's clock showed, in nanoseconds since 1970 or since the start of the cycle."""
    offset: int | None = None
    """By how many nanoseconds that clock was ahead of UTC."""
    abbreviation: str | None = None
    """The zone's, if the text has no offset."""
    cycle: Cycle | None = None


def day_start(day: date) -> int:
    return (day.toordinal() - _EPOCH_DAY) * DAY


def date_of(wall: int) -> date:
    return date.fromordinal(wall // DAY + _EPOCH_DAY)


def written_time(match: re.Match[str]) -> WrittenTime:
    """The meaning of a match whose groups are named after strptime's directives. Raises ValueError with the cause."""
    parts: dict[str, str] = {name: text for name, text in match.groupdict().items() if text is not None}
    fraction = int(parts["f"][:9].ljust(9, "0")) if "f" in parts else 0
    if "s" in parts:
        return WrittenTime(int(parts["s"]) * SECOND + (-fraction if parts["s"][0] == "-" else fraction), 0)
    try:
        day, cycle = _day(parts)
    except (ValueError, OverflowError):
        raise ValueError("names a day that does not exist") from None
    hour, minute, second = _hour(parts), int(parts.get("M", 0)), int(parts.get("S", 0))
    if hour > 23 or minute > 59 or second > 61:
        raise ValueError("names a time of day that does not exist")
    wall = day + hour * HOUR + minute * MINUTE + second * SECOND + fraction
    zone = (parts.get("z") or parts.get("Z", "")).upper()
    if zone and (zone == "Z" or not zone.isalpha()):
        return WrittenTime(wall, _offset(zone), None, cycle)
    return WrittenTime(wall, None, zone or None, cycle)


def clock_digits(match: re.Match[str]) -> Digits:
    """The columns of the digits that simply add to the time, each with the nanoseconds that a 1 there stands for."""
    parts = match.groupdict()
    if parts.get("s"):
        return ()
    digits: list[tuple[int, int]] = []
    for name, unit in (("H", HOUR), ("h", HOUR), ("M", MINUTE), ("S", SECOND)):
        if len(parts.get(name) or "") == 2 and not (unit == HOUR and parts.get("p")):
            digits += [(match.start(name), 10 * unit), (match.start(name) + 1, unit)]
    if parts.get("f"):
        digits += [(column, SECOND // 10**place) for place, column in enumerate(range(*match.span("f"))[:9], 1)]
    return tuple(digits)


def _day(parts: Mapping[str, str]) -> tuple[int, Cycle | None]:
    year = int(parts["Y"]) if "Y" in parts else None
    if "y" in parts:
        year = int(parts["y"]) + (2000 if int(parts["y"]) < 69 else 1900)
    month = _MONTH_NUMBERS[parts["b"][:3].lower()] if "b" in parts else int(parts.get("m", 1))
    weekday = _weekday(parts)
    if "G" in parts or "V" in parts:
        return day_start(date.fromisocalendar(int(parts.get("G", 0)), int(parts.get("V", 0)), weekday or 0)), None
    new_year = day_start(date(LEAP_YEAR if year is None else year, 1, 1))
    if "j" in parts:
        day, cycle = new_year + (int(parts["j"]) - 1) * DAY, BY_DAY_OF_YEAR
    elif weekday and (week := next((name for name in "UW" if name in parts), None)):
        found = datetime.strptime(f"{year or LEAP_YEAR:04} {parts[week]} {weekday}", f"%Y %{week} %u")
        day, cycle = day_start(found), BY_DAY_OF_YEAR
    else:
        day = day_start(date(LEAP_YEAR if year is None else year, month, int(parts.get("d", 1))))
        cycle = YEARLY if "b" in parts or "m" in parts else MONTHLY if "d" in parts else DAILY
    return (day - new_year, cycle) if year is None else (day, None)


def _weekday(parts: Mapping[str, str]) -> int | None:
    """From 1 for Monday."""
    if "a" in parts:
        return next(number for number, name in enumerate(WEEKDAYS, 1) if name.startswith(parts["a"].lower()))
    return (int(digit) or 7) if (digit := parts.get("u") or parts.get("w")) else None


def _hour(parts: Mapping[str, str]) -> int:
    """`H` counts to 23 and `I` to 12. `h` does whichever fits."""
    half = parts.get("p", "").upper()
    hour = int(parts.get("H") or parts.get("I") or parts.get("h") or 0)
    if "H" not in parts and ("I" in parts or (half and "h" in parts and 1 <= hour <= 12)):
        return hour % 12 + 12 * (half == "PM")
    if half and ("H" in parts or "h" in parts) and (hour >= 12) != (half == "PM"):
        advice = "; for a 12-hour clock write %I in place of %H" if "H" in parts else ""
        raise ValueError(f"has an hour that contradicts its {half}{advice}")
    return hour


def _offset(text: str) -> int:
    if text == "Z":
        return 0
    digits = text[1:].replace(":", "").partition(".")[0].ljust(6, "0")
    hours, minutes, seconds = int(digits[:2]), int(digits[2:4]), int(digits[4:])
    if hours > 23 or minutes > 59 or seconds > 59:
        raise ValueError("has an offset from UTC that does not exist")
    return (hours * HOUR + minutes * MINUTE + seconds * SECOND) * (-1 if text[0] == "-" else 1)
