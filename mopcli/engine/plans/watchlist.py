"""An index from an event to just the instances that it would change."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from mopcli.engine.keys import bits, large_table, projection
from mopcli.events import Key

Index: TypeAlias = dict[Key, Any]
"""From the values that an event shares with instances to one instance's key, or to a set of several."""
Entries: TypeAlias = list[tuple[Index, Callable[[Key], Key]]]


def listed(entry: Any) -> Iterable[Key]:
    """The keys of an index entry, safe to go through while the index changes."""
    return tuple(entry) if type(entry) is set else (entry,)


def delist(key: Key, entries: Entries) -> None:
    for index, project in entries:
        shared = project(key)
        entry = index[shared]
        if type(entry) is set and len(entry) > 1:
            entry.remove(key)
        else:
            del index[shared]


def enlist(key: Key, entries: Entries) -> None:
    for index, project in entries:
        shared = project(key)
        entry = index.setdefault(shared, key)
        if entry is key:
            continue
        if type(entry) is set:
            entry.add(key)
        else:
            index[shared] = {entry, key}


def enlist_lines(key: str, index: str, shared: str) -> list[str]:
    """Source for `enlist` in one index."""
    return [
        f"if (listing := {index}.setdefault({shared}, {key})) is not {key}:",
        f"    if type(listing) is set: listing.add({key})",
        f"    else: {index}[{shared}] = {{listing, {key}}}",
    ]


class Watchlist:
    """For the instances that bind `domain`. An instance is listed under a set of kinds, given as bits."""

    def __init__(self, domain: int, masks: dict[int, int]) -> None:
        self.indexes: dict[int, Index] = {kind: large_table() for kind in masks}
        self._projections = {kind: projection(domain, domain & mask) for kind, mask in masks.items()}
        self._changes: dict[tuple[int, int], tuple[Entries, Entries]] = {}

    def relist(self, key: Key, before: int, after: int) -> None:
        """Moves an instance from the lists of the kinds `before` to those of `after`."""
        leaves, joins = self.change(before, after)
        delist(key, leaves)
        enlist(key, joins)

    def change(self, before: int, after: int) -> tuple[Entries, Entries]:
        """The lists that such an instance leaves, and those that it joins."""
        change = self._changes.get((before, after))
        if change is None:
            change = self._changes[before, after] = self._entries(before & ~after), self._entries(after & ~before)
        return change

    def _entries(self, kinds: int) -> Entries:
        return [(self.indexes[kind], self._projections[kind]) for kind in bits(kinds)]
