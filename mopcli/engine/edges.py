"""`excuse`: picks out the findings that a log's missing start or end explains.

It only marks hits, so the plans know nothing of it. In doubt, a finding stands.
"""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property

from mopcli.engine.automaton import Effect
from mopcli.engine.hits import Hit
from mopcli.engine.keys import bits, values_of, within
from mopcli.events import Event, Key, Life, Stamps, file_of, line_of
from mopcli.logics.search import search
from mopcli.spec.model import Property, Report, Stretch

MOST_STATES = 5000
MOST_EVENTS = 1000
"""Of one cut-off life. Its later findings stand."""
_LEAST_TO_PRUNE = 10_000
_SOUGHT = frozenset({"match", "validation"})  # a report of these is about what the log has, not what it lacks


class Edges:
    """Show it a trace's renamed events before the plans take them, and the hits afterwards."""

    def __init__(self, prop: Property) -> None:
        self._prop = prop
        self._start = _Start(prop, prop.excuse_start) if prop.excuse_start else None
        self._end = _End(prop.excuse_end) if prop.excuse_end else None
        self._first_time: int | None = None
        self._times: tuple[int, int] | None = None  # the earliest and the latest
        self.covers_all = False
        """Whether one stretch is as long as the trace. Known after `end`."""

    def see(self, events: list[Event], stamps: Stamps) -> None:
        if stamps.times:
            if self._first_time is None:
                self._first_time = stamps.times[0]
            ends = min(stamps.times), max(stamps.times), *(self._times or ())
            self._times = min(ends), max(ends)
        if self._start:
            self._start.see(events, self._first_time)
        if self._end and self._times:
            self._end.see(events, self._times[1])

    def end(self, last_position: int | None) -> None:
        last = last_position or 0
        if self._end:
            self._end.close(last, self._times[1] if self._times else None)
        span = self._times[1] - self._times[0] if self._times else 0
        self.covers_all = any(
            (not file_of(last) and line_of(last) <= stretch.size) if stretch.in_lines else span <= stretch.size
            for stretch in (self._prop.excuse_start, self._prop.excuse_end)
            if stretch
        )

    def mark(self, hits: Iterable[Hit]) -> None:
        for hit in hits:
            if hit.signal.effect is Effect.FINDING and hit.signal.report < len(self._prop.reports) and hit.mask:
                report = self._prop.reports[hit.signal.report]
                edges = (edge for edge in (self._end, self._start) if edge and not report.event)
                hit.excused = any(edge.explains(hit, report) for edge in edges)


class _End:
    """A life whose last event is in the last stretch may go on after the log."""

    def __init__(self, stretch: Stretch) -> None:
        self._stretch = stretch
        self._recent: dict[int, int] = {}  # times by position: an export need not be in time order
        self._prune_at = _LEAST_TO_PRUNE
        self._last: tuple[int, int | None] | None = None

    def see(self, events: list[Event], clock: int) -> None:
        if self._stretch.in_lines:
            return
        since = clock - self._stretch.size
        self._recent.update([(event[0], event[4]) for event in events if event[4] is not None and event[4] >= since])
        if len(self._recent) > self._prune_at:
            self._recent = {position: time for position, time in self._recent.items() if time >= since}
            self._prune_at = max(_LEAST_TO_PRUNE, 2 * len(self._recent))

    def close(self, position: int, clock: int | None) -> None:
        self._last = position, clock

    def explains(self, hit: Hit, report: Report) -> bool:
        if not report.at_end or hit.position is None or self._last is None:
            return False
        last, clock = self._last
        if self._stretch.in_lines:
            return file_of(hit.position) == file_of(last) and line_of(last) - line_of(hit.position) < self._stretch.size
        time = self._recent.get(hit.position)
        return time is not None and clock is not None and clock - time <= self._stretch.size


class _Start:
    """A life whose values all came in the first stretch may have begun before the log."""

    def __init__(self, prop: Property, stretch: Stretch) -> None:
        self._prop, self._stretch = prop, stretch
        self._masks = [kind.mask for kind in prop.kinds]
        self._bits = [bits(mask) for mask in self._masks]
        self._early: list[dict[str, str | Life]] = [{} for _ in prop.parameters]  # the first life of each value
        self._lives: set[str | Life] = set()
        self._events: dict[tuple[int, Key], list[Event]] = {}

    def see(self, events: list[Event], first_time: int | None) -> None:
        lives, size = self._lives, self._stretch.size
        if self._stretch.in_lines:
            early = [event for event in events if line_of(event[0]) <= size and not file_of(event[0])]
        elif first_time is None:
            early = []
        else:
            early = [event for event in events if event[4] is not None and abs(event[4] - first_time) <= size]
        for _, kind, key, _, _ in early:
            for bit, value in zip(self._bits[kind], values_of(key), strict=True):
                lives.add(self._early[bit].setdefault(value.text if isinstance(value, Life) else value, value))
        for event in [each for each in events if (each[2] in lives or type(each[2]) is tuple)]:
            if type(event[2]) is not tuple or lives.issuperset(event[2]):
                kept = self._events.setdefault((self._masks[event[1]], event[2]), [])
                if len(kept) <= MOST_EVENTS:
                    kept.append(event)

    def explains(self, hit: Hit, report: Report) -> bool:
        values: dict[int, str | Life] = {}
        for bit, text, born in zip(bits(hit.mask), hit.values, hit.births, strict=True):
            value = self._early[bit].get(text)
            if value is None or (isinstance(value, Life) and value.born != born):
                return False
            values[bit] = value
        if any(declaration.creation for declaration in self._prop.declarations):
            return False  # the watch began inside the log
        if not report.categories:
            return report.at_end or report.deadline is not None  # it says that something is missing
        watched = self._slice(hit, values)
        return watched is not None and hit.signal.category not in _SOUGHT and self._could_be_an_ending(watched, report)

    def _slice(self, hit: Hit, values: dict[int, str | Life]) -> list[str] | None:
        """The names of the instance's events up to the hit. None if they cannot be told."""
        events: list[Event] = []
        for mask in {mask for mask in self._masks if within(mask, hit.mask)}:
            key = tuple(values[bit] for bit in bits(mask))
            kept = self._events.get((mask, key[0] if len(key) == 1 else key), [])
            if len(kept) > MOST_EVENTS and kept[-1][0] <= hit.known_at:
                return None
            events += [event for event in kept if event[0] <= hit.known_at]
        declarations = [self._prop.kinds[event[1]].declaration for event in sorted(events, key=lambda each: each[0])]
        return None if any(each.guard for each in declarations) else [each.name for each in declarations]

    def _could_be_an_ending(self, names: Sequence[str], report: Report) -> bool:
        """Whether some unseen beginning, together with these events, keeps the rule."""
        monitor = self._prop.monitor
        assert monitor is not None
        wrong = self._wrong if report.at_end or report.deadline is not None else self._wrong | set(report.categories)
        states = self._beginnings
        for name in names:
            reached = {monitor.step(state, name) for state in states}
            states = {state for state in reached if wrong.isdisjoint(monitor.categories(state))}
        return any(monitor.categories(state).isdisjoint(report.categories) for state in states)

    @cached_property
    def _wrong(self) -> frozenset[str]:
        """The categories that a sound life is never in."""
        at_once = (report for report in self._prop.reports if not report.at_end and report.deadline is None)
        return frozenset(
            {"fail", "violation", *(name for each in at_once if not each.condition for name in each.categories)}
        )

    @cached_property
    def _beginnings(self) -> set[Hashable]:
        """The states that sound beginnings lead to, or the nearest `MOST_STATES` of them."""
        monitor = self._prop.monitor
        assert monitor is not None
        names = [
            name
            for name in self._prop.alphabet
            if any(d.name == name and not d.at_end for d in self._prop.declarations)
        ]
        reached: list[Hashable] = [monitor.initial]

        def sound_successors(state: Hashable) -> list[Hashable]:
            after = (monitor.step(state, name) for name in names)
            reached.extend(sound := [each for each in after if self._wrong.isdisjoint(monitor.categories(each))])
            return sound

        search([monitor.initial], sound_successors, MOST_STATES)
        return set(reached)
