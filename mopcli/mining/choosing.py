"""Chooses the field that tells the kinds of record, and the identifiers: those whose lives are the most orderly."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

from mopcli.errors import MopError
from mopcli.mining.details import find_details, finest_symbols
from mopcli.mining.event_fields import MOST_NAMES, preference, readings_of
from mopcli.mining.fields import FieldSample
from mopcli.mining.identifiers import LEAST_BITS, Identifier, Places, bits_saved, find_identifiers, likeness
from mopcli.mining.kinds import NO_KIND, Kinds, Place
from mopcli.mining.layouts import LINE
from mopcli.mining.names import numbered, words_in
from mopcli.mining.rows import Log, Row, path_text
from mopcli.mining.text.calls import OPENERS, TAKERS
from mopcli.wording import listed

_TRIAL = 8000  # records on which the fields are compared
_MOST_KINDS_WITH_DETAILS = 40
_OF_THE_LOGGER = frozenset({LINE, ".message", ".level", ".source", ".program"})


@dataclass
class Choice:
    kinds: Kinds
    identifiers: list[Identifier] = field(default_factory=list)
    """The candidates, the best first."""
    wanted: list[Identifier] = field(default_factory=list)
    """Those that the user named."""
    other_field: str | None = None
    """The event field that came second."""

    @property
    def orderly(self) -> list[Identifier]:
        return [each for each in self.identifiers if each.bits >= LEAST_BITS]

    @property
    def has_too_many_kinds(self) -> bool:
        """Whether the kinds that a spec has room for are a small part of the log."""
        common = Counter(number for number in self.kinds.numbers if number != NO_KIND).most_common(MOST_NAMES)
        return len(self.kinds.kinds) > MOST_NAMES and sum(count for _, count in common) < len(self.kinds.numbers) / 2


def choose(
    log: Log, rows: Sequence[Row], fields: Sequence[FieldSample], event_field: str | None, params: Sequence[str]
) -> Choice | None:
    """None if no field could name an event."""
    wanted = [spelling for name in params for spelling in _spellings(name)]
    paths = [each.path for each in fields if each.path in wanted or _could_identify(log, each)]
    readings = readings_of(log, fields, len(rows), event_field)
    if not readings:
        return None
    other_field, message = None, log.layout.message_field
    # A header's column names the events only where the messages say next to nothing.
    if message and len(readings) > 1 and len(Kinds(message, rows[:2000], is_text=True).kinds) > 2:
        readings = [(message, True)]
    if len(readings) > 1:
        merits = {}
        for path, is_text in readings:
            trial = _measured(Kinds(path, rows[:_TRIAL], is_text=is_text), paths, wanted)
            bits = max([0, *(each.bits for each in _named(trial, params) or trial.identifiers)])
            merits[path, is_text] = (bits if bits >= LEAST_BITS else 0.001) * preference(log, path)
        readings.sort(key=lambda reading: -round(merits[reading], 6))
        other_field = next(
            (path for path, is_text in readings if path != readings[0][0] and merits[path, is_text] > 1), None
        )
    choice = _measured(Kinds(readings[0][0], rows, is_text=readings[0][1]), paths, wanted)
    choice.other_field = other_field
    if log.layout.has_calls:
        _follow_descriptors(choice)
    choice.wanted = _named(choice, params)
    if len(choice.wanted) < len(params):
        known = listed([each.names[0] for each in choice.identifiers]) or "none"
        missing = next(name for name in params if not _named(choice, [name]))
        raise MopError(f"--params names {missing}, which is no field or identifier of {log.name}; it has {known}")
    if not params:
        _add_combination(choice, forced=("pid", "fd") * log.layout.has_calls)
    if (choice.wanted or choice.identifiers) and not log.layout.has_calls:
        _add_details(choice, [each.path for each in fields if each.type == "text" and each.path != choice.kinds.path])
    return choice


def _spellings(name: str) -> list[str]:
    return [name, path_text(name)]


def _named(choice: Choice, params: Sequence[str]) -> list[Identifier]:
    found = []
    for name in params:
        by_path = [each for each in choice.identifiers if (path_text(name),) in each.places.values()]
        found += (by_path or [each for each in choice.identifiers if each.names == (name,)])[:1]
    return found


def _could_identify(log: Log, sample: FieldSample) -> bool:
    is_category = sample.path in _OF_THE_LOGGER if log.layout.message_field else sample.path == ".level"
    return sample.type in ("text", "integer") and not is_category and len(sample.counts) > 1


def _measured(kinds: Kinds, paths: Sequence[str], wanted: Sequence[str]) -> Choice:
    identifiers = find_identifiers(kinds, [path for path in paths if path != kinds.path], wanted)
    finest = finest_symbols(kinds) if kinds.is_text else None
    for each in identifiers:
        lives, words = each.lives(kinds).values(), each.words(kinds)
        each.bits = bits_saved(words)
        if finest and finest != kinds.numbers:
            each.bits = max(each.bits, bits_saved([finest[index] for index in life] for life in lives))
        each.bits *= 0 if len(lives) < 3 else 0.3 if _is_category(each, kinds) else 1
        each.bits *= max(0.1, likeness(words))
    identifiers.sort(key=_rank)
    for each, name in zip(identifiers, numbered(each.names[0] for each in identifiers), strict=True):
        each.names = (name,)
    return Choice(kinds, identifiers)


def _rank(identifier: Identifier) -> float:
    """Of two that cut the log alike, the one that is called an id."""
    return -identifier.bits * (1.05 if {"id", "case"} & set(words_in(identifier.names[0])) else 1)


def _follow_descriptors(choice: Choice) -> None:
    """A descriptor's life begins with the call that returns it."""
    places: Places = {
        number: (".result" if kind.value in OPENERS else ".fd",)
        for number, kind in enumerate(choice.kinds.kinds)
        if kind.value in (*OPENERS, *TAKERS, "close")
    }
    processes = [each for each in choice.identifiers if each.names == ("pid",)]
    descriptor = Identifier(("fd",), places)
    descriptor.bits = bits_saved(descriptor.words(choice.kinds))
    choice.identifiers = [descriptor, *processes]


def _add_combination(choice: Choice, forced: tuple[str, ...]) -> None:
    """Two that every event names together, as a test's name means nothing without its package."""
    best = _named(choice, forced) or [each for each in choice.identifiers if not _is_category(each, choice.kinds)][:5]
    pairs = [first.with_(second) for first, second in combinations(best, 2)]
    for pair in pairs:
        pair.bits = bits_saved(pair.words(choice.kinds))
    winner = max(pairs, key=lambda pair: pair.bits, default=None)
    if winner and winner.bits >= (LEAST_BITS if forced else 1.15 * max(best[0].bits, LEAST_BITS)):
        choice.identifiers.insert(0, winner)


def _is_category(identifier: Identifier, kinds: Kinds) -> bool:
    values = identifier.lives(kinds)
    return len(values) < 20 and not any(char.isdigit() for (value,) in values for char in value)


def _add_details(choice: Choice, paths: Sequence[str]) -> None:
    kinds, best = choice.kinds, max(choice.wanted or choice.identifiers[:1], key=lambda each: each.bits)
    found, indexes = find_details(kinds, best, paths), kinds.indexes()
    added: Counter[Place] = Counter()
    for number, place in found.items():
        added[place] += len({kinds.value_at(index, place) for index in indexes[number]}) - 1
    # At most one field is a part of how events are named, as `start` and `complete` go with every activity.
    room = _MOST_KINDS_WITH_DETAILS - len(best.places)
    path = next((place for place, size in added.most_common() if isinstance(place, str) and size <= room), None)
    details = {number: place for number, place in found.items() if isinstance(place, int) or place == path}
    parents = kinds.split(details)
    for each in choice.identifiers:
        each.places |= {child: each.places[parent] for child, parent in parents.items() if parent in each.places}
    if details:
        best.bits = bits_saved(best.words(kinds))
