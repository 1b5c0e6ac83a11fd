"""Reads the times of one file as whole nanoseconds since 1970."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import add
from typing import Any

from mopcli.compiler import NeedsSlowPath
from mopcli.expr.values import number_of, text_of
from mopcli.spec.model import Settings
from mopcli.times.formats import UNITS, directives_of
from mopcli.times.spellings import parse
from mopcli.times.timeline import Timeline
from mopcli.times.written import WrittenTime
from mopcli.trace.times.calendars import Bearings
from mopcli.trace.times.columns import columns_of, starts_and_clocks
from mopcli.trace.times.doubts import TimeDoubts
from mopcli.trace.times.numbers import plain_numbers

_LONGEST_NUMBER = 100


class TimeReader:
    """Takes the values of one file in order. Files that are joined or sorted each come with their `Bearings`."""

    def __init__(self, settings: Settings, bearings: Bearings | None = None) -> None:
        self._unit = UNITS.get(settings.time_format or "s")
        self._format = None if self._unit else settings.time_format
        self._timeline = bearings.timeline(settings) if bearings else Timeline(settings.time_zone)
        self.doubts = TimeDoubts(settings.time_format)
        """It grows as values are read."""

    def read(self, value: Any) -> int:
        """Raises ValueError, whose text goes on from the value, as in `names a day that does not exist`."""
        if self._unit and not (isinstance(value, str) and len(value) > _LONGEST_NUMBER):
            number = number_of(value)
            if number is not None:
                time = number * self._unit // 1
                self.doubts.see_numbers(time, time)
                return time
        written = parse(text_of(value), self._format)
        time = self._timeline.place(written)
        self._note([written])
        return time

    def is_spelled_as_time(self, text: str) -> bool:
        """If not, `read` would refuse it, or take it as a number, wherever it stood."""
        try:
            return number_of(text[:_LONGEST_NUMBER]) is None and parse(text, self._format) is not None
        except ValueError:
            return False

    def read_if_time(self, text: str) -> int | None:
        """For text that only may be a time, from a line that is no event. A bare number is none."""
        try:
            return self.read(text) if number_of(text[:_LONGEST_NUMBER]) is None else None
        except ValueError:
            return None

    def read_all(self, values: Sequence[Any]) -> list[int]:
        """As `read` for each. Raises NeedsSlowPath, having changed nothing, if one is None or unreadable."""
        if not values:
            return []
        try:
            if self._unit and number_of(values[0]) is not None:
                if (times := plain_numbers(values, self._unit)) is None:
                    raise NeedsSlowPath
                self.doubts.see_numbers(min(times), max(times))
                return times
            if self._format and type(values[0]) is int and set(map(type, values)) == {int}:
                values = list(map(str, values))
            return self._read_texts(values)
        except (TypeError, ValueError):
            raise NeedsSlowPath from None

    def _read_texts(self, texts: Sequence[str]) -> list[int]:
        timeline = self._timeline.copy()
        columns = columns_of(texts, self._format)
        starts, clocks = (columns.starts, []) if columns else starts_and_clocks(texts, self._format)
        written = {start: parse(start, self._format) for start in set(starts)}
        if not columns and self._unit and any(number_of(start) is not None for start in written):
            raise NeedsSlowPath  # `20260301` is a number first
        if columns and len(starts) == 1:
            start = written[starts[0]]
            is_alone = timeline.stands_alone(start)
            times = columns.clocks(timeline.place(start)) if is_alone else timeline.place_day(start, columns.clocks())
        elif all(map(timeline.stands_alone, written.values())):
            placed = {start: timeline.place(each) for start, each in written.items()}
            times = list(map(add, map(placed.__getitem__, starts), columns.clocks() if columns else clocks))
        else:
            times, clocks = [], columns.clocks() if columns else clocks
            for text, same in groupby(starts):
                times += timeline.place_day(written[text], clocks[len(times) : len(times) + len(list(same))])
        if written[starts[-1]].cycle is None:
            timeline.dated = times[-1]
        self._timeline.adopt(timeline)
        self._note(written.values())
        return times

    def _note(self, read: Iterable[WrittenTime]) -> None:
        for written in read:
            if written.cycle:
                self.doubts.has_yearless_text = True
            else:
                self.doubts.has_dated_text = True
        self.doubts.remarks.update(self._timeline.doubts)


def depends_on_order(settings: Settings, sample_values: Iterable[Any]) -> bool:
    """Whether a time may mean something else after other times, so that the file must be read whole and in order.

    Only where the spec gives no format do the file's first values matter. Without any, the answer is the safe one.
    """
    if settings.time_field is None:
        return False
    if settings.time_format and settings.time_format not in UNITS:
        letters = set(directives_of(settings.time_format))
        has_zone = settings.time_zone is None or not letters.isdisjoint("zs")
        return letters.isdisjoint("YyGs") or not has_zone
    reader = TimeReader(settings)
    for value in sample_values:
        if value is not None and reader.read_if_time(text_of(value)) is None and number_of(value) is not None:
            reader.doubts.see_numbers(0, 0)
    found = reader.doubts
    return found.has_yearless_text or (bool(settings.time_zone) if found.has_dated_text else not found.numbers)
