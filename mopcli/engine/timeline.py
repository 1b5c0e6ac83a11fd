"""Looks up the times of waits, for `deadlines`."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from mopcli.engine.automaton import Signal
from mopcli.engine.clock import NEVER, clock_at
from mopcli.engine.hits import Collector, Shown
from mopcli.engine.keys import projection
from mopcli.events import Event, Key, Stamps

Part: TypeAlias = tuple[int, Key]
"""Some parameters of an instance with their values, as an event binds them."""
_position = itemgetter(0)


@dataclass(slots=True, eq=False)
class Wait:
    key: Key
    position: int
    signal: Signal
    state: Shown
    start: int
    """The clock when it began."""
    stamp: int
    """The own time of the event that began it, which is earlier if that came late."""
    looked_to: int
    """The position up to which the instance's events are known to be in time."""


class _Batch(NamedTuple):
    """What is needed to date the waits that began in a batch."""

    before: int | None
    stamps: Stamps
    late_events: list[Event]  # all its events, if some may be stamped before the clock
    earliest: float  # no wait that began in it has an earlier start or stamp


class Timeline:
    """The times of the latest batches."""

    def __init__(self, collector: Collector) -> None:
        automaton = collector.automaton
        self.clock = collector.clock
        self._projections = [(mask, projection(automaton.target, mask)) for mask in set(automaton.masks.values())]
        self._masks = {
            kind: mask for kind, mask in automaton.masks.items() if not automaton.prop.kinds[kind].declaration.at_end
        }
        self.batches: list[_Batch] = []
        self.earliest: float = NEVER
        """No wait that began in `batches` has an earlier start or stamp."""
        self._firsts: list[int] = []
        self._events: list[Event] = []
        self._by_part: dict[Part, list[tuple[int, int]]] | None = None

    def add(self, events: list[Event]) -> None:
        clock, self._events, self._by_part = self.clock, events, None
        if clock.first is None:
            earliest = NEVER
        else:
            began = clock.first if clock.before is None else clock.before
            earliest = began if clock.is_in_order else min(began, min(clock.stamps.times))
        if events and not (self.batches and clock.now is None):  # those without any time are all alike
            self.batches.append(_Batch(clock.before, clock.stamps, [] if clock.is_in_order else events, earliest))
            self._firsts.append(events[0][0])
        if self.batches:
            self.earliest = min(self.earliest, earliest)

    def start_of_latest(self, count: int) -> float:
        """The position at which the latest few batches begin."""
        return self._firsts[-count] if count else NEVER

    def keep_latest(self, count: int) -> None:
        del self.batches[: len(self.batches) - count], self._firsts[: len(self._firsts) - count]
        self.earliest = min((batch.earliest for batch in self.batches), default=NEVER)

    def dated(self, key: Key, position: int, signal: Signal, state: Shown) -> Wait:
        """Only once the log has told the time. What began before that is given the benefit of the doubt."""
        before, stamps, events, _ = self.batches[bisect_right(self._firsts, position) - 1]
        start = clock_at(position, stamps, before)
        start = self.clock.first if start is None else start
        assert start is not None
        stamp = events[bisect_left(events, position, key=_position)][4] if events else None
        return Wait(key, position, signal, state, start, start if stamp is None else stamp, position)

    def parts(self, wait: Wait) -> list[Part]:
        """What the events of the wait's instance can bind."""
        return [(mask, project(wait.key)) for mask, project in self._projections]

    def by_part(self) -> dict[Part, list[tuple[int, int]]]:
        """The positions and own times of this batch's events."""
        if self._by_part is None:
            self._by_part, masks = defaultdict(list), self._masks
            for position, kind, key, _, time in self._events:
                if time is not None and kind in masks:
                    self._by_part[masks[kind], key].append((position, time))
        return self._by_part

    def first_after(self, wait: Wait, instant: int, end: float) -> tuple[float, int]:
        """The first of the instance's events up to `end` that is stamped after the instant, and by how much."""
        found: tuple[float, int] = NEVER, 0
        for part in self.parts(wait):
            events = self.by_part().get(part, ())
            for index in range(bisect_right(events, wait.looked_to, key=_position), len(events)):
                position, time = events[index]
                if position > end:
                    break
                if time > instant:
                    found = min(found, (position, time - instant))
                    break
        return found

    def stamp_at(self, position: int) -> int | None:
        """The own time of an event of this batch."""
        event = self._events[bisect_left(self._events, position, key=_position)]
        return event[4] if event[1] in self._masks else None
