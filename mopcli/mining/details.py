"""Finds the values that are really part of an event's name, as `start` is in `review (start)` or in `job 7 start`."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from math import log2

from mopcli.mining.identifiers import Identifier
from mopcli.mining.kinds import Kinds, Place

_MOST_VALUES = 16
_LEAST_RECORDS = 10


def finest_symbols(kinds: Kinds) -> list[Hashable]:
    """Each record's kind, with the words of its message that have few variations."""
    symbols: list[Hashable] = list(kinds.numbers)
    for number, records in kinds.indexes().items():
        columns = zip(*(kinds.values[index] for index in records), strict=True)
        slots = [slot for slot, values in enumerate(columns) if _could_be_names(set(values), len(records))]
        for index in records if slots else ():
            symbols[index] = (number, *(kinds.values[index][slot] for slot in slots))
    return symbols


def _could_be_names(values: set[str], records: int) -> bool:
    return 1 < len(values) <= min(_MOST_VALUES, records // 3) and any(value[:1].isalpha() for value in values)


def find_details(kinds: Kinds, identifier: Identifier, paths: Sequence[str]) -> dict[int, Place]:
    """The kinds that come several times in a life, with values in some place that follow each other in a set order."""
    lives = identifier.lives(kinds).values()
    runs: dict[int, list[list[int]]] = {number: [] for number in identifier.places}
    for life in lives:
        by_kind: dict[int, list[int]] = {}
        for index in life:
            by_kind.setdefault(kinds.numbers[index], []).append(index)
        for number, records in by_kind.items():
            runs[number].append(records)
    found = {}
    for number, kind_runs in runs.items():
        kind_runs = kind_runs[:1000]
        size = sum(map(len, kind_runs))
        if size >= _LEAST_RECORDS and size >= 1.3 * len(kind_runs):
            places: list[Place] = [*range(len(kinds.values[kind_runs[0][0]])), *paths]
            gains = {
                place: _gain([[kinds.value_at(index, place) for index in run] for run in kind_runs], len(runs) == 1)
                for place in places
                if place not in identifier.places[number]
            }
            if gains and max(gains.values()) > 0:
                found[number] = max(gains, key=gains.__getitem__)
    return found


def _gain(runs: list[list[str | None]], takes_numbers: bool) -> float:
    """The share of a value's bits that the one before it gives away, if that is most of them."""
    counts = Counter(value for run in runs for value in run)
    values = {value for value in counts if value}
    if None in counts or not 1 < len(values) <= min(_MOST_VALUES, counts.total() // 3):
        return 0
    if not takes_numbers and not _could_be_names(values, counts.total()):
        return 0
    if 2 * sum(first != second for run in runs for first, second in pairwise(run)) < counts.total() - len(runs):
        return 0
    pairs = Counter(pair for run in runs for pair in pairwise([None, *run]))
    before = Counter(value for run in runs for value in [None, *run[:-1]])
    share = 1 - (_bits(pairs.values()) - _bits(before.values()) + len(pairs)) / _bits(counts.values())
    return share if share >= 0.5 else 0


def _bits(counts: Iterable[int]) -> float:
    counts = list(counts)
    return sum(count * log2(sum(counts) / count) for count in counts)
