"""Finds the places that hold the same things' names, and measures how well each such identifier explains the log."""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise
from math import log2, sqrt
from random import Random
from typing import TypeAlias

from mopcli.mining.kinds import Kinds, Place
from mopcli.mining.names import label_of

LEAST_BITS = 8
"""That lives must save to count as orderly."""
_MOST_CANDIDATES = 14
_PROBES = 200
_BETWEEN_LIVES = -2
_NO_NAME = re.compile(r"[-+]?\d*\.\d+(?:e[-+]?\d+)?[a-zµ]{0,2}|\d+[mnuµ]?s|.*\d:\d\d:\d\d.*|\d{4}-\d\d-\d\d|true|false")
_PLAIN_NUMBER = re.compile(r"[-+]?\d{1,7}")

Places: TypeAlias = dict[int, tuple[Place, ...]]
"""For each kind that names an identifier: where it has each parameter."""


@dataclass(eq=False)
class Identifier:
    """One parameter, or several that are always named together."""

    names: tuple[str, ...]
    places: Places
    bits: float = 0
    """How much the order within its lives saves in predicting the kinds."""
    embedded: dict[int, str] = field(default_factory=dict)
    """For each kind that has it inside a longer value: a pattern that finds it."""
    _lives: dict[tuple[str, ...], list[int]] | None = field(default=None, repr=False)

    def lives(self, kinds: Kinds) -> dict[tuple[str, ...], list[int]]:
        """The sampled records of each instance."""
        if self._lives is None:
            self._lives = defaultdict(list)
            for index, number in enumerate(kinds.numbers):
                if places := self.places.get(number):
                    key = tuple([kinds.value_at(index, place) or "" for place in places])
                    if all(key):
                        self._lives[key].append(index)
        return self._lives

    def words(self, kinds: Kinds) -> list[list[int]]:
        """The kinds of each life's records."""
        return [[kinds.numbers[index] for index in life] for life in self.lives(kinds).values()]

    def with_(self, other: "Identifier") -> "Identifier":
        shared = {
            number: first + other.places[number] for number, first in self.places.items() if number in other.places
        }
        return Identifier(self.names + other.names, shared)


@dataclass(eq=False)
class _Column:
    label: str
    places: dict[int, Place]
    indexes: dict[str, list[int]]
    """The records that have each value."""
    labels: Counter[str] = field(default_factory=Counter)

    @property
    def size(self) -> int:
        return sum(map(len, self.indexes.values()))


def find_identifiers(kinds: Kinds, paths: Iterable[str], wanted: Collection[str] = ()) -> list[Identifier]:
    """The candidates among these fields and the templates' values, not yet measured. `wanted` ones always are."""
    columns = [
        each for each in _columns(kinds, paths) if {each.label, *each.places.values()} & {*wanted} or _names(each)
    ]
    groups = _linked(sorted(columns, key=lambda column: -len(column.indexes)))
    groups.sort(key=lambda group: -sqrt(len(group.indexes)) * (group.size - len(group.indexes)))
    found = []
    for rank, group in enumerate(groups):
        name, size = group.labels.most_common(1)[0]
        name = name if 3 * size > group.size or len(group.labels) < 4 else "id"  # each kind has another word before it
        is_wanted = {name, *group.places.values()} & {*wanted}
        if is_wanted or (rank < _MOST_CANDIDATES and 2 <= len(group.indexes) < group.size):
            places: Places = {number: (place,) for number, place in group.places.items()}
            found.append(Identifier((name,), places))
    return found


def _columns(kinds: Kinds, paths: Iterable[str]) -> Iterable[_Column]:
    for path in paths:
        indexes: dict[str, list[int]] = defaultdict(list)
        places: dict[int, Place] = {}
        for index, (number, row) in enumerate(zip(kinds.numbers, kinds.rows, strict=True)):
            if number >= 0 and (value := row.fields.get(path)):
                indexes[value].append(index)
                places[number] = path
        if indexes:
            yield _Column(label_of(path, None, indexes), places, indexes)
    for number, records in kinds.indexes().items():
        for slot in range(min(len(kinds.values[records[0]]), 12)):
            indexes = defaultdict(list)
            for index in records:
                indexes[kinds.values[index][slot]].append(index)
            yield _Column(label_of(slot, kinds.kinds[number].template, indexes), {number: slot}, indexes)


def _names(column: _Column) -> bool:
    """Whether its values could be names, unlike times, measures and sentences."""
    values = _spread(list(column.indexes), 30)
    return 2 * sum(bool(_NO_NAME.fullmatch(value)) or value.count(" ") > 5 for value in values) < len(values)


def _spread(items: Sequence[str], most: int) -> Sequence[str]:
    return items[:: len(items) // most + 1]


def _linked(columns: Iterable[_Column]) -> list[_Column]:
    """Joins each column to the group of other kinds' columns that shares most of its values."""
    groups: list[_Column] = []
    holders: dict[str, list[_Column]] = defaultdict(list)
    for column in columns:
        probes = _spread(list(column.indexes), _PROBES)
        votes = Counter(group for value in probes for group in holders.get(value, ()))
        fitting = (
            group
            for group, count in votes.most_common(4)
            if group.places.keys().isdisjoint(column.places) and _belongs(column, group, probes, count / len(probes))
        )
        group = next(fitting, None)
        if group is None:
            groups.append(group := _Column(column.label, {}, {}))
        group.places |= column.places
        group.labels[column.label] += column.size
        for value, indexes in column.indexes.items():
            if value not in group.indexes and len(holders[value]) < 20:
                holders[value].append(group)
            group.indexes[value] = sorted(group.indexes.get(value, []) + indexes)
    return groups


def _belongs(column: _Column, group: _Column, probes: Sequence[str], share: float) -> bool:
    if len(column.indexes) == 1 and column.size > 3:
        return False
    if not all(map(_PLAIN_NUMBER.fullmatch, probes)):
        return share >= 0.2 or column.label in group.labels
    if share >= 0.8 and len(group.indexes) < 500 and min(map(len, probes)) > 3:
        return True
    # Small numbers are equal by chance. A thing's name is also near its other mentions.
    return (share >= 0.5 and column.label in group.labels and column.label != "id") or (
        share >= 0.3 and _is_near(column, group, probes)
    )


def _is_near(column: _Column, group: _Column, probes: Sequence[str]) -> bool:
    shared = [value for value in probes if value in group.indexes]
    rng = Random(0)

    def distance(value: str, index: int) -> int:
        others = group.indexes[value]
        at = bisect_left(others, index)
        return min(abs(other - index) for other in others[max(at - 1, 0) : at + 1])

    nearer = farther = 0
    for value in shared * (1 + 20 // len(shared)):
        here, elsewhere = (distance(value, rng.choice(column.indexes[each])) for each in (value, rng.choice(shared)))
        nearer, farther = nearer + (here < elsewhere), farther + (here > elsewhere)
    return len(shared) >= 3 and nearer >= 3 * farther + 3


def likeness(lives: Iterable[Sequence[Hashable]]) -> float:
    """The share of their kinds that several lives have. Threads that each do their own work give nothing to compare."""
    having = Counter(kind for life in lives for kind in set(life))
    return sum(count for count in having.values() if count > 2) / max(1, having.total())


def bits_saved(lives: Iterable[Sequence[Hashable]]) -> float:
    """How much shorter the lives are to write down, event by event, than the same lives shuffled.

    Against shuffled lives, a field that merely goes with the kind, as a logger's name does, saves nothing.
    """
    rng = Random(0)
    words = [list(life) for life in lives if len(life) > 1]
    pairs = _pairs(words)
    for word in words:
        word.sort(key=lambda _: rng.random())
    changes = sum(count for (first, second), count in pairs.items() if first != second)
    saved = _cost(_pairs(words)) - _cost(pairs) - len(pairs)
    return saved * sqrt(changes / max(1, pairs.total())) * (1 - 1 / sqrt(len(words) + 1))


def _pairs(words: Iterable[list[Hashable]]) -> Counter[tuple[Hashable, Hashable]]:
    return Counter(pairwise(chain([_BETWEEN_LIVES], *([*word, _BETWEEN_LIVES] for word in words))))


def _cost(pairs: Counter[tuple[Hashable, Hashable]]) -> float:
    firsts: Counter[Hashable] = Counter()
    for (first, _), count in pairs.items():
        firsts[first] += count
    return sum(count * log2(firsts[first] / count) for (first, _), count in pairs.items())
