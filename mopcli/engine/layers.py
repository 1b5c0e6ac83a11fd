"""Layers: turns the reports of one property into events of another.

An upper property is monitored like any other, on a trace in which the derived events are woven among its events from
the log. That trace needs positions of its own, since an event that a deadline gives comes just before some record and
names an earlier line. From the high bits down, such a position holds the position in the log that it comes with, a slot
among all that come with that one, and the file and line that it names.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import NamedTuple, TypeAlias

from mopcli.engine.automaton import Effect, clause_of
from mopcli.engine.clock import NEVER
from mopcli.engine.hits import Hit
from mopcli.engine.keys import bits
from mopcli.engine.run import Run, closing_position
from mopcli.events import LINE_SHIFT, NO_STAMPS, RANK_SHIFT, Event, Stamps, Starts, end_of_line
from mopcli.logics.search import reachable
from mopcli.spec.model import Property, Report

# The slots, in order: what the clock caused before a record, the record's stamp, and its event from the log. The
# events that the record caused count on from the stamp or from the event that they follow.
_EARLY, _STAMP, _LOGGED, _LAST = (phase << 40 for phase in range(4))
_ANCHOR_SHIFT = RANK_SHIFT + 42
_PLACE = (1 << RANK_SHIFT) - 1
_position = itemgetter(0)

Matcher: TypeAlias = Callable[[str, str, dict[str, object], int, int | None], Iterable[Event]]
"""Takes a derived record's source, name, fields, position and time, and gives the upper property's events."""


def _woven(anchor: int, slot: int, place: int) -> int:
    return anchor << _ANCHOR_SHIFT | slot << RANK_SHIFT | place & _PLACE


def _slot(position: int) -> int:
    return (position & (1 << _ANCHOR_SHIFT) - 1) >> RANK_SHIFT


def in_the_log(position: int) -> int:
    """The position in the log that an upper property's position comes with."""
    return position >> _ANCHOR_SHIFT


def renumbered(position: int, renumber: Callable[[int], int]) -> int:
    """An upper property's position, with the log's positions in it changed."""
    return _woven(renumber(in_the_log(position)), _slot(position), renumber(position & _PLACE))


def sources_of(properties: Sequence[Property], indexes: Iterable[int]) -> list[int]:
    """The properties that these take events from, directly or through others, in order."""
    numbers = {prop.name: index for index, prop in enumerate(properties)}

    def sources(index: int) -> list[int]:
        return [numbers[each.source] for each in properties[index].declarations if each.source]

    return sorted(reachable([source for index in indexes for source in sources(index)], sources))


def families(properties: Sequence[Property]) -> list[list[int]]:
    """The properties, grouped by which are joined by derived events."""
    groups: list[set[int]] = []
    for index, prop in enumerate(properties):
        group = {index, *(sources_of(properties, [index]) if is_upper(prop) else ())}
        groups = [*(other for other in groups if not other & group), group.union(*(g for g in groups if g & group))]
    return sorted(map(sorted, groups))


def is_upper(prop: Property) -> bool:
    return any(declaration.source for declaration in prop.declarations)


def event_of(prop: Property, hit: Hit) -> str | None:
    """The name of the derived record that a hit stands for, if it does."""
    clause = clause_of(prop, hit.signal) if hit.signal.effect is Effect.FINDING else None
    return clause.event if isinstance(clause, Report) else None


class Derived(NamedTuple):
    """A derived record."""

    source: int
    hit: Hit
    name: str
    fields: dict[str, object]
    record: int
    """The position in the log of the record that it comes with, or before."""
    is_early: bool
    time: int | None

    @property
    def tie(self) -> tuple[object, ...]:
        """An order that does not depend on the plan that found it."""
        hit = self.hit
        return self.source, hit.known_at == NEVER, hit.values, hit.mask, hit.births, hit.known_at, hit.signal.report


class Woven(NamedTuple):
    """A batch as the properties see it."""

    events: Sequence[list[Event]]
    stamps: Sequence[Stamps]
    origins: Mapping[int, Mapping[int, Derived]]
    """For each upper property, the records behind its derived events, by position."""
    hits: Mapping[int, list[Hit]]
    """The findings and verdicts of the sources."""


class _Weaver:
    """Makes the trace of one upper property."""

    def __init__(self, prop: Property, properties: Sequence[Property], match: Matcher) -> None:
        self._names, self._match = [each.name for each in properties], match
        self.taken = {(self._names.index(each.source), each.name) for each in prop.declarations if each.source}
        numbers = {id(declaration): number for number, declaration in enumerate(prop.declarations)}
        self._declarations = [numbers[id(kind.declaration)] for kind in prop.kinds]
        self.counts: Counter[int] = Counter()
        self.clock: int | None = None

    def weave(
        self, logged: list[Event], stamps: Stamps, starts: Sequence[int], records: Iterable[Derived]
    ) -> tuple[list[Event], Stamps, dict[int, Derived]]:
        slot = _LOGGED << RANK_SHIFT
        events = [(at << _ANCHOR_SHIFT | slot | at & _PLACE, kind, key, data, t) for at, kind, key, data, t in logged]
        slot = _STAMP << RANK_SHIFT
        positions = [at << _ANCHOR_SHIFT | slot | at & _PLACE for at in stamps.positions]
        if stamps.times:
            self.clock = stamps.clocks[-1] if self.clock is None else max(self.clock, stamps.clocks[-1])
        placed: list[tuple[Event, Derived]] = []
        for start, group in groupby(sorted(records, key=attrgetter("record", "tie")), key=attrgetter("record")):
            together = list(group)
            early = sorted((each for each in together if each.is_early), key=attrgetter("time"))
            placed += self._in_turn(early, start, _EARLY, lambda each: each.hit.position or 0)
            after = bisect_right(starts, start)
            end = min([end_of_line(start) + 1, *starts[after : after + 1]])
            same = logged[bisect_left(logged, start, key=_position) : bisect_left(logged, end, key=_position)]
            placed += self._among(same, start, [each for each in together if not each.is_early])
        times = stamps.times
        if instants := [(event[0], each.time or 0) for event, each in placed if each.is_early]:
            merged = sorted([*zip(positions, times, strict=True), *instants])
            positions, times = [at for at, _ in merged], [time for _, time in merged]
        events += [event for event, _ in placed]
        events.sort(key=_position)
        return events, Stamps(positions, times), {event[0]: each for event, each in placed}

    def close(self, last_position: int, records: Iterable[Derived]) -> tuple[list[Event], dict[int, Derived]]:
        """For the records that the end of the trace gives."""
        ordered = [each._replace(time=self.clock) for each in sorted(records, key=attrgetter("tie"))]
        end = end_of_line(last_position)
        placed = self._in_turn(ordered, end, _EARLY, lambda each: closing_position(each.hit.position or end))
        return [event for event, _ in placed], {event[0]: each for event, each in placed}

    def _events(self, record: Derived, place: int) -> list[Event]:
        events = list(self._match(self._names[record.source], record.name, record.fields, place, record.time))
        self.counts.update([event[1] for event in events])
        return events

    def _in_turn(
        self, records: Iterable[Derived], anchor: int, slot: int, place: Callable[[Derived], int]
    ) -> list[tuple[Event, Derived]]:
        found = [(event, each) for each in records for event in self._events(each, place(each))]
        return [((_woven(anchor, at, place(each)), *event[1:]), each) for at, (event, each) in enumerate(found, slot)]

    def _among(self, logged: list[Event], start: int, records: list[Derived]) -> list[tuple[Event, Derived]]:
        """Gives each event the place of its declaration among the events of one record."""
        numbers, placed = self._declarations, []
        found = [(event, each) for each in records for event in self._events(each, start)]
        for count, (event, each) in enumerate(sorted(found, key=lambda pair: numbers[pair[0][1]]), 1):
            before = [at for at, kind, *_ in logged if numbers[kind] < numbers[event[1]]]
            position = _woven(before[-1], _LOGGED + count, start) if before else _woven(start, _STAMP + count, start)
            placed.append(((position, *event[1:]), each))
        return placed


class Layers:
    """Monitors the sources of some properties, to give those their events."""

    def __init__(
        self,
        properties: Sequence[Property],
        wanted: Collection[int],
        start: Callable[[int], Run],
        matcher: Callable[[int], Matcher],
    ) -> None:
        self._properties = properties
        self.runs = {index: start(index) for index in sources_of(properties, wanted)}
        self._weavers = {
            index: _Weaver(properties[index], properties, matcher(index))
            for index in {*wanted, *self.runs}
            if is_upper(properties[index])
        }
        self._order = sorted({*self.runs, *self._weavers})

    def feed(self, events: Sequence[list[Event]], stamps: Sequence[Stamps], all_starts: Starts) -> Woven:
        if not self._order:
            return Woven(events, stamps, {}, {})
        events, stamps, origins, hits = list(events), list(stamps), {}, {}
        records: list[Derived] = []
        for index in self._order:
            starts = all_starts.get(index, ())
            if weaver := self._weavers.get(index):
                taken = [each for each in records if (each.source, each.name) in weaver.taken]
                events[index], stamps[index], origins[index] = weaver.weave(events[index], stamps[index], starts, taken)
            if (run := self.runs.get(index)) and not self.is_cut_off(index):
                hits[index], derived = self._apart(index, run.feed(events[index], stamps[index]))
                records += [self._timed(each, events[index], starts) for each in derived]
        return Woven(events, stamps, origins, hits)

    def finish(self, last_position: int | None) -> Woven:
        """The events are the derived ones that come before a property's own `at end`."""
        events: list[list[Event]] = [[] for _ in self._properties]
        origins, hits = {}, {}
        records: list[Derived] = []
        for index in self._order:
            if weaver := self._weavers.get(index):
                taken = [each for each in records if (each.source, each.name) in weaver.taken]
                events[index], origins[index] = weaver.close(last_position or 0, taken)
            if (run := self.runs.get(index)) and not self.is_cut_off(index):
                found = run.feed(events[index]) + run.finish(self.last_position(index, last_position))
                hits[index], derived = self._apart(index, found)
                records += derived
        return Woven(events, [NO_STAMPS] * len(events), origins, hits)

    def last_position(self, index: int, last: int | None) -> int | None:
        """The trace's last position, as this property counts."""
        return _woven(end_of_line(last or 0), _LAST, last or 0) if index in self._weavers else last

    def is_cut_off(self, index: int) -> bool:
        """Whether a source has stopped. The events that it no longer gives would look like findings."""
        return (
            index in self._weavers
            and any(run.is_stopped for run in self.runs.values())
            and any(self.runs[source].is_stopped for source in sources_of(self._properties, [index]))
        )

    def counts(self, index: int) -> Counter[int]:
        """The derived events that a property has had, by kind."""
        return self._weavers[index].counts if index in self._weavers else Counter()

    def _apart(self, index: int, hits: list[Hit]) -> tuple[list[Hit], list[Derived]]:
        prop, rest, records = self._properties[index], [], []
        for hit in hits:
            if (name := event_of(prop, hit)) is None:
                rest.append(hit)
                continue
            fields: dict[str, object] = dict(
                zip((prop.parameters[bit] for bit in bits(hit.mask)), hit.values, strict=True)
            )
            fields.update(zip((variable for variable, _ in prop.variables), hit.stored, strict=True))
            records.append(Derived(index, hit, name, fields, 0, False, None))
        return rest, records

    def _timed(self, record: Derived, events: list[Event], starts: Sequence[int]) -> Derived:
        """Says when a record came, given its source's events of that batch."""
        time, position = record.hit.instant, int(record.hit.known_at)
        is_early = time is not None
        if time is None:
            time = events[bisect_left(events, position, key=_position)][4]
        if record.source in self._weavers:
            is_early, position = is_early or _slot(position) < _STAMP, in_the_log(position)
        before = bisect_right(starts, position)
        start = max([position >> LINE_SHIFT << LINE_SHIFT, *starts[max(0, before - 1) : before]])
        return record._replace(record=start, is_early=is_early, time=time)
