"""Stretches of a trace in the order of time, and their merge.

A record's rank is its time, so sorting by position sorts by time, then by file, then by line, for every property alike.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from heapq import heapify, heappop, heapreplace
from itertools import zip_longest
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

Lane: TypeAlias = list[tuple[Any, ...]]
"""Events, stamps or texts, each with its position first, in the order of those."""

position_of = itemgetter(0)


class Part(NamedTuple):
    lanes: list[Lane]
    """Those past the end of the list are empty."""
    bound: int
    """Once this part is read, whatever other sequences hold up to this position can be given out."""

    @property
    def size(self) -> int:
        return sum(map(len, self.lanes))


def extend(lanes: list[Lane], more: Iterable[Lane]) -> None:
    for index, lane in enumerate(more):
        if index == len(lanes):
            lanes.append([])
        lanes[index] += lane


def sort(lanes: Iterable[Lane]) -> None:
    for lane in lanes:
        lane.sort(key=position_of)


def merged(sequences: Sequence[Iterator[Part]]) -> Iterator[Part]:
    """One part for each that is read, so that nothing waits while a pipe does. At most one of each is held."""
    held: dict[int, list[Lane]] = {}
    bounds = [(-1, index) for index in range(len(sequences))]
    heapify(bounds)
    bound = -1
    while bounds:
        index = bounds[0][1]
        if (part := next(sequences[index], None)) is None:
            heappop(bounds)
        else:
            heapreplace(bounds, (part.bound, index))
            held[index] = part.lanes
        if bounds:
            bound = bounds[0][0]
            yield Part(_take(held, bound), bound)


def _take(held: dict[int, list[Lane]], bound: int) -> list[Lane]:
    taken: list[Lane] = []
    for lanes in zip_longest(*held.values(), fillvalue=[]):
        found: Lane = []
        for lane in lanes:
            if lane and lane[0][0] <= bound:
                cut = bisect_right(lane, bound, key=position_of)
                found += lane[:cut]
                del lane[:cut]
        taken.append(found)
    sort(taken)
    return taken


def cut(lanes: list[Lane], most: int) -> Iterator[Part]:
    """Sorted lanes as parts of about `most` items. A record's events stay together, unless they are thousands."""
    step = max(most // max(sum(map(bool, lanes)), 1), 1)
    marks = sorted(item[0] for lane in lanes for item in lane[step - 1 :: step])
    ends = [lane[-1][0] for lane in lanes if lane]
    starts = [0] * len(lanes)
    for bound in [*marks[len(ends) - 1 :: len(ends)], max(ends)] if ends else ():
        bound |= 0xFFF
        stops = [bisect_right(lane, bound, key=position_of) for lane in lanes]
        if stops != starts:
            yield Part([lane[start:stop] for lane, start, stop in zip(lanes, starts, stops, strict=True)], bound)
        starts = stops
