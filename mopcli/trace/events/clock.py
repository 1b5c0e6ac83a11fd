"""Reads the time of every record of a block, whether it is an event or not."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import compress, islice
from typing import Any, NamedTuple

from mopcli.compiler import NeedsSlowPath
from mopcli.expr.patterns import Pattern, pattern_for
from mopcli.expr.syntax import Expression, Line, Path
from mopcli.expr.values import text_of
from mopcli.spec.model import Settings
from mopcli.trace.block import PLAIN, Block
from mopcli.trace.events.matchers import EventMatcher
from mopcli.trace.events.rows import FieldCode, Shape
from mopcli.trace.events.view import View, plain_code
from mopcli.trace.fields import lookup
from mopcli.trace.ledger import Notes, Trouble
from mopcli.trace.times.calendars import Bearings
from mopcli.trace.times.doubts import TimeDoubts
from mopcli.trace.times.reader import TimeReader
from mopcli.wording import excerpt

_ZEROS = str.maketrans("123456789", "0" * 9)
_OUTLINES_KEPT = 1000
_FIRST_VALUES_KEPT = 200


class Times(NamedTuple):
    each: Sequence[int | None]
    """For each record."""
    places: Sequence[int]
    """Of the records that have one."""
    known: Sequence[int]
    unreadable: frozenset[int] = frozenset()
    """The indexes of the records whose time has been complained of."""


class Clock:
    """For the blocks of one file, in order. `timers` are the matchers in whose patterns the time is a group."""

    def __init__(
        self, settings: Settings, timers: Sequence[EventMatcher], notes: Notes, bearings: Bearings | None
    ) -> None:
        assert settings.time_field is not None
        self.settings, self.path = settings, settings.time_field
        self.first_values: list[Any] = []
        self._timers, self._notes = timers, notes
        self._outlines: set[str] = set()  # of texts that were times, with zeros for their digits
        self._reader = TimeReader(settings, bearings)
        name = str(self.path.steps[0]) if timers else ""
        self._starts = {
            (search.subject, start): None
            for timer in timers
            for search in timer.searches
            if _is_plain(search.subject, timer) and (start := pattern_for(search.pattern).up_to(name))
        }

    def read(self, block: Block) -> Times:
        values = _values_of(block, self.path)
        unsure = self._add_groups(block, values) if self._timers else frozenset()
        if not self.first_values:
            self.first_values = list(islice((value for value in values if value is not None), _FIRST_VALUES_KEPT))
        times = self._all_at_once(values, block) or self._one_by_one(values, unsure, block)
        if times.known:
            setting = self._notes.file, str(self.path), f"{self.settings.time_format} {self.settings.time_zone}"
            doubts = self._notes.ledger.time_doubts.setdefault(setting, TimeDoubts(self.settings.time_format))
            doubts.merge(self._reader.doubts)
        return times

    def _all_at_once(self, values: list[Any], block: Block) -> Times | None:
        with suppress(NeedsSlowPath):
            known = self._reader.read_all(values)
            return Times(known, block.places, known)
        has_value = [value is not None for value in values]
        with suppress(NeedsSlowPath):
            if not all(has_value):
                known = self._reader.read_all(list(compress(values, has_value)))
                rest = iter(known)
                return Times(
                    [next(rest) if has else None for has in has_value], list(compress(block.places, has_value)), known
                )
        return None

    def _one_by_one(self, values: list[Any], unsure: frozenset[int], block: Block) -> Times:
        each: list[int | None] = [None] * len(values)
        unreadable = set()
        for index, value in enumerate(values):
            try:
                if value is not None:
                    each[index] = self._reader.read_if_time(value) if index in unsure else self._reader.read(value)
            except ValueError as error:
                unreadable.add(index)
                self._notes.add(
                    Trouble.BAD_TIME, block.lines[index], str(self.path), f"{excerpt(text_of(value))} {error}"
                )
        places = [place for place, time in zip(block.places, each, strict=True) if time is not None]
        return Times(each, places, [time for time in each if time is not None], frozenset(unreadable))

    def _add_groups(self, block: Block, values: list[Any]) -> frozenset[int]:
        """The first declaration's group wins. Gives the records whose text only fits the start of a pattern."""
        name, left = str(self.path.steps[0]), list(range(len(values)))
        for timer in self._timers:
            found = _groups_of(block, left, timer, name)
            for index, text in found.items():
                values[index] = text
            left = [index for index in left if index not in found]
        unsure: list[int] = []
        for subject, start in self._starts:
            left = [index for index in left if values[index] is None]
            for index, text in _searched(block, left, subject, start, name).items():
                if self._may_be_time(text):
                    values[index] = text
                    unsure.append(index)
        return frozenset(unsure)

    def _may_be_time(self, text: str) -> bool:
        """It keeps the start of a stack trace's line from sending the whole block down the slow path."""
        if (outline := text.translate(_ZEROS)) in self._outlines:
            return True
        if "0" not in outline or not self._reader.is_spelled_as_time(text):
            return False
        if len(self._outlines) < _OUTLINES_KEPT:
            self._outlines.add(outline)
        return True


def _is_plain(subject: Expression, matcher: EventMatcher) -> bool:
    return subject == Line() or (isinstance(subject, Path) and matcher.is_own_field(subject))


def _groups_of(block: Block, indexes: list[int], timer: EventMatcher, name: str) -> dict[int, str]:
    """The group as the condition leaves it, whether that holds or not."""
    first, *others = [search for search in timer.searches if name in pattern_for(search.pattern).names]
    if first is timer.tests[0] and not others and not timer.arrays and _is_plain(first.subject, timer):
        return _searched(block, indexes, first.subject, pattern_for(first.pattern), name)
    return groups_by_testing(block, indexes, timer, name)


def groups_by_testing(block: Block, indexes: list[int], timer: EventMatcher, name: str) -> dict[int, str]:
    found: dict[int, str] = {}
    for index in indexes:
        if timer.takes_text or block.records[index] is not PLAIN:
            for view in View.of(block, index).choices(timer.arrays):
                plain_code(timer).holds(view)
                if name in view.groups:
                    found[index] = view.groups[name]
                    break
    return found


def _searched(block: Block, indexes: list[int], subject: Expression, pattern: Pattern, name: str) -> dict[int, str]:
    subjects = _values_of(block, subject) if isinstance(subject, Path) else block.texts
    if pattern.literals:
        piece = pattern.literals[0]
        indexes = [index for index in indexes if type(text := subjects[index]) is not str or piece in text]
    matches = zip(indexes, map(pattern.search_value, map(subjects.__getitem__, indexes)), strict=True)
    return {index: text for index, found in matches if found is not None and (text := found[name]) is not None}


def _values_of(block: Block, path: Path) -> list[Any]:
    try:
        return _column_reader(path, Shape.of(block))(block)
    except NeedsSlowPath:
        return [lookup(block.exact(index), path.steps) for index in range(len(block.records))]


@lru_cache(maxsize=256)
def _column_reader(path: Path, shape: Shape) -> Callable[[Block], list[Any]]:
    code = FieldCode(shape)
    value = code.value(path)
    return code.function("block", [f"return [{value} {code.over_columns()}]"], "values_of_field")
