"""The plan for properties that can report an instance only once events have linked its values.

No instance is made before that, so there is no product of collections and iterators. Its first state comes from the
histories of its parts. After that an event visits only the instances that it changes. Where such changes could go on
without end, the events that give no signals are lazy: they are only noted, and an instance catches up when next
visited.
"""

from collections.abc import Callable, Collection, Iterator
from typing import Any

from mopcli.engine.analysis import Keep, keep_until_linked, keep_while_lazy, settles, signalling_kinds
from mopcli.engine.machine import Machine, Whole
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.histories import Histories
from mopcli.engine.plans.links import Links
from mopcli.engine.plans.watchlist import Watchlist
from mopcli.engine.retirement import Life, retired_lives
from mopcli.engine.table import State
from mopcli.events import Event, Key


def lazy_kinds(machine: Machine) -> set[int]:
    rules = machine.rules
    if settles(machine):
        return set()
    return {kind for kind, mask in rules.masks.items() if mask != rules.target} - signalling_kinds(machine)


def histories_needed(machine: Machine) -> dict[int, Keep]:
    lazy = lazy_kinds(machine)
    return {
        kind: max(keep_until_linked(machine, kind), keep_while_lazy(machine, kind, lazy) if kind in lazy else Keep.NONE)
        for kind in machine.rules.masks
    }


class LinkedPlan(Plan):
    name = "linked"
    reason = "only values that events have linked can give a finding, so no other combination is formed"

    def __init__(self, machine: Machine, limit: int, domains: Collection[int]) -> None:
        super().__init__(machine, limit)
        self._lazy = lazy_kinds(machine)
        self._histories = Histories(machine, histories_needed(machine))
        self._links = Links(self.target, domains, self.count_new)
        self._states: dict[Key, Whole] = {}
        self._visited: dict[Key, int] = {}  # when each instance was last up to date, if any kind is lazy
        watched = {kind: mask for kind, mask in self.masks.items() if mask != self.target and kind not in self._lazy}
        self._watchlist = Watchlist(self.target, watched)
        self._interests: dict[State, int] = {}
        self._interest: Callable[[Whole], int] = self._lazy_interest if self._lazy else machine.active
        # For each kind: where to look for instances to visit, where to note the event, and whether more is to be done.
        self._routes = {
            kind: (
                self._watchlist.indexes.get(kind, {}),
                self._histories.last.get(kind),
                mask.bit_count() > 1 or kind in self._histories.others,
            )
            for kind, mask in self.masks.items()
        }

    def step(self, events: list[Event]) -> None:
        routes, visit = self._routes, self._visit
        for position, kind, key, data in events:
            index, last, is_special = routes[kind]
            if key in index:
                entry = index[key]
                for instance in tuple(entry) if type(entry) is set else (entry,):
                    visit(instance, kind, data, position)
            if is_special:
                self._link(key, kind, data, position)
            if last is not None:
                last[key] = position

    def _link(self, key: Key, kind: int, data: Any, position: int) -> None:
        mask = self.masks[kind]
        if mask == self.target:
            self._visit(key, kind, data, position)
            return
        if mask.bit_count() > 1:
            for instance in self._links.add(mask, key):
                if instance not in self._states:
                    self._visit(instance, kind, data, position)
        if kind in self._histories.others:
            self._histories.record(position, kind, key, data)

    def _visit(self, key: Key, kind: int, data: Any, position: int) -> None:
        state = self._states.get(key)
        if state is None:
            listed_under, state = 0, self._histories.catch_up(key, self.machine.initial, -1)
            self.count_new()
        else:
            listed_under = self._interest(state)
            if self._lazy:
                state = self._catch_up(key, state)
        if self._lazy:
            self._visited[key] = position
        after, signals = self.machine.step(state, kind, data, position)
        if signals:
            self.collector.emit(signals, key, after, position)
        self._states[key] = after
        interest = self._interest(after)
        if interest != listed_under:
            self._watchlist.relist(key, listed_under, interest)

    def _catch_up(self, key: Key, state: Whole) -> Whole:
        return self._histories.catch_up(key, state, self._visited[key], self._lazy)

    def _lazy_interest(self, state: Whole) -> int:
        """The kinds that would change the instance now, or after any lazy events."""
        machine, control = self.machine, self.machine.control(state)
        if machine.table.states is None:
            return 0 if machine.table.is_dead(control) else sum(1 << kind for kind in self.masks)
        if control not in self._interests:
            self._interests[control] = 0
            for later in machine.table.reach([control], self._lazy) or ():
                self._interests[control] |= machine.active_in(later)
        return self._interests[control]

    def instances(self) -> Iterator[tuple[Key, Whole]]:
        return ((key, self._catch_up(key, state) if self._lazy else state) for key, state in self._states.items())

    def drop_retired(self) -> set[Life]:
        dropped, linkable = self._links.drop_retired(set(self.masks.values()))
        held = set(linkable)
        for key, state in list(self._states.items()):
            lives = retired_lives(key)
            # While its parts can still be joined, the instance must stay so that it is not made a second time.
            if linkable.issuperset(lives) or not self.is_silenced(
                key, self.target, self._catch_up(key, state) if self._lazy else state
            ):
                held.update(lives)
                continue
            self._watchlist.relist(key, self._interest(state), 0)
            del self._states[key]
            self._visited.pop(key, None)
            dropped += 1
        self.dropped += dropped
        return held

    def tables(self) -> list[dict[Key, Any]]:
        return self._histories.tables()
