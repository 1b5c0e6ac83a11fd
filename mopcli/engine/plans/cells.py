"""Finds the cells of a whole batch of events at once, since a large table is slow for its cache misses."""

from collections.abc import Sequence
from itertools import repeat
from operator import itemgetter
from typing import Any

from mopcli.events import Event, Key

LEAST_TO_INDEX = 50_000
LEAST_SLOTS_FOR_EACH = 3


class CellFinder:
    """Each cell of the table has its `key`, and the `vacant` one None. After removing any, call `forget`.

    A large table whose keys keep coming back gets an index: a list of cells by hash, which is one miss nearer to them.
    """

    def __init__(self, table: dict[Key, Any], vacant: Any) -> None:
        self._table, self._vacant = table, vacant
        self._slots: list[Any] = []
        self.spilled: dict[Key, Any] = {}
        """The cells whose slots were taken. They are few, so this is quicker to search than the table."""

    def forget(self) -> None:
        self._slots.clear()
        self.spilled.clear()

    def find(self, events: list[Event]) -> Sequence[Any]:
        """A guess at each event's cell. If that has another key, the table may still have the right one."""
        if len(events) < 2:
            return [self._vacant] * len(events)
        if self._slots and len(self._table) * LEAST_SLOTS_FOR_EACH <= len(self._slots):
            mask = len(self._slots) - 1
            guesses: tuple[Any, ...] = itemgetter(*[hash(event[2]) & mask for event in events])(self._slots)
            _ = [cell.key for cell in guesses]  # brings them into the cache, several at once
            return guesses
        keys = tuple([event[2] for event in events])
        hash(keys)  # with the keys hashed first, and looked up in one call, the processor waits for several at once
        try:
            cells: tuple[Any, ...] = itemgetter(*keys)(self._table)
        except KeyError:
            return list(map(self._table.get, keys, repeat(self._vacant)))
        if len(self._table) >= LEAST_TO_INDEX:
            self._index()
        return cells

    def _index(self) -> None:
        self.forget()
        size = 1 << (len(self._table) * LEAST_SLOTS_FOR_EACH).bit_length()
        slots = self._slots = [self._vacant] * size
        for key, cell in self._table.items():
            if slots[at := hash(key) & size - 1] is self._vacant:
                slots[at] = cell
            else:
                self.spilled[key] = cell
