"""What a read gives: the events of some records, for every property at once."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from mopcli.events import NO_STAMPS, Event, Stamps, Starts

Finder: TypeAlias = Callable[[int], str]
"""Gives the text of the record that a property's event at a position came from."""


@dataclass
class Batch:
    events: list[list[Event]]
    """A list for each property."""
    stamps: list[Stamps]
    """For each property."""
    consumed: int = 0
    """The raw bytes used since the batch before."""
    finders: Sequence[Finder] = field(default=(), repr=False, compare=False)
    starts: Starts = field(default_factory=dict)

    @classmethod
    def empty(cls, properties: int, consumed: int = 0) -> "Batch":
        return cls([[] for _ in range(properties)], [NO_STAMPS] * properties, consumed, [str] * properties)

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> "Batch":
        """One for several that follow each other."""
        if len(batches) == 1:
            return batches[0]
        count = len(batches[0].events)
        whole, finders, starts = cls.empty(count), [], dict[int, list[int]]()
        shared: dict[tuple[int, ...], Stamps] = {}
        for index in range(count):
            for batch in batches:
                whole.events[index] += batch.events[index]
                if index in batch.starts:
                    starts.setdefault(index, []).extend(batch.starts[index])
            if parts := [batch.stamps[index] for batch in batches if batch.stamps[index].times]:
                key = tuple(map(id, parts))
                whole.stamps[index] = shared.get(key) or shared.setdefault(key, _joined_stamps(parts))
            finders.append(_joined_finder([batch for batch in batches if batch.events[index]], index))
        whole.consumed, whole.finders, whole.starts = sum(batch.consumed for batch in batches), finders, starts
        return whole

    def text(self, position: int, index: int) -> str:
        """The own text of the record behind an event of the property with that index, if texts were asked for."""
        return self.finders[index](position)


def _joined_stamps(parts: Sequence[Stamps]) -> Stamps:
    return Stamps([at for part in parts for at in part.positions], [time for part in parts for time in part.times])


def _joined_finder(batches: Sequence[Batch], index: int) -> Finder:
    ends, finders = [batch.events[index][-1][0] for batch in batches], [batch.finders for batch in batches]
    return lambda position: finders[bisect_left(ends, position)][index](position)
