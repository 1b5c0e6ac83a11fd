"""The plan for properties that can report an instance only once events have linked its values.

No instance is made before that, so there is no product of collections and iterators. Its first state comes from the
histories of its parts. After that an event visits only the instances that it changes. Where such changes could go on
without end, the events that give no signals are lazy: they are only noted, and an instance catches up when next
visited.
"""

from collections.abc import Callable, Collection, Iterator
from typing import Any, TypeAlias

from mopcli.engine.analysis import Keep, keep_until_linked, keep_while_lazy, settles, signalling_kinds
from mopcli.engine.machine import DataMachine, Machine, Whole
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.histories import Histories
from mopcli.engine.plans.links import Links
from mopcli.engine.plans.watchlist import Entries, Watchlist, apply
from mopcli.engine.retirement import Life, retired_lives
from mopcli.engine.rules import Signal
from mopcli.engine.table import State
from mopcli.events import Event, Key


Hop: TypeAlias = tuple[Whole, tuple[Signal, ...], Entries, Entries]
"""What a visit does to an instance: its next state, its signals, and the lists that it leaves and joins."""


def lazy_kinds(machine: Machine) -> set[int]:
    partial = machine.rules.partial_kinds
    if settles(machine, partial):
        return set()
    lazy = set(partial) - signalling_kinds(machine)
    is_costly = any(keep_while_lazy(machine, kind, lazy) is Keep.ALL for kind in lazy)
    # An event that names several values concerns few instances, so visiting those beats keeping every event.
    widely_shared = [kind for kind in partial if machine.rules.masks[kind].bit_count() < 2]
    return set() if is_costly and settles(machine, widely_shared) else lazy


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
        watched = {kind: self.masks[kind] for kind in machine.rules.partial_kinds if kind not in self._lazy}
        self._watchlist = Watchlist(self.target, watched)
        self._interests: dict[State, int] = {}
        self._interest: Callable[[Whole], int] = self._lazy_interest if self._lazy else machine.active
        self._hops: dict[int, dict[Whole, Hop]] = {kind: {} for kind in self.masks}
        self._first_hops: dict[int, dict[Whole, Hop]] = {kind: {} for kind in self.masks}
        self._hops_repeat = machine.table.states is not None and not isinstance(machine, DataMachine) and not self._lazy
        self._has_histories = bool(self._histories.tables())
        # For each kind: where to look for instances to visit, where to note the event, and what else is to be done.
        self._routes = {
            kind: (self._watchlist.indexes.get(kind, {}), self._histories.last.get(kind), self._task(kind))
            for kind in self.masks
        }

    def _task(self, kind: int) -> Callable[[Key, int, Any, int], None] | None:
        if self.masks[kind] == self.target:
            return self._visit
        return self._link if self.masks[kind].bit_count() > 1 or kind in self._histories.others else None

    def step(self, events: list[Event]) -> None:
        routes, visit = self._routes, self._visit
        for position, kind, key, data in events:
            index, last, task = routes[kind]
            if key in index:
                entry = index.pop(key)
                if type(entry) is set:
                    for instance in entry:
                        visit(instance, kind, data, position)
                else:
                    visit(entry, kind, data, position)
            if task:
                task(key, kind, data, position)
            if last is not None:
                last[key] = position

    def _link(self, key: Key, kind: int, data: Any, position: int) -> None:
        mask = self.masks[kind]
        if mask in self._links.known:
            for instance in self._links.add(mask, key):
                if instance not in self._states:
                    self._visit(instance, kind, data, position)
        if kind in self._histories.others:
            self._histories.record(position, kind, key, data)

    def _visit(self, key: Key, kind: int, data: Any, position: int) -> None:
        """Steps an instance, which is new or has just been taken off the list of this kind."""
        state = self._states.get(key)
        if state is None:
            self.count_new()
            state = self.machine.initial
            if self._has_histories:
                state = self._histories.catch_up(key, state, -1)
            hop = self._first_hops[kind].get(state) or self._hop(key, state, kind, data, position)
        else:
            hop = self._hops[kind].get(state) or self._hop(key, state, kind, data, position)
        after, signals, leaves, joins = hop
        self._states[key] = after
        apply(key, leaves, joins)
        if signals:
            self.collector.emit(signals, key, after, position)

    def _hop(self, key: Key, state: Whole, kind: int, data: Any, position: int) -> Hop:
        is_new = key not in self._states
        listed_under = 0 if is_new else self._interest(state) & ~(1 << kind)
        after, signals = self.machine.step(state if is_new else self._catch_up(key, state), kind, data, position)
        if self._lazy:
            self._visited[key] = position
        hop = after, signals, *self._watchlist.change(listed_under, self._interest(after))
        if self._hops_repeat:
            (self._first_hops if is_new else self._hops)[kind][state] = hop
        return hop

    def _catch_up(self, key: Key, state: Whole) -> Whole:
        return self._histories.catch_up(key, state, self._visited[key], self._lazy) if self._lazy else state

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
        return ((key, self._catch_up(key, state)) for key, state in self._states.items())

    def drop_retired(self) -> set[Life]:
        dropped, linkable = self._links.drop_retired(set(self.masks.values()))
        held = set(linkable)
        for key, state in list(self._states.items()):
            lives = retired_lives(key)
            # While its parts can still be joined, the instance must stay so that it is not made a second time.
            if linkable.issuperset(lives) or not self.is_silenced(key, self.target, self._catch_up(key, state)):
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
