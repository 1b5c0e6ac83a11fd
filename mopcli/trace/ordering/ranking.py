"""Turns the batches of one file into lanes whose positions have ranks, and lanes back into what a batch holds."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Sequence
from itertools import accumulate
from operator import or_
from typing import cast

from mopcli.events import FILE_SHIFT, LINE_SHIFT, NO_STAMPS, RANK_SHIFT, Event, Stamps
from mopcli.trace.batch import Batch, Finder
from mopcli.trace.ordering.parts import Lane, Part, position_of

# Ranks reach further than the years that can be written, so only absurd numbers share one.
_RANK_OF_1970 = 1 << 88
LAST_RANK = 2 * _RANK_OF_1970
_IN_FILE = (1 << FILE_SHIFT) - 1


class Group:
    """The properties that read records in the same way, and so put them in the same order.

    Its lanes are: the events of each, the texts of each, the starts of the records that share a line, and the stamps,
    once for all or else for each.
    """

    def __init__(self, indexes: Sequence[int], is_timed: bool) -> None:
        self.indexes = indexes
        self.is_timed = is_timed

    def fill(self, batch: Batch, lanes: list[Lane], finders: list[Finder]) -> None:
        """Puts the lanes in its properties' places."""
        count = len(self.indexes)
        lanes = [*lanes, *([] for _ in range(3 * count + 2 - len(lanes)))]
        starts, shared_lane, *own_lanes = lanes[2 * count :]
        shared = _stamps(shared_lane)
        if starts:
            batch.starts = {**batch.starts, **dict.fromkeys(self.indexes, tuple(map(position_of, starts)))}
        for at, (index, lane) in enumerate(zip(self.indexes, own_lanes, strict=True)):
            batch.events[index] = cast(list[Event], lanes[at])
            batch.stamps[index] = _stamps(sorted(shared_lane + lane, key=position_of)) if lane else shared
            finders[index] = _finder(lanes[count + at])


class Ranker:
    """Takes one file's batches in order. To sort, a record is ranked by its time; to merge, by the file's clock."""

    def __init__(self, group: Group, file: int, *, sort: bool, texts: bool, sought: Collection[str] | None) -> None:
        self.latest: int | None = None
        """When sorting, the position of the record with the latest time."""
        self.high = file << FILE_SHIFT
        """What the last record with a time had above its line."""
        self._group, self._file = group, file << FILE_SHIFT
        self._is_shared = True  # for good once false, so that stamps at one position keep their order
        self._sort, self._texts = sort, texts
        self._sought = None if sought is None else frozenset(sought)

    def part(self, batch: Batch) -> Part:
        own_stamps = [batch.stamps[index] for index in self._group.indexes]
        first = own_stamps[0]
        is_shared = self._is_shared = self._is_shared and all(each is first or each == first for each in own_stamps)
        agree = is_shared or all(each.times == first.times for each in own_stamps)
        marks = first if agree else _union(own_stamps)
        highs = self._highs(marks.times)
        events: list[Lane] = []
        texts: list[Lane] = []
        stamps: list[Lane] = []
        high_at = dict(zip(marks.positions, highs[1:], strict=True))
        for index, stamped in zip(self._group.indexes, own_stamps, strict=True):
            positions = stamped.positions if agree else marks.positions
            if agree and not is_shared:
                high_at = dict(zip(positions, highs[1:], strict=True))
            found = self._wanted(batch.events[index])
            ranked: Lane = [
                (at | (high_at.get(at) or highs[bisect_right(positions, at)]), kind, key, data, time)
                for at, kind, key, data, time in found
            ]
            events.append(ranked)
            find = batch.finders[index] if self._texts else None
            texts.append([(event[0], find(event[0] & _IN_FILE)) for event in ranked] if find else [])
            if self._sought is None and not (is_shared and stamps):
                own_highs = highs[1:] if agree else [highs[bisect_right(positions, at)] for at in stamped.positions]
                stamps.append(list(zip(map(or_, stamped.positions, own_highs), stamped.times, strict=True)))
        self.high = highs[-1]
        if self._sort and any(stamps):
            self.latest = max(self.latest or 0, *(max(map(position_of, lane)) for lane in stamps if lane))
        crowded = next((batch.starts[index] for index in self._group.indexes if index in batch.starts), ())
        starts: Lane = [(at | highs[bisect_right(marks.positions, at)],) for at in crowded]
        return Part([*events, *texts, starts, *([] if is_shared else [[]]), *stamps], self.high | _IN_FILE)

    def _highs(self, times: Sequence[int]) -> list[int]:
        """The rank and the file: for what comes before the first of these times, and then for each."""
        if times and not -_RANK_OF_1970 < min(times) <= max(times) < _RANK_OF_1970:
            times = [min(max(time, 1 - _RANK_OF_1970), _RANK_OF_1970 - 1) for time in times]
        base = _RANK_OF_1970 << RANK_SHIFT | self._file
        highs = [self.high, *[(time << RANK_SHIFT) + base for time in times]]
        return highs if self._sort or highs == sorted(highs) else list(accumulate(highs, max))

    def _wanted(self, events: list[Event]) -> list[Event]:
        if (sought := self._sought) is None:
            return events
        return [
            event
            for event in events
            if (not sought.isdisjoint(key) if type(key := event[2]) is tuple else key in sought)
        ]


def _union(all_stamps: Sequence[Stamps]) -> Stamps:
    """Where times come from the events' patterns, each property may find them on other lines."""
    times: dict[int, int] = {}
    for stamps in reversed(all_stamps):
        times.update(zip((at >> LINE_SHIFT << LINE_SHIFT for at in stamps.positions), stamps.times, strict=True))
    positions = sorted(times)
    return Stamps(positions, [times[at] for at in positions])


def _stamps(lane: Lane) -> Stamps:
    return Stamps([stamp[0] for stamp in lane], [stamp[1] for stamp in lane]) if lane else NO_STAMPS


def _finder(texts: Lane) -> Finder:
    return lambda position: cast(str, texts[bisect_left(texts, position, key=position_of)][1])
