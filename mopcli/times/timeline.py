"""Supplies what written times leave out, from the zone and from the times before them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

from mopcli.times.spellings import parse
from mopcli.times.written import DAY, HOUR, LEAP_YEAR, MINUTE, YEARLY, Cycle, WrittenTime, date_of, day_start
from mopcli.times.zones import abbreviation_offset, offsets_at, possible_changes, zone_named

MADE_UP_YEAR = day_start(date(2201, 1, 1))
"""Where times without a year are put: no log has such dates, so reports can tell that they are not real."""
_STEP_BACK = 30 * MINUTE
_LEAP_YEAR_START = day_start(date(LEAP_YEAR, 1, 1))


def is_made_up(time: int) -> bool:
    """Whether this time was written without a year."""
    return abs(time - MADE_UP_YEAR) < 50 * 365 * DAY


def time_of(text: str, time_format: str | None = None, zone: str | None = None) -> int:
    """One time by itself, which is not a bare number. Raises ValueError."""
    return Timeline(zone).place(parse(text, time_format))


@dataclass
class Calendar:
    """What is known of the years of a trace whose times have none. Its files share one.

    A *place* counts from the start of a cycle as if every cycle had all its optional days, such as 29 February. Such a
    day counts in the end only if the trace has a time on it.
    """

    origin: int | None = None
    """The first place that was read."""
    has_day: dict[int, bool] = field(default_factory=dict)
    """For the optional days that the trace has reached or passed."""
    dated: int | None = None
    """A time of the trace that has its year."""


class Timeline:
    """Takes the times of one file in order."""

    def __init__(self, zone: str | None, calendar: Calendar | None = None, near: int | None = None) -> None:
        self.calendar = calendar or Calendar()
        self.cycle: Cycle | None = None
        self.first: int | None = None
        """This and the next two are places."""
        self.earliest: int | None = None
        self.latest: int | None = None
        self.dated: int | None = None
        """The last time that had its year, or was given it."""
        self.optional_days: frozenset[int] = frozenset()
        """Those on which it has a time."""
        self.doubts: dict[str, None] = {}
        self._near = near
        self._zone_name = zone
        self._zone = zone_named(zone) if zone else None
        self._last_wall: int | None = None
        self._repeated: int | None = None  # a wall time in the hour that is now running for the second time
        self._clock_change = 0  # what the zone has added to clocks that show no year
        self._changed_at: int | None = None

    def place(self, written: WrittenTime) -> int:
        """Raises ValueError with the cause."""
        wall, offset, abbreviation, cycle = written
        dated = self.calendar.dated if self.dated is None else self.dated
        if cycle is YEARLY and dated is not None:
            wall, cycle = _in_nearest_year(wall, dated), None
        if abbreviation is not None:
            offset = abbreviation_offset(abbreviation, self._zone, MADE_UP_YEAR + wall if cycle else wall)
        if cycle is not None:
            return self._in_made_up_year(wall, offset, cycle)
        self.dated = wall - (self._zone_offset(wall) if offset is None else offset)
        return self.dated

    def stands_alone(self, written: WrittenTime) -> bool:
        """Whether this time, and any other that differs only in its time of day, needs no time before it."""
        has_zone = written.offset is not None or (written.abbreviation is not None and self._zone is None)
        return written.cycle is None and (has_zone or self._zone is None)

    def place_day(self, start: WrittenTime, clocks: Sequence[int]) -> list[int]:
        """Places times of one day, each of which is `start` and one of the clocks."""
        if len(clocks) > 8 and not self._may_change(start):
            # If the extremes are all moved by one amount, in either order, so is all that lies between them.
            trial, low, high = self.copy(), min(clocks), max(clocks)
            tried = (clocks[0], low, high, low, clocks[-1])
            shifts = {trial.place(start._replace(wall=start.wall + clock)) - clock for clock in tried}
            if len(shifts) == 1:
                self.adopt(trial)
                shift = shifts.pop()
                return [shift + clock for clock in clocks]
        return [self.place(start._replace(wall=start.wall + clock)) for clock in clocks]

    def copy(self) -> "Timeline":
        """One that can be tried without a change to this one."""
        other = Timeline(None)
        vars(other).update(vars(self))
        other.calendar = Calendar(self.calendar.origin, dict(self.calendar.has_day), self.calendar.dated)
        other.doubts = dict(self.doubts)
        return other

    def adopt(self, tried: "Timeline") -> None:
        """Takes on the state of a copy."""
        vars(self.calendar).update(vars(tried.calendar))
        vars(self).update(vars(tried), calendar=self.calendar)

    def _may_change(self, start: WrittenTime) -> bool:
        """Whether the zone may change its clocks on that day."""
        if self._zone is None:
            return False
        day = start.wall // DAY * DAY
        if start.cycle is None:
            return len({*offsets_at(self._zone, day), *offsets_at(self._zone, day + DAY)}) > 1
        has_year = self.dated is not None or self.calendar.dated is not None
        return has_year or any(day - DAY < change.start < day + DAY for change in possible_changes(self._zone))

    def _zone_offset(self, wall: int) -> int:
        if self._zone is None:
            return 0
        before, after = offsets_at(self._zone, wall)
        last, self._last_wall = self._last_wall, wall
        if before <= after:
            return before
        if last is not None and _STEP_BACK < last - wall < 2 * (before - after) + HOUR:
            self._repeated = wall
        return after if self._repeated is not None and abs(wall - self._repeated) < DAY else before

    def _in_made_up_year(self, wall: int, offset: int | None, cycle: Cycle) -> int:
        calendar = self.calendar
        near = next((each for each in (self.latest, self._near, calendar.origin) if each is not None), wall)
        place = wall + (near - wall + cycle.length // 2) // cycle.length * cycle.length
        if offset is None:
            offset = self._offset_without_year(place) if cycle is YEARLY else 0
        if calendar.origin is None:
            calendar.origin = place
        if self.first is None or self.earliest is None or self.latest is None:
            self.cycle, self.first, self.earliest, self.latest = cycle, place, place, place
        else:
            self.earliest, self.latest = min(self.earliest, place), max(self.latest, place)
        # Alone, a time after February is in a common year.
        start = MADE_UP_YEAR - DAY * (cycle is YEARLY and calendar.origin >= 60 * DAY)
        return start + self._without_unseen_days(place, calendar.origin, cycle) - offset

    def _without_unseen_days(self, place: int, origin: int, cycle: Cycle) -> int:
        has_day, today, first_day = self.calendar.has_day, place // DAY, origin // DAY
        if today % cycle.days in cycle.optional_days:
            self.optional_days |= {today}
        if today in self.optional_days and not has_day.setdefault(today, True):
            self.doubts[
                "a time on a day such as 29 February comes after times on both sides of that day, which was "
                "therefore left out; with --sort it counts"
            ] = None
            place = (today + (today < first_day)) * DAY
        low, high = sorted((today, first_day))
        cycles = range(low // cycle.days, high // cycle.days + 1) if cycle.optional_days else ()
        days = (number * cycle.days + day for number in cycles for day in cycle.optional_days)
        unseen = sum(low < day < high and not has_day.setdefault(day, False) for day in days)
        return place - unseen * DAY * (1 if today > first_day else -1)

    def _offset_without_year(self, place: int) -> int:
        """Without the year, only the log itself shows on which day the clocks changed."""
        if self._zone is None:
            return 0
        last, self._last_wall = self._last_wall, place
        if last is None or (self._changed_at is not None and abs(place - self._changed_at) < 30 * DAY):
            return self._clock_change
        year = place - place % YEARLY.length
        for start, end, step in possible_changes(self._zone):
            start, end = year + start, year + end
            is_passed = last < start and end <= place
            went_back = step < 0 and start <= place < end and _STEP_BACK < last - place < HOUR - step
            if went_back or (is_passed and 0 <= place - last - step < _STEP_BACK and step > 0):
                self._clock_change += step
                self._changed_at = place
                break
            if is_passed:
                self.doubts[
                    f"the times have no year, so it is not known on which day {self._zone_name} changed its clocks; "
                    "a span across that day may be an hour out"
                ] = None
        return self._clock_change


def _in_nearest_year(wall: int, near: int) -> int:
    day, walls = date_of(_LEAP_YEAR_START + wall), []
    for years in (-1, 0, 1):
        with suppress(ValueError, OverflowError):
            walls.append(day_start(day.replace(date_of(near).year + years)) + wall % DAY)
    if not walls:
        raise ValueError("names a day that the year of the other times does not have")
    return min(walls, key=lambda each: abs(each - near))
