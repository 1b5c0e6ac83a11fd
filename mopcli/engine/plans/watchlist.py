"""An index from an event to just the instances that it would change."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from mopcli.engine.keys import bits, large_table, projection
from mopcli.events import Key

Index: TypeAlias = dict[Key, Any]
"""From the values that an event shares with instances to one instance's key, or to a set of several."""
Entries: TypeAlias = list[tuple[Index, Callable[[Key], Key]]]


class Watchlist:
    """For the instances that bind `domain`. An instance is listed under a set of kinds, given as bits."""

    def __init__(self, domain: int, masks: dict[int, int]) -> None:
        self._indexes: dict[int, Index] = {kind: large_table() for kind in masks}
        self._projections = {kind: projection(domain, domain & mask) for kind, mask in masks.items()}
        self._changes: dict[tuple[int, int], tuple[Entries, Entries]] = {}

    def listed(self, kind: int, shared: Key) -> Iterable[Key]:
        """The instances that are listed under this kind and have these values."""
        entry = self._indexes[kind].get(shared)
        return () if entry is None else entry if type(entry) is set else (entry,)

    def relist(self, key: Key, before: int, after: int) -> None:
        """Moves an instance from the lists of the kinds `before` to those of `after`."""
        change = self._changes.get((before, after))
        if change is None:
            change = self._changes[before, after] = self._entries(before & ~after), self._entries(after & ~before)
        leaves, joins = change
        for index, project in leaves:
            entry = index[shared := project(key)]
            if type(entry) is set and len(entry) > 1:
                entry.remove(key)
            else:
                del index[shared]
        for index, project in joins:
            entry = index.setdefault(shared := project(key), key)
            if type(entry) is set:
                entry.add(key)
            elif entry is not key:
                index[shared] = {entry, key}

    def _entries(self, kinds: int) -> Entries:
        return [(self._indexes[kind], self._projections[kind]) for kind in bits(kinds)]
