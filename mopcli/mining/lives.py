"""Gathers the lives of instances with the reader that `mop check` uses, so that rules are learnt on what it sees."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from zlib import crc32

from mopcli.events import Event, Key, Stamps, file_of, line_of

MOST_LIVES = 30_000
MOST_EVENTS = 400_000
LONGEST_LIFE = 3000
_LINES_OF_A_FILE = 1 << 40


@dataclass(slots=True)
class Extent:
    """Where one trace starts and ends, by line and by time."""

    lines: tuple[int, int] = (0, 0)
    times: tuple[int, int] | None = None


@dataclass(slots=True)
class Life:
    word: str
    lines: list[int]
    times: list[int]
    """Empty unless each event has one."""
    extent: Extent
    is_shortened: bool


@dataclass
class Lives:
    """All the lives of one property, or past a size, those whose values hash to one in `thinning`."""

    letters: Sequence[str]
    """For each kind of event."""
    done: list[Life] = field(default_factory=list)
    thinning: int = 1
    events: int = 0
    lag: int = 0
    """The furthest that a record's time is behind the latest before it."""
    _hashes: list[int] = field(default_factory=list)
    _open: dict[Key, list[Event]] = field(default_factory=dict)
    _extent: Extent = field(default_factory=Extent)
    _kept: int = 0

    def add(self, events: Sequence[Event], stamps: Stamps) -> None:
        self.events += len(events)
        self._see_times(stamps)
        lives = self._open
        for event in events:
            life = lives.get(event[2])
            if life is None:
                if self.thinning > 1 and _hash(event[2]) % self.thinning:
                    continue
                life = lives[event[2]] = []
            if len(life) <= LONGEST_LIFE:
                life.append(event)
                self._kept += 1
        while (self._kept > MOST_EVENTS or len(self._open) + len(self.done) > MOST_LIVES) and self.thinning < 1 << 40:
            self._thin()

    def end_trace(self, last_position: int) -> None:
        self._extent.lines = 1, _line(last_position)
        for key, events in self._open.items():
            word = "".join([self.letters[event[1]] for event in events])
            times = [event[4] for event in events if event[4] is not None]
            lines = [_line(event[0]) for event in events]
            self.done.append(
                Life(word, lines, times * (len(times) == len(word)), self._extent, len(word) > LONGEST_LIFE)
            )
            self._hashes.append(_hash(key))
        self._open, self._extent = {}, Extent()

    def _see_times(self, stamps: Stamps) -> None:
        if not stamps.times:
            return
        first, latest = self._extent.times or (stamps.times[0], stamps.times[0])
        self.lag = max(self.lag, latest - min(stamps.times))
        if stamps.clocks is not stamps.times:
            self.lag = max(self.lag, *map(int.__sub__, stamps.clocks, stamps.times))
        self._extent.times = first, max(latest, stamps.clocks[-1])

    def _thin(self) -> None:
        self.thinning *= 2
        self._open = {key: life for key, life in self._open.items() if not _hash(key) % self.thinning}
        kept = [pair for pair in zip(self._hashes, self.done, strict=True) if not pair[0] % self.thinning]
        self._hashes, self.done = [pair[0] for pair in kept], [pair[1] for pair in kept]
        self._kept = sum(map(len, self._open.values())) + sum(len(life.word) for life in self.done)


def _line(position: int) -> int:
    return file_of(position) * _LINES_OF_A_FILE + line_of(position)


def _hash(key: Key) -> int:
    """The same in every run. A checksum alone would follow the pattern of serial numbers."""
    return (crc32(ascii(key).encode()) + 1) * 0x9E3779B97F4A7C15 >> 40
