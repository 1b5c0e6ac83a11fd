"""What each field of a sample holds, and which one tells the time."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from mopcli.expr.printing import string_text
from mopcli.mining.names import words_in
from mopcli.mining.rows import Row
from mopcli.spec.model import Settings
from mopcli.times.formats import UNITS
from mopcli.times.guessing import TimeGuess, guess_times
from mopcli.trace.times.reader import TimeReader

_MOST_FIELDS = 150
_TRIED = 150  # values of a field
_TIME_WORDS = frozenset({"t", "ts", "at", "time", "timestamp", "date", "datetime", "stamp", "when"})
_TYPES = (
    ("integer", re.compile(r"-?\d+")),
    ("number", re.compile(r"-?\d*\.?\d+(?:[eE][-+]?\d+)?")),
    ("boolean", re.compile(r"true|false", re.IGNORECASE)),
)


@dataclass
class FieldSample:
    path: str
    values: list[str]
    counts: Counter[str]
    type: str
    time: TimeGuess | None


@dataclass(frozen=True)
class TimeField:
    path: str
    guess: TimeGuess

    @property
    def setting(self) -> str:
        form = self.guess.setting
        return f"time_field {self.path}" + ("" if form is None else f" {form if form in UNITS else string_text(form)}")

    def reader(self) -> TimeReader:
        return TimeReader(Settings(time_format=self.guess.setting))


def sample_fields(rows: Sequence[Row]) -> list[FieldSample]:
    """In the order in which they first come. Of very many, the commonest."""
    values: dict[str, list[str]] = defaultdict(list)
    for row in rows:
        for path, value in row.fields.items():
            values[path].append(value)
    kept = set(sorted(values, key=lambda path: -len(values[path]))[:_MOST_FIELDS])
    return [_sample(path, texts) for path, texts in values.items() if path in kept]


def _sample(path: str, values: list[str]) -> FieldSample:
    counts = Counter(values)
    spread = [value for value in values[:: len(values) // _TRIED + 1] if value]
    form = next((name for name, pattern in _TYPES if spread and all(map(pattern.fullmatch, spread))), "text")
    time = guess_times(spread) if all(len(value) < 60 for value in spread) else None
    if form in ("integer", "number"):
        words = words_in(path)
        is_named = not _TIME_WORDS.isdisjoint(words[-2:])
        rises = sum(float(first) <= float(second) for first, second in pairwise(spread)) >= 0.9 * (len(spread) - 1)
        comes_back = len(counts) < len(values) / 2 and words[-1:] == ["id"]
        if time is None and rises and len(counts) > 1 and words and words[-1] in _TIME_WORDS:
            time = TimeGuess(None)  # seconds from some start
        elif not is_named and (not rises or comes_back or "id" in words):
            time = None
    return FieldSample(path, values, counts, "time" if time else form, time)


def choose_time(fields: Sequence[FieldSample], records: int) -> TimeField | None:
    """The time that most records have, and that changes most: not the day on which a case was opened."""

    def merit(field: FieldSample) -> tuple[float, ...]:
        is_named = not _TIME_WORDS.isdisjoint(words_in(field.path))
        return round(len(field.values) / records, 1), is_named, round(len(field.counts) / records, 1)

    best = max((field for field in fields if field.time and 2 * len(field.values) >= records), key=merit, default=None)
    return TimeField(best.path, best.time) if best and best.time else None
