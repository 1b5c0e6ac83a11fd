"""Finds the events of several properties in the blocks that they share, and keeps the ledger's counts."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from mopcli.events import NO_STAMPS, Event, Stamps
from mopcli.spec.model import Property
from mopcli.trace.block import Block
from mopcli.trace.events.clock import Clock, Times
from mopcli.trace.events.extract import Extractor
from mopcli.trace.events.loop import Loop, Member, Sinks, compile_loop, may_overlap
from mopcli.trace.events.matchers import EventMatcher, matchers_of, uses_times
from mopcli.trace.events.nearmiss import NearMisses
from mopcli.trace.events.rows import Shape
from mopcli.trace.events.view import View
from mopcli.trace.fields import near_key
from mopcli.trace.ledger import Notes, Trouble
from mopcli.trace.options import ReadOptions
from mopcli.trace.times.calendars import Bearings
from mopcli.wording import excerpt

position_of = itemgetter(0)


class Found(NamedTuple):
    """For each property. Positions are counted from `Block.places`."""

    events: list[list[Event]]
    stamps: list[Stamps]
    times: list[Sequence[int | None] | None]


class _Program:
    """What is worked out once for some properties, however many files they read."""

    def __init__(self, properties: Sequence[Property], matchers: Sequence[tuple[EventMatcher, ...]]) -> None:
        clocks: dict[object, int] = {}
        self.members: list[Member] = []
        self.timers: list[tuple[int, list[EventMatcher]]] = []
        """For each clock: the first property that it is for, and the matchers whose groups hold its time."""
        for index, (prop, of_property) in enumerate(zip(properties, matchers, strict=True)):
            settings, clock = prop.settings, None
            if settings.time_field:
                timers = [matcher for matcher in of_property if matcher.is_group(settings.time_field)]
                key = settings.time_field, settings.time_format, settings.time_zone, *timers
                if (clock := clocks.setdefault(key, len(clocks))) == len(self.timers):
                    self.timers.append((index, timers))
            self.members.append(Member(of_property, clock))
        self.counted = [
            (owner, matcher.declaration.name) for owner, of_property in enumerate(matchers) for matcher in of_property
        ]
        self.overlapping = {owner for owner, of_property in enumerate(matchers) if may_overlap(of_property)}
        self.near_misses = NearMisses(matchers)
        self._loops: dict[Shape, Loop] = {}

    def loop(self, shape: Shape) -> Loop:
        if shape not in self._loops:
            self._loops[shape] = compile_loop(self.members, shape, self.near_misses)
        return self._loops[shape]


class EventFinder:
    """Takes the blocks of one file in order. `indexes` are the properties' numbers in the run."""

    def __init__(
        self,
        properties: Sequence[Property],
        indexes: Sequence[int],
        options: ReadOptions,
        notes: Notes,
        bearings: Bearings | None,
    ) -> None:
        self.properties, self.indexes = properties, indexes
        self.matchers = tuple(matchers_of(prop, options) for prop in properties)
        known, key = properties[0].answers, ("program", *map(id, properties), self.matchers)
        self._program: _Program = known.get(key) or known.setdefault(key, _Program(properties, self.matchers))
        self._ledger, self._notes = notes.ledger, [notes.by(index) for index in indexes]
        self.clocks = [
            Clock(properties[at].settings, timers, self._notes[at], bearings) for at, timers in self._program.timers
        ]
        self._clock_of = [member.clock for member in self._program.members]
        self._timed = [(owner, clock) for owner, clock in enumerate(self._clock_of) if clock is not None]
        self._is_ranked = bearings is not None

    def find(self, block: Block) -> Found:
        """Raises RecordLimitError."""
        times = [clock.read(block) for clock in self.clocks]
        own_times = [None if clock is None else times[clock].each for clock in self._clock_of]
        sinks, program = Sinks([[] for _ in self.properties], [], []), self._program
        counts = program.loop(Shape.of(block))(block, [each.each for each in times], sinks, program.near_misses)
        crowded = {owner for owner in program.overlapping if _shares_positions(sinks.events[owner])}
        for owner in crowded:
            sinks.events[owner].sort(key=itemgetter(0, 1))
        met = self._extract_slowly(block, sinks, own_times) if sinks.fall_back else {}
        redone = {owner for owner, _ in met}
        self._count(sinks.events, counts, redone)
        for position in dict.fromkeys(sinks.suspects):
            self._look_for_near_misses(block, position, sinks.events, met)
        stamps = [Stamps(each.places, each.known) if each.known else NO_STAMPS for each in times]
        for owner, clock in self._timed:
            self._note_times(owner, self.clocks[clock], times[clock], block, sinks.events[owner])
        for owner in crowded | redone:
            sinks.events[owner] = _one_after_another(sinks.events[owner])
        return Found(sinks.events, [NO_STAMPS if at is None else stamps[at] for at in self._clock_of], own_times)

    def _extract_slowly(
        self, block: Block, sinks: Sinks, times: list[Sequence[int | None] | None]
    ) -> dict[tuple[int, int], bool]:
        """Replaces the events of the records that fell back. Gives whether each met an ordinary declaration."""
        met: dict[tuple[int, int], bool] = {}
        plain: dict[int, list[Event]] = {}
        for owner, position in dict.fromkeys(sinks.fall_back):
            index, own_times = block.index(position), times[owner]
            view = View.of(block, index, None if own_times is None else own_times[index])
            extractor = Extractor(view, block.lines[index], self._notes[owner])
            plain.setdefault(owner, []).extend(extractor.events(self.matchers[owner], position))
            met[owner, position] = extractor.has_met_ordinary
        for owner, events in plain.items():
            kept = [event for event in sinks.events[owner] if (owner, event[0]) not in met]
            sinks.events[owner] = sorted(kept + events, key=position_of)
        return met

    def _count(self, events: list[list[Event]], counts: Sequence[int], redone: set[int]) -> None:
        for (owner, name), count in zip(self._program.counted, counts, strict=True):
            if count and owner not in redone:
                self._ledger.count_events(self.indexes[owner], name, count)
        for owner in redone:
            for kind, count in Counter(map(itemgetter(1), events[owner])).items():
                self._ledger.count_events(
                    self.indexes[owner], self.properties[owner].kinds[kind].declaration.name, count
                )

    def _look_for_near_misses(
        self, block: Block, position: int, events: list[list[Event]], met: dict[tuple[int, int], bool]
    ) -> None:
        def is_ignored_by(owner: int) -> bool:
            if (owner, position) in met:
                return not met[owner, position]
            at = bisect_left(events[owner], position, key=position_of)
            kinds = [event[1] for event in events[owner][at : at + 1] if event[0] == position]
            return not kinds or self.properties[owner].kinds[kinds[0]].declaration.otherwise

        index = block.index(position)
        for owner, trouble, subject, example in self._program.near_misses.found_in(block.records[index], is_ignored_by):
            self._notes[owner].add(trouble, block.lines[index], subject, example)

    def _note_times(self, owner: int, clock: Clock, times: Times, block: Block, events: list[Event]) -> None:
        if times.known:
            self._ledger.timed.add(self.indexes[owner])
        if (
            len(times.known) == len(times.each)
            or not events
            or not (self._is_ranked or uses_times(self.properties[owner]))
        ):
            return
        for position in dict.fromkeys(event[0] for event in events if event[4] is None):
            if (index := block.index(position)) not in times.unreadable:
                self._notes[owner].add(Trouble.NO_TIME, block.lines[index], str(clock.path))
                if near := near_key(block.records[index], clock.path.steps):
                    self._notes[owner].add(Trouble.NEAR_FIELD, block.lines[index], str(clock.path), excerpt(near))


def _shares_positions(events: list[Event]) -> bool:
    return len(set(map(position_of, events))) < len(events)


def _one_after_another(events: list[Event]) -> list[Event]:
    """Gives each of a record's events a position of its own."""
    return [
        (position, kind, key, data, time)
        for place, of_record in groupby(events, position_of)
        for position, (_, kind, key, data, time) in enumerate(of_record, place)
    ]
