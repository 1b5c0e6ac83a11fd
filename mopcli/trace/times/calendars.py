"""Lets the files of a trace whose times have no year, or no date, agree on one, in whichever order they are given."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mopcli.expr.syntax import Path
from mopcli.spec.model import Settings
from mopcli.times.timeline import Calendar, Timeline
from mopcli.times.written import DAY, Cycle


class TimeSetting(NamedTuple):
    field: Path | None
    format: str | None
    zone: str | None


@dataclass
class Bearings:
    """Where one file's times start, for one read of it."""

    calendars: dict[TimeSetting, Calendar] = field(default_factory=dict)
    """Shared with the other files."""
    starts: dict[TimeSetting, int] = field(default_factory=dict)
    timelines: dict[TimeSetting, list[Timeline]] = field(default_factory=dict)
    """Those that were handed out."""

    def timeline(self, settings: Settings) -> Timeline:
        setting = TimeSetting(settings.time_field, settings.time_format, settings.time_zone)
        timeline = Timeline(setting.zone, self.calendars.setdefault(setting, Calendar()), self.starts.get(setting))
        self.timelines.setdefault(setting, []).append(timeline)
        return timeline

    @property
    def lacks_years(self) -> bool:
        return any(timeline.cycle for timelines in self.timelines.values() for timeline in timelines)


class _Span(NamedTuple):
    """The places of one file's times."""

    file: int
    first: int
    earliest: int
    latest: int
    optional_days: frozenset[int]


def agreed_bearings(surveyed: Sequence[Bearings]) -> list[Bearings]:
    """New bearings for files that were each read alone with one of these."""
    calendars: dict[TimeSetting, Calendar] = {}
    agreed = [Bearings(calendars) for _ in surveyed]
    for setting in {setting for bearings in surveyed for setting in bearings.timelines}:
        calendar = calendars[setting] = Calendar()
        timelines = [(file, each) for file, survey in enumerate(surveyed) for each in survey.timelines.get(setting, ())]
        calendar.dated = max((each.dated for _, each in timelines if each.dated is not None), default=None)
        spans = [span for file, each in timelines if (span := _span(file, each))]
        if cycle := next((each.cycle for _, each in timelines if each.cycle), None):
            beginning = _beginning(spans, cycle)
            for span in spans:
                shift = beginning + (span.earliest - beginning) % cycle.length - span.earliest
                agreed[span.file].starts[setting] = span.first + shift
                calendar.has_day.update({day + shift // DAY: True for day in span.optional_days})
            calendar.origin = beginning
    return agreed


def _span(file: int, timeline: Timeline) -> _Span | None:
    if timeline.first is None or timeline.earliest is None or timeline.latest is None:
        return None
    return _Span(file, timeline.first, timeline.earliest, timeline.latest, timeline.optional_days)


def _beginning(spans: Sequence[_Span], cycle: Cycle) -> int:
    """Where in the cycle the trace begins: at the file after which all the others are over soonest."""

    def length_from(beginning: int) -> int:
        return max((span.earliest - beginning) % cycle.length + span.latest - span.earliest for span in spans)

    return min(sorted({span.earliest % cycle.length for span in spans}), key=length_from)
