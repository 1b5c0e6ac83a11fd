"""Runs the waits of the reports with `for`.

A wait is overdue when the clock is more than the deadline beyond where it stood at the wait's start. In a log whose
time goes back, it is also overdue when a later event of the instance is stamped more than the deadline after the event
that began it.

Most waits end long before that, so a wait is at first only a position. Its times are looked up if it lasts for some
batches, or if the clock gets far enough for any such wait to be overdue.
"""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from operator import attrgetter, itemgetter
from typing import Final, TypeAlias

from mopcli.engine.automaton import Effect, Signal
from mopcli.engine.clock import NEVER, SECOND
from mopcli.engine.hits import Collector, Expiry, Hit, Shown
from mopcli.engine.timeline import Part, Timeline, Wait
from mopcli.events import Event, Key

MOST_UNDATED_BATCHES = 16

Undated: TypeAlias = tuple[int, Signal, Shown]


class _Behind:
    """The waits that began behind the clock and have one part in common."""

    __slots__ = ("_heap", "waits")

    def __init__(self) -> None:
        self.waits: dict[Key, Wait] = {}
        self._heap: list[tuple[int, int, Wait]] = []  # by stamp; it also has some that have left `waits`

    def add(self, wait: Wait) -> None:
        if len(self._heap) > 2 * len(self.waits) + 16:
            self._heap = sorted((each.stamp, id(each), each) for each in self.waits.values())
        self.waits[wait.key] = wait
        heappush(self._heap, (wait.stamp, id(wait), wait))

    def offer(self, before: int, test: Callable[[Wait], None]) -> None:
        """Tests those that are stamped before this time. A test may remove its wait."""
        kept = []
        while self._heap and self._heap[0][0] < before:
            entry = _, _, wait = heappop(self._heap)
            if self.waits.get(wait.key) is wait:
                test(wait)
                kept += [entry] * (wait.key in self.waits)
        for entry in kept:
            heappush(self._heap, entry)


class _Waits:
    """The waits of one report."""

    def __init__(self, deadline: int, timeline: Timeline, collector: Collector) -> None:
        self.deadline, self._timeline, self._collector = deadline, timeline, collector
        self.recent: dict[Key, Undated | Wait] = {}
        """Those that began in the timeline's batches."""
        self.older: OrderedDict[Key, Wait] = OrderedDict()
        """In the order of their starts, which is the order in which the clock makes them overdue."""
        self._behind: dict[Part, _Behind] = {}  # of the older ones
        self._greatest_lag = 0
        self._missed: dict[Key, tuple[Hit, Wait, int] | None] = {}  # None once the wait has ended

    def take(self, signal: Signal, key: Key, state: Shown, position: int, expiry: Expiry | None) -> None:
        """An update or a stop, or whatever an expiry signals."""
        if signal.effect is Effect.START:
            assert expiry
            start = expiry.instant
            self.recent[key] = Wait(key, position, signal, state, start, start, expiry.known_at - 1)
            return
        wait, now = self.recent.get(key) or self.older.get(key), self._timeline.clock.at(position)
        if wait and key not in self._missed:
            if isinstance(wait, tuple):
                wait = self.recent[key] = self._timeline.dated(key, *wait)
            if expiry:
                self._test(wait, expiry.known_at - 1, expiry.instant)
            elif now is not None and now > wait.stamp + self.deadline:
                self._test(wait, position, now)
            wait.signal, wait.state = signal, state
        if signal.effect is Effect.STOP:
            self._drop(key)
            if self._missed.get(key):
                self._end_late(key, position, expiry)

    def _test(self, wait: Wait, end: float, now: int) -> None:
        """Reports the wait if it is overdue by that position, at which the clock shows `now`."""
        clock, due = self._timeline.clock, wait.start + self.deadline
        known_at, late = clock.passes(due) if now > due else NEVER, 0
        if wait.stamp < wait.start:
            position, by = self._timeline.first_after(wait, wait.stamp + self.deadline, end)
            if position < known_at:
                known_at, late, due = position, by, wait.stamp + self.deadline
            elif end != NEVER:
                wait.looked_to = int(end)
        if known_at != NEVER:
            finding = wait.signal._replace(effect=Effect.FINDING)
            hit = self._collector.add(finding, wait.key, wait.state, wait.position, known_at)
            hit.instant = due
            self._missed[wait.key] = hit, wait, late
            self._drop(wait.key)

    def _end_late(self, key: Key, position: int, expiry: Expiry | None) -> None:
        missed, self._missed[key] = self._missed[key], None
        now = expiry.instant if expiry else self._timeline.clock.at(position)
        assert missed
        assert now is not None
        hit, wait, late = missed
        stamp = None if expiry else self._timeline.stamp_at(position)
        waited = max(now - wait.start, 0 if stamp is None else stamp - wait.stamp)
        hit.ended = expiry.known_at if expiry else position, max(late, waited - self.deadline)

    def _drop(self, key: Key) -> None:
        if self.recent.pop(key, None):
            return
        wait = self.older.pop(key, None)
        for part in self._timeline.parts(wait) if wait and wait.stamp < wait.start else ():
            del self._behind[part].waits[key]
            if not self._behind[part].waits:
                del self._behind[part]

    def date_recent(self, before: float) -> None:
        """Makes older ones of those that began before this position."""
        dated, waits = self._timeline.dated, []
        for key in [key for key, wait in self.recent.items() if isinstance(wait, Wait) or wait[0] < before]:
            wait = self.recent.pop(key)
            if key not in self._missed:
                waits.append(wait if isinstance(wait, Wait) else dated(key, *wait))
        for wait in sorted(waits, key=attrgetter("start")):
            self.older[wait.key] = wait
            if wait.stamp < wait.start:
                self._greatest_lag = max(self._greatest_lag, wait.start - wait.stamp)
                for part in self._timeline.parts(wait):
                    (self._behind.get(part) or self._behind.setdefault(part, _Behind())).add(wait)

    def report_overdue(self, now: int) -> None:
        """Of the older waits, when a batch ends."""
        while self.older and now > (oldest := next(iter(self.older.values()))).start + self.deadline:
            self._test(oldest, NEVER, now)
        if not self._behind or now <= oldest.start - self._greatest_lag + self.deadline:
            return
        for part, events in self._timeline.by_part().items():
            if behind := self._behind.get(part):
                behind.offer(max(map(itemgetter(1), events)) - self.deadline, lambda wait: self._test(wait, NEVER, now))


class Deadlines:
    """Deals with the signals of one plan."""

    def __init__(self, collector: Collector) -> None:
        self._collector, self._timeline = collector, Timeline(collector)
        prop = collector.automaton.prop
        self._waits = {
            index: _Waits(report.deadline, self._timeline, collector)
            for index, report in enumerate(prop.reports)
            if report.deadline is not None
        }
        self._recent = {index: waits.recent for index, waits in self._waits.items()}
        self._shortest = min(waits.deadline for waits in self._waits.values())
        self._has_expiries = bool(prop.windows)

    def keep_time(self, events: list[Event]) -> None:
        """Call it when the plan has taken these events, which are a batch."""
        timeline, clock = self._timeline, self._collector.clock
        timeline.add(events)
        earliest = timeline.earliest
        if self._has_expiries and clock.before is not None:  # they begin waits without an event
            earliest = timeline.earliest = min(earliest, clock.before)
        safe_until = NEVER if earliest == NEVER else clock.passes(int(earliest) + self._shortest)
        self._take_signals(safe_until)
        if clock.now is None:
            return
        if safe_until != NEVER:
            self._date_recent()
        elif len(timeline.batches) >= MOST_UNDATED_BATCHES:
            # The latest waits will probably end soon. But `older` must stay in order, and expiries date theirs at once.
            self._date_recent(0 if self._has_expiries else MOST_UNDATED_BATCHES // 2)
        for waits in self._waits.values():
            waits.report_overdue(clock.now)

    def _take_signals(self, safe_until: float) -> None:
        """Before `safe_until`, no recent wait can be overdue."""
        collector, recent = self._collector, self._recent
        start: Final = Effect.START
        stop: Final = Effect.STOP
        for position, signals, key, state in collector.signalled:
            for signal in signals:
                if signal.effect is start:
                    recent[signal.report][key] = position, signal, state
                elif signal.effect is stop and position < safe_until and key in recent[signal.report]:
                    del recent[signal.report][key]
                elif isinstance(signal, Expiry):
                    self._waits[signal.signal.report].take(signal.signal, key, state, position, signal)
                elif signal.effect is Effect.FINDING:
                    collector.add(signal, key, state, position, position)
                elif position < safe_until and isinstance(wait := recent[signal.report].get(key), tuple):
                    recent[signal.report][key] = wait[0], signal, state
                else:
                    self._waits[signal.report].take(signal, key, state, position, None)
        collector.signalled.clear()

    def _date_recent(self, batches_spared: int = 0) -> None:
        for waits in self._waits.values():
            waits.date_recent(self._timeline.start_of_latest(batches_spared))
        self._timeline.keep_latest(batches_spared)

    def undecided(self) -> Iterator[tuple[int, int]]:
        """The open waits that are overdue by their stamps but not by the clock: where each began, and its lag."""
        now = self._collector.clock.now
        if now is None:
            return
        self._date_recent()
        for waits in self._waits.values():
            for wait in waits.older.values():
                if wait.start - wait.stamp > SECOND and now - wait.stamp > waits.deadline:
                    yield wait.position, wait.start - wait.stamp
