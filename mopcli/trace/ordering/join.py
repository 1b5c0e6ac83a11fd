"""Joins the events of several files into one trace.

Each property gets its own merge, since each may have its own `time_field`. A file's events are cut into runs at its
ticks, and the earliest run goes first; on a tie, that of the earlier file. Without ticks that is concatenation.
"""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from math import inf

from mopcli.events import FILE_SHIFT, RANK_SHIFT
from mopcli.spec.model import Property
from mopcli.trace.batch import Batch, Finder
from mopcli.trace.ledger import Ledger
from mopcli.trace.ticks import TICK, Event, apart, together

_Run = tuple[float, list[Event], Finder | None]


class _Merge:
    """The merge for one property."""

    def __init__(self, files: int, keeps_ticks: bool) -> None:
        self._queues: list[deque[_Run]] = [deque() for _ in range(files)]
        self.clocks: list[float] = [-inf] * files
        self._ended = [False] * files
        # For each file that has more to give: the earliest time that its next run can have.
        self._heap: list[tuple[float, int]] = [(-inf, file) for file in range(files)]
        self._keeps_ticks = keeps_ticks
        self._clock = -inf
        self._file = 0
        self.rank = 0
        """Goes up whenever the merge goes back to an earlier file, which keeps positions increasing."""

    @property
    def waits_for(self) -> int | None:
        return self._heap[0][1] if self._heap else None

    def add(self, file: int, events: list[Event], finder: Finder | None) -> None:
        run: list[Event] | None = None
        for event in events:
            if event[1] == TICK:
                self.clocks[file], run = max(self.clocks[file], event[2]), None
            if run is None:
                run = []
                self._queues[file].append((self.clocks[file], run, finder))
            run.append(event)

    def end(self, file: int) -> None:
        self._ended[file] = True

    def take(self) -> tuple[list[Event], Finder]:
        """The events that nothing still unread can come before."""
        events: list[Event] = []
        starts: list[int] = []
        finders: list[Finder | None] = []
        while self._heap:
            bound, file = self._heap[0]
            queue = self._queues[file]
            if not queue and not self._ended[file]:
                break
            if not queue or queue[0][0] > bound:
                heappop(self._heap)
                if queue:
                    heappush(self._heap, (queue[0][0], file))
                continue
            time, run, finder = queue.popleft()
            self._clock = time
            if run:
                self.rank += file < self._file
                self._file = file
                high = self.rank << RANK_SHIFT | file << FILE_SHIFT
                starts.append(run[0][0] | high)
                finders.append(finder)
                events.extend([(position | high, kind, key, data) for position, kind, key, data in run])

        def find(position: int) -> str:
            finder = finders[bisect_right(starts, position) - 1]
            assert finder is not None, "texts were not asked for"
            return finder(position & ((1 << FILE_SHIFT) - 1))

        return events, find


class Joiner:
    def __init__(self, files: Sequence[Iterator[Batch]], properties: Sequence[Property], ledger: Ledger) -> None:
        self._files = files
        self._merges = [_Merge(len(files), rule.has_deadline) for rule in properties]
        self._ledger = ledger

    def batches(self) -> Iterator[Batch]:
        last_positions: dict[int, int] = {}
        while (file := self._awaited()) is not None:
            self._ledger.last_position = None
            batch = next(self._files[file], None)
            if self._ledger.last_position is not None:
                last_positions[file] = self._ledger.last_position
            for index, merge in enumerate(self._merges):
                if batch is None:
                    merge.end(file)
                else:
                    merge.add(
                        file,
                        together(batch.events[index], batch.stamps[index]),
                        batch.finders[index] if batch.finders else None,
                    )
            taken = [merge.take() for merge in self._merges]
            split = [apart(events) for events, _ in taken]
            yield Batch(
                [e for e, _ in split],
                [s for _, s in split],
                batch.consumed if batch else 0,
                [find for _, find in taken],
            )
        self._place_last_record(last_positions)

    def _awaited(self) -> int | None:
        return next((merge.waits_for for merge in self._merges if merge.waits_for is not None), None)

    def _place_last_record(self, last_positions: dict[int, int]) -> None:
        """It is that of the file whose clock is latest, ranked after every event."""
        if last_positions:
            file = max(last_positions, key=lambda at: (max(merge.clocks[at] for merge in self._merges), at))
            rank = max(merge.rank for merge in self._merges) + 1
            self._ledger.last_position = rank << RANK_SHIFT | file << FILE_SHIFT | last_positions[file]
