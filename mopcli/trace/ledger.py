"""The account of a read: how much was read, and what was wrong with it. Its size does not grow with the trace."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

LINES_KEPT = 5
NAMES_KEPT = 40


class Trouble(Enum):
    UNREADABLE = auto()
    LIMIT = auto()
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
    SPARE_CELLS = auto()
    DOUBLE_COLUMN = auto()
    CODE_PAGE = auto()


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


@dataclass
class Ledger:
    files: list[str] = field(default_factory=list)
    records: int = 0
    lines: int = field(default=0, compare=False)
    """Counted for a chunk only."""
    events: Counter[int] = field(default_factory=Counter)
    """For each property, by its index. Ticks do not count."""
    last_position: int | None = None
    """On the line of the last record."""
    timed: set[int] = field(default_factory=set)
    """The properties that found a time."""
    problems: dict[Topic, Problem] = field(default_factory=dict)
    seen: dict[str, list[str]] = field(default_factory=dict)
    """The first fields, and the first values of the fields that name events. Emptied by the first event."""

    @property
    def stopped(self) -> bool:
        """Whether the read ended before the trace did."""
        return any(topic.trouble in (Trouble.UNREADABLE, Trouble.LIMIT) for topic in self.problems)

    @property
    def matched(self) -> bool:
        return any(self.events.values())

    def see(self, heading: str, names: Iterable[str]) -> None:
        known = dict.fromkeys([*self.seen.get(heading, ()), *names])
        if known:
            self.seen[heading] = list(islice(known, NAMES_KEPT))

    def merge(self, later: "Ledger") -> None:
        """Adds the account of the next piece of the same trace."""
        if self.stopped:
            return
        self.files = self.files or list(later.files)
        self.records += later.records
        self.events.update(later.events)
        if later.last_position is not None:
            self.last_position = later.last_position
        self.timed |= later.timed
        for topic, problem in later.problems.items():
            self.problems.setdefault(topic, Problem(problem.example)).add(problem.count, problem.lines)
        for heading, names in later.seen.items():
            self.see(heading, names)
        if self.matched:
            self.seen.clear()


@dataclass(frozen=True)
class Notes:
    """Writes in a ledger about one file, on behalf of one property or of none."""

    ledger: Ledger
    file: str
    owner: int | None = None

    def add(self, trouble: Trouble, line: int | None, subject: str = "", example: str = "") -> None:
        topic = Topic(self.file, trouble, subject, self.owner)
        problem = self.ledger.problems.get(topic) or self.ledger.problems.setdefault(topic, Problem(example))
        problem.add(1, () if line is None else (line,))

    def unreadable(self, error: Exception) -> None:
        cause = "no such file" if isinstance(error, FileNotFoundError) else getattr(error, "strerror", None)
        self.add(Trouble.UNREADABLE, None, example=cause.lower() if cause else str(error))


def excerpt(text: str, most: int = 60) -> str:
    """Text from a log, short and on one line, for a message."""
    shown = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text[:most])
    return f'"{shown}{"..." * (len(text) > most)}"'
