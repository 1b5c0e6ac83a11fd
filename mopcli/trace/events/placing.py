"""Gives events their true positions where several records share a line."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from mopcli.events import LINE_SHIFT, Event, Stamps
from mopcli.trace.events.finder import Found
from mopcli.trace.options import RecordLimitError

_WITHIN_LINE = (1 << LINE_SHIFT) - 1


class Placed(NamedTuple):
    events: list[list[Event]]
    stamps: list[Stamps]
    starts: list[int]
    """The position of each record."""

    def record_at(self, position: int) -> int:
        return bisect_right(self.starts, position) - 1


class Placer:
    """Takes one file's crowded blocks in order. A record starts at the same position for every property."""

    def __init__(self) -> None:
        self._next = 0

    def place(self, found: Found, lines: Sequence[int]) -> Placed:
        widths = [1] * len(lines)
        for events in found.events:
            for event in events:
                if event[0] & _WITHIN_LINE:
                    index = event[0] >> LINE_SHIFT
                    widths[index] = max(widths[index], (event[0] & _WITHIN_LINE) + 1)
        starts, position = [], self._next
        for line, width in zip(lines, widths, strict=True):
            starts.append(position := max(position, line << LINE_SHIFT))
            position += width
            if (position - 1) >> LINE_SHIFT > line:
                raise RecordLimitError(line, f"is on a line with more than the limit of {1 << LINE_SHIFT:,} events")
        self._next = position
        moved = {
            id(stamps): Stamps([starts[place >> LINE_SHIFT] for place in stamps.positions], stamps.times)
            for stamps in {id(stamps): stamps for stamps in found.stamps if stamps.times}.values()
        }
        placed = [
            [
                (starts[at >> LINE_SHIFT] + (at & _WITHIN_LINE), kind, key, data, time)
                for at, kind, key, data, time in of_property
            ]
            for of_property in found.events
        ]
        return Placed(placed, [moved.get(id(stamps), stamps) for stamps in found.stamps], starts)
