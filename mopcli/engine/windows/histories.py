"""The events that bind only some parameters, for the instances that take them later."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Mapping
from typing import TypeAlias

from mopcli.engine.keys import projection
from mopcli.engine.retirement import retired_in
from mopcli.engine.windows.cell import Cell
from mopcli.events import Event, Key

Timed: TypeAlias = tuple[Event, int]
"""An event, with the clock at which it came."""


def _position(entry: Timed) -> int:
    return entry[0][0]


def _clock(entry: Timed) -> int:
    return entry[1]


class Part:
    """For one set of parameters, by their values: the instances that have them, and the events that bound them."""

    def __init__(self, target: int, mask: int) -> None:
        self.mask = mask
        self.project: Callable[[Key], Key] = projection(target, mask)
        self.members: dict[Key, dict[Cell, None]] = {}
        self.histories: dict[int, dict[Key, list[Timed]]] = {}
        """For each kind."""


class Histories:
    """Of `inert` kinds only the first and the last event are kept. Without `needs_past`, only events with members."""

    def __init__(self, target: int, masks: Mapping[int, int], inert: Collection[int], needs_past: bool) -> None:
        by_mask = {mask: Part(target, mask) for mask in masks.values()}
        self.parts, self.part_of = list(by_mask.values()), {kind: by_mask[mask] for kind, mask in masks.items()}
        self._inert, self._needs_past = inert, needs_past
        self.size = 0

    def note(self, event: Event, clock: int) -> int:
        """Returns how many such events are kept."""
        _, kind, key, _, _ = event
        part = self.part_of[kind]
        if not self._needs_past and key not in part.members:
            return 0
        history = part.histories.setdefault(kind, {}).setdefault(key, [])
        if len(history) == 2 and kind in self._inert:
            history[1] = event, clock
        else:
            history.append((event, clock))
            self.size += 1
        return len(history)

    def untaken(self, cell: Cell, oldest: int) -> list[Timed]:
        """In order, and from that clock on."""
        found: list[Timed] = []
        for part in self.parts:
            key = part.project(cell.key)
            for by_key in part.histories.values():
                history = by_key.get(key)
                if history and history[-1][0][0] > cell.taken_to:
                    start = bisect_right(history, cell.taken_to, key=_position)
                    found += history[bisect_left(history, oldest, start, key=_clock) if oldest else start :]
        found.sort(key=_position)
        return found

    def is_behind(self, cell: Cell) -> bool:
        histories = (by_key.get(part.project(cell.key)) for part in self.parts for by_key in part.histories.values())
        return any(history and history[-1][0][0] > cell.taken_to for history in histories)

    def enrol(self, cell: Cell) -> None:
        for part in self.parts:
            part.members.setdefault(part.project(cell.key), {})[cell] = None

    def dismiss(self, cell: Cell) -> None:
        for part in self.parts:
            members = part.members.get(key := part.project(cell.key), {})
            members.pop(cell, None)
            if not members and part.members.pop(key, None) is not None and not self._needs_past:
                self.forget(part, key)

    def forget(self, part: Part, key: Key) -> None:
        self.size -= sum([len(by_key.pop(key, ())) for by_key in part.histories.values()])

    def forget_before(self, oldest: int) -> None:
        self.size = 0
        for part in self.parts:
            for kind, by_key in part.histories.items():
                part.histories[kind] = {
                    key: history[bisect_left(history, oldest, key=_clock) :]
                    for key, history in by_key.items()
                    if _clock(history[-1]) >= oldest
                }
                self.size += sum(map(len, part.histories[kind].values()))

    def purge(self, essential: int) -> None:
        """Forgets the events that have no members, and can get none because such a parameter of theirs is retired."""
        for part in self.parts:
            for key in {key for by_key in part.histories.values() for key in by_key} - part.members.keys():
                if retired_in(key, part.mask) & essential:
                    self.forget(part, key)
