"""The account of a read: how much was read, and what was wrong with it. Its size does not grow with the trace."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

from mopcli.trace.times.doubts import TimeDoubts

LINES_KEPT = 5
NAMES_KEPT = 40
NEAREST_KEPT = 3


class Trouble(Enum):
    UNREADABLE = auto()
    LIMIT = auto()
    GUESSED_EARLY = auto()
    BROKEN = auto()
    NO_PARAMETER = auto()
    BAD_TIME = auto()
    STRAY = auto()
    CUT_SHORT = auto()
    NEAR_NAME = auto()
    NEAR_FIELD = auto()
    NO_TIME = auto()
    NO_INPUT = auto()
    NOT_A_NUMBER = auto()
    NOT_A_RECORD = auto()
    NOT_AN_ARRAY = auto()
    NO_RECORDS = auto()
    SPARE_CELLS = auto()
    DOUBLE_COLUMN = auto()
    ABOVE_HEADER = auto()
    LATE_HEADER = auto()
    SWALLOWED = auto()
    CODE_PAGE = auto()
    OTHER_PART = auto()
    NO_LAST_PART = auto()
    UNFIT = auto()
    UNFIT_TEXT = auto()  # a line that is still read as text, which matters only if no line fits
    BEFORE_FIRST = auto()
    LONG_RECORD = auto()


class Topic(NamedTuple):
    """What makes two problems the same one. Its parts come from the spec, never from the trace."""

    file: str
    trouble: Trouble
    subject: str
    owner: int | None  # the property that met it, if it is not the trace's alone


@dataclass
class Problem:
    example: str  # about the first occurrence
    count: int = 0
    lines: list[int] = field(default_factory=list)  # the first few

    def add(self, count: int, lines: Iterable[int]) -> None:
        self.count += count
        if len(self.lines) < LINES_KEPT:
            self.lines = list(dict.fromkeys([*self.lines, *lines]))[:LINES_KEPT]


class Neighbour(NamedTuple):
    """A record that is somewhat like a required event. The nearest sorts first."""

    distance: int
    file: int
    line: int
    text: str

    @property
    def shape(self) -> str:
        """What the records of one log message have in common."""
        return " ".join(word for word in self.text.replace('"', " ").split() if not any(map(str.isdigit, word)))


@dataclass
class Ledger:
    files: list[str] = field(default_factory=list)
    formats: dict[str, str] = field(default_factory=dict)
    """For each file, how it was read and why."""
    rivals: dict[str, None] = field(default_factory=dict)
    """The warnings that another format would fit as well."""
    fitted: set[tuple[str, str]] = field(default_factory=set)
    """The files, each with a `line_format` that some line of it fits."""
    record_counts: Counter[tuple[int, int]] = field(default_factory=Counter)
    """For each file and each way in which it is read, by their numbers."""
    lines: int = field(default=0, compare=False)
    """Counted for a chunk only."""
    events: Counter[int] = field(default_factory=Counter)
    """For each property, by its index."""
    event_counts: Counter[tuple[int, str]] = field(default_factory=Counter)
    """For each property and name."""
    last_position: int | None = None
    """On the line of the last record."""
    timed: set[int] = field(default_factory=set)
    """The properties that found a time."""
    time_doubts: dict[tuple[str, str, str], TimeDoubts] = field(default_factory=dict)
    """By the file, the field, and the rest of the setting."""
    problems: dict[Topic, Problem] = field(default_factory=dict)
    seen: dict[str, list[str]] = field(default_factory=dict)
    """The first fields, and the first values of the fields that name events. Emptied by the first event."""
    nearest: dict[tuple[int, str], list[Neighbour]] = field(default_factory=dict)
    """For each required event that has not come."""

    @property
    def records(self) -> int:
        most: dict[int, int] = {}
        for (file, _), count in self.record_counts.items():
            most[file] = max(most.get(file, 0), count)
        return sum(most.values())

    @property
    def stopped(self) -> bool:
        """Whether the read ended before the trace did."""
        return any(topic.trouble in (Trouble.UNREADABLE, Trouble.LIMIT) for topic in self.problems)

    @property
    def matched(self) -> bool:
        return any(self.events.values())

    def count_events(self, owner: int, name: str, count: int) -> None:
        self.events[owner] += count
        self.event_counts[owner, name] += count

    def see(self, heading: str, names: Iterable[str]) -> None:
        known = dict.fromkeys([*self.seen.get(heading, ()), *names])
        if known:
            self.seen[heading] = list(islice(known, NAMES_KEPT))

    def come_near(self, event: tuple[int, str], neighbours: Iterable[Neighbour]) -> None:
        """Keeps the nearest, but only one of each shape."""
        kept: dict[str, Neighbour] = {}
        for neighbour in sorted([*self.nearest.get(event, ()), *neighbours]):
            kept.setdefault(neighbour.shape, neighbour)
            if len(kept) == NEAREST_KEPT:
                break
        if kept:
            self.nearest[event] = list(kept.values())

    def lower_lines(self, by: int) -> None:
        """Corrects the lines in the messages of a piece that counted from too high a number."""
        for problem in self.problems.values():
            problem.lines = [line - by for line in problem.lines]
        for neighbours in self.nearest.values():
            neighbours[:] = [each._replace(line=each.line - by) for each in neighbours]

    def merge(self, later: "Ledger") -> None:
        """Adds the account of the next piece of the same trace."""
        if self.stopped:
            return
        self.files = self.files or list(later.files)
        self.formats |= later.formats
        self.rivals |= later.rivals
        self.fitted |= later.fitted
        self.record_counts.update(later.record_counts)
        self.events.update(later.events)
        self.event_counts.update(later.event_counts)
        if later.last_position is not None:
            self.last_position = later.last_position
        self.timed |= later.timed
        for setting, doubts in later.time_doubts.items():
            self.time_doubts.setdefault(setting, TimeDoubts(doubts.time_format)).merge(doubts)
        for topic, problem in later.problems.items():
            self.problems.setdefault(topic, Problem(problem.example)).add(problem.count, problem.lines)
        for heading, names in later.seen.items():
            self.see(heading, names)
        for event, neighbours in later.nearest.items():
            self.come_near(event, neighbours)
        self.nearest = {event: each for event, each in self.nearest.items() if not self.event_counts[event]}
        if self.matched:
            self.seen.clear()


@dataclass(frozen=True)
class Notes:
    """Writes in a ledger about one file, on behalf of one property or of none."""

    ledger: Ledger
    file: str
    number: int = 0
    """Of the file, among the ledger's."""
    owner: int | None = None

    @classmethod
    def on_new_file(cls, ledger: Ledger, file: str) -> "Notes":
        ledger.files.append(file)
        return cls(ledger, file, len(ledger.files) - 1)

    def by(self, owner: int) -> "Notes":
        return Notes(self.ledger, self.file, self.number, owner)

    def add(self, trouble: Trouble, line: int | None, subject: str = "", example: str = "") -> None:
        topic = Topic(self.file, trouble, subject, self.owner)
        problem = self.ledger.problems.get(topic) or self.ledger.problems.setdefault(topic, Problem(example))
        problem.add(1, () if line is None else (line,))

    def unreadable(self, error: Exception) -> None:
        cause = "no such file" if isinstance(error, FileNotFoundError) else getattr(error, "strerror", None)
        self.add(Trouble.UNREADABLE, None, example=cause.lower() if cause else str(error))
