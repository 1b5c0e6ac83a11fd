"""The clock of a trace: the latest time in any record so far."""

from bisect import bisect_right
from collections.abc import Sequence

from mopcli.events import NO_STAMPS, Event, Stamps

NEVER = float("inf")
SECOND = 10**9


class Clock:
    """Answers questions about one batch at a time, without a step for each of its stamps."""

    def __init__(self) -> None:
        self.stamps = NO_STAMPS
        self.first: int | None = None
        """The first time in the trace."""
        self.before: int | None = None
        self.now: int | None = None
        """When the batch ends."""
        self.is_in_order = True
        """Whether each record of the batch is stamped with the clock."""
        self.is_punctual = True
        """Whether each event that `of` was ever asked about was stamped with the clock."""

    def advance(self, stamps: Stamps) -> None:
        """Moves on to the next batch."""
        self.stamps, self.before, self.is_in_order = stamps, self.now, True
        if stamps.times:
            clocks = stamps.clocks
            if self.now is None:
                self.first = self.now = clocks[0]
            self.is_in_order = clocks is stamps.times and clocks[0] >= self.now
            self.now = max(self.now, clocks[-1])

    def at(self, position: int) -> int | None:
        """The clock when the event at this position is taken."""
        return clock_at(position, self.stamps, self.before)

    def of(self, events: Sequence[Event]) -> list[int | None]:
        """`at`, for each of these events."""
        times = [event[4] for event in events]
        if self.is_in_order and None not in times:
            return times
        clocks = [self.at(event[0]) for event in events]
        self.is_punctual &= clocks == times and None not in times
        return clocks

    def elapsed(self, events: Sequence[Event]) -> list[int]:
        """`of`, counted from the first time. So what came before the log told the time counts as coming then."""
        first = self.first or 0
        return [0 if time is None or self.first is None else time - first for time in self.of(events)]

    @property
    def elapsed_now(self) -> int:
        return 0 if self.now is None or self.first is None else self.now - self.first

    def passes(self, instant: int) -> float:
        """The position of the batch's first record at which the clock is beyond the instant, or `NEVER`."""
        if self.now is None or self.now <= instant or not self.stamps.times:
            return NEVER
        is_past = self.before is not None and self.before > instant
        return self.stamps.positions[0 if is_past else bisect_right(self.stamps.clocks, instant)]


def clock_at(position: int, stamps: Stamps, before: int | None) -> int | None:
    """The clock at a position in a batch that has these stamps, and began with the clock at `before`."""
    count = bisect_right(stamps.positions, position)
    if not count:
        return before
    latest = stamps.clocks[count - 1]
    return latest if before is None or latest > before else before
