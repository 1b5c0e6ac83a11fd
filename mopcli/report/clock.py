"""Times as people read them: no more of a date or a fraction than the times at hand need."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from mopcli.times.timeline import is_made_up
from mopcli.times.written import DAY, HOUR, MINUTE, SECOND, date_of
from mopcli.wording import duration

# Earlier numbers count from a program's or a machine's start, and later ones are past the year 9999.
_DATES = (300_000_000 * SECOND, 253_402_300_800 * SECOND)
_UNITS = (("d", DAY), ("h", HOUR), ("m", MINUTE), ("s", SECOND))


class TimeColumn(NamedTuple):
    title: str
    times: list[str]
    """Empty where there is no time."""
    gaps: list[str]
    """From the time before, as in `+1m30s`. Empty for the first, and where it is the same."""


def time_column(times: Sequence[int | None]) -> TimeColumn:
    known = [time for time in times if time is not None]
    digits = next(digits for digits in (0, 3, 6, 9) if not any(time % 10 ** (9 - digits) for time in known))
    if not all(_DATES[0] <= time < _DATES[1] for time in known):
        title, shown = "time", {time: _seconds(time, digits) for time in known}
    elif any(map(is_made_up, known)):
        first, has_days = min(known) // DAY - 1, min(known) // DAY != max(known) // DAY
        title = "time"
        shown = {time: f"day {time // DAY - first} " * has_days + _clock(time, digits) for time in known}
    elif not any(time % DAY for time in known):
        title, shown = "date", {time: str(date_of(time)) for time in known}
    else:
        has_days = len({time // DAY for time in known}) > 1
        title, shown = "time (UTC)", {time: f"{date_of(time)} " * has_days + _clock(time, digits) for time in known}
    gaps, last = [], None
    for time in times:
        gaps.append("" if time is None or last is None or time == last else "+-"[time < last] + span(abs(time - last)))
        last = last if time is None else time
    return TimeColumn(title, ["" if time is None else shown[time] for time in times], gaps)


def span(nanoseconds: int) -> str:
    """Roughly how long, in at most two units: `250ms`, `1.25s`, `1m30s`, `3d4h`."""
    for (unit, size), (next_unit, next_size) in pairwise(_UNITS):
        if nanoseconds >= size:
            whole, rest = divmod(nanoseconds, size)
            return f"{whole}{unit}" + f"{rest // next_size}{next_unit}" * (rest >= next_size)
    return duration(nanoseconds - nanoseconds % (10**6 if nanoseconds >= SECOND else 1))


def seconds_number(time: int | None) -> int | float | None:
    """For JSON."""
    return None if time is None else time / SECOND if time % SECOND else time // SECOND


def _clock(time: int, digits: int) -> str:
    return f"{time % DAY // HOUR:02}:{time % HOUR // MINUTE:02}:{time % MINUTE // SECOND:02}{_fraction(time, digits)}"


def _seconds(time: int, digits: int) -> str:
    return f"{'-' * (time < 0)}{abs(time) // SECOND}{_fraction(abs(time), digits)}s"


def _fraction(time: int, digits: int) -> str:
    return f".{time % SECOND:09}"[: digits + 1] if digits else ""
