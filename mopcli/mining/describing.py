"""Says what is in a log."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import pairwise

from mopcli.api.arguments import Trace
from mopcli.compiler import NeedsSlowPath
from mopcli.errors import MopError
from mopcli.mining.choosing import Choice
from mopcli.mining.deadlines import SECOND
from mopcli.mining.fields import TimeField
from mopcli.mining.identifiers import Identifier
from mopcli.mining.kinds import MOST_KINDS, NO_KIND, Kinds
from mopcli.mining.results import Description, FieldSummary, IdentifierSummary, KindSummary, TimeSummary, TypicalSlice
from mopcli.mining.rows import open_log
from mopcli.mining.survey import Sorted, Survey
from mopcli.mining.text.shapes import VALUE, shown
from mopcli.scan.job import collector_paused
from mopcli.trace import ReadOptions
from mopcli.wording import counted

_MOST_IDENTIFIERS = 4
_TYPICAL = 3
_LONGEST_VALUE = 200


def describe(
    traces: Trace | Iterable[str | os.PathLike[str]],
    *,
    lines: bool = False,
    event_field: str | None = None,
    input_format: str | None = None,
    encoding: str | None = None,
    on_progress: Callable[[int, int | None], None] | None = None,
) -> Description:
    """The format, time, fields, kinds of record and identifiers of a log. With `lines`, each kind lists its own.

    Raises MopError if there is no record to describe.
    """
    options = ReadOptions(input_format=input_format, encoding=encoding)
    with collector_paused(), open_log(traces, options, on_progress, passes=1) as log:
        if lines and len(log.files) > 1:
            raise MopError("--lines takes one log, since the lines of several could not be told apart")
        survey = Survey.begin(log, event_field)
        clock = _Clock(survey.time) if survey.time else None
        numbers: dict[int, list[int]] = defaultdict(list)

        def see(block: Sorted) -> None:
            if clock:
                clock.see(block)
            for row, number in block if lines else ():
                numbers[number].append(row.line)

        survey.finish(see)
    choice = survey.choice
    fields = (
        FieldSummary(each.path, each.type, len(each.values), len(each.counts), _usual(each.counts))
        for each in survey.fields
    )
    return Description(
        files=log.files,
        format=log.layout.format,
        settings=tuple(log.settings()),
        records=survey.records,
        sampled=len(survey.sample),
        time=clock.summary() if clock else None,
        fields=tuple(fields),
        event_field=choice.kinds.path if choice else None,
        kinds=_kinds(choice, numbers if lines else None) if choice else (),
        identifiers=tuple(_identifier(each, choice.kinds) for each in _likely(choice)) if choice else (),
        warnings=(*log.warnings, *_unsorted(survey)),
    )


def _usual(counts: Counter[str]) -> tuple[str, ...]:
    return tuple(value[:_LONGEST_VALUE] for value, _ in counts.most_common(5))


def _unsorted(survey: Survey) -> list[str]:
    left = counted(survey.overflow, "record")
    return [f"there are over {MOST_KINDS:,} kinds, and {left} of the later ones are in none"] * bool(survey.overflow)


def _likely(choice: Choice) -> list[Identifier]:
    """Those that bring order. Failing that, those that at least tie records of different kinds together."""
    orderly = choice.orderly[:1]
    for each in choice.orderly[1:]:
        is_about_the_same = each.places.keys() <= orderly[0].places.keys()
        orderly += [each] * (each.bits >= orderly[0].bits / (4 if is_about_the_same else 50))
    return (orderly or [each for each in choice.identifiers if _ties_kinds(each, choice.kinds)])[:_MOST_IDENTIFIERS]


def _ties_kinds(identifier: Identifier, kinds: Kinds) -> bool:
    lives = identifier.lives(kinds).values()
    return 4 * sum(len({kinds.numbers[index] for index in life}) > 1 for life in lives) >= len(lives) > 2


def _kinds(choice: Choice, lines: dict[int, list[int]] | None) -> tuple[KindSummary, ...]:
    found, likely = [], _likely(choice)[::-1]
    for number, kind in enumerate(choice.kinds.kinds):
        template = kind.label
        if kind.template and not (kind.detail and isinstance(kind.detail[0], str)):
            slots = dict([kind.detail] if kind.detail else [])
            for each in likely:
                slots |= {at: f"{{{name}}}" for name, at in zip(each.names, each.places.get(number, ()), strict=False)}
            fillings = (slots.get(slot, VALUE) for slot in range(len(kind.template)))
            template = shown(tuple(next(fillings) if atom == VALUE else atom for atom in kind.template))
        if kind.count and number != NO_KIND:
            found.append(KindSummary(kind.name, template, kind.count, None if lines is None else tuple(lines[number])))
    return tuple(sorted(found, key=lambda kind: -kind.count))


def _identifier(identifier: Identifier, kinds: Kinds) -> IdentifierSummary:
    lives = identifier.lives(kinds)
    alike: dict[tuple[int, ...], list[tuple[str, ...]]] = defaultdict(list)
    for key, life in lives.items():
        alike[tuple(kinds.numbers[index] for index in life)].append(key)
    slices = (
        TypicalSlice(
            tuple(kinds.kinds[number].name for number in word),
            len(keys),
            dict(zip(identifier.names, keys[0], strict=True)),
        )
        for word, keys in sorted(alike.items(), key=lambda pair: -len(pair[1]))[:_TYPICAL]
    )
    paths = {place: None for places in identifier.places.values() for place in places if isinstance(place, str)}
    return IdentifierSummary(identifier.names, tuple(paths), len(lives), sum(map(len, lives.values())), tuple(slices))


class _Clock:
    """The range of the times, and how often they go back. Each file starts afresh."""

    def __init__(self, field: TimeField) -> None:
        self._field = field
        self._file, self._reader = 0, field.reader()
        self._previous: list[int] = []
        self._ends: list[tuple[int, str]] = []
        self._steps_back = self._unreadable = 0

    def see(self, block: Sorted) -> None:
        for file in dict.fromkeys(row.file for row, _ in block):
            if file != self._file:
                self._file, self._reader, self._previous = file, self._field.reader(), []
            texts = [text for row, _ in block if row.file == file and (text := row.fields.get(self._field.path))]
            if read := self._read(texts):
                self._ends = [min([*read, *self._ends]), max([*read, *self._ends])]
                times = [*self._previous, *(time for time, _ in read)]
                self._steps_back += sum(after < before - SECOND for before, after in pairwise(times))
                self._previous = times[-1:]

    def _read(self, texts: Sequence[str]) -> list[tuple[int, str]]:
        with suppress(NeedsSlowPath):
            return list(zip(self._reader.read_all(texts), texts, strict=True))
        read = []
        for text in texts:
            with suppress(ValueError):
                read.append((self._reader.read(text), text))
        self._unreadable += len(texts) - len(read)
        return read

    def summary(self) -> TimeSummary | None:
        if not self._ends:
            return None
        (first, first_text), (last, last_text) = self._ends
        field = self._field
        return TimeSummary(
            field.path, field.setting, first, last, first_text, last_text, self._steps_back, self._unreadable
        )
