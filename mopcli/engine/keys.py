"""Sets of parameters as bit masks, and the keys that hold their values (see `mopcli.events`)."""

from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter
from typing import TypeAlias, TypeVar, cast

from mopcli.events import Identity, Key
from mopcli.logics.search import search

Entry = TypeVar("Entry")
Blocks: TypeAlias = frozenset[int]
"""Parameters grouped by which of them events have named together, directly or through others."""


def bits(mask: int) -> list[int]:
    """The numbers of the bits that are set."""
    found = []
    while mask:
        found.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return found


def within(part: int, whole: int) -> bool:
    return not part & ~whole


def link(blocks: Blocks, mask: int) -> Blocks:
    """The blocks after an event that names these parameters together."""
    touched = {block for block in blocks if block & mask}
    return blocks - touched | {mask | sum(touched)} if mask else blocks


def unions(masks: Iterable[int], most: int, overlapping: bool = False) -> set[int] | None:
    """Every union of some of the masks, or of those that hang together. None if there are over `most`."""
    given = set(masks)
    found = search(given, lambda mask: [mask | other for other in given if mask & other or not overlapping], most)
    return None if found is None else set(found)


def values_of(key: Key) -> tuple[Identity, ...]:
    return key if isinstance(key, tuple) else (key,)


def key_of(values: Sequence[Identity]) -> Key:
    return values[0] if len(values) == 1 else tuple(values)


def large_table() -> dict[Key, Entry]:
    """An empty dictionary for more keys than the processor's caches hold.

    While its keys are all strings, CPython leaves their hashes in them, so each collision costs one more cache miss.
    It stores the hashes for good once it has had another key.
    """
    table = {(): None}
    del table[()]
    return cast("dict[Key, Entry]", table)


def projection(whole: int, part: int) -> Callable[[Key], Key]:
    """Cuts a key for the parameters `whole` down to those of `part`."""
    if part == whole:
        return lambda key: key
    if not part:
        return lambda key: ()
    return cast("Callable[[Key], Key]", itemgetter(*(bits(whole).index(bit) for bit in bits(part))))


def combination(first: int, second: int) -> Callable[[Key, Key], Key]:
    """Joins two keys that agree on the parameters that they share."""
    if within(first, second):
        return lambda left, right: right
    if within(second, first):
        return lambda left, right: left
    pick = itemgetter(*((bits(first) + bits(second)).index(bit) for bit in bits(first | second)))
    if first.bit_count() > 1 and second.bit_count() > 1:
        return cast("Callable[[Key, Key], Key]", lambda left, right: pick(left + right))
    return lambda left, right: pick(values_of(left) + values_of(right))
