"""The plan for properties that can report an instance only once events have linked its values.

No instance is made before that, so there is no product of collections and iterators. Its first state comes from the
histories of its parts. After that an event visits only the instances that it changes. Where such changes could go on
without end, the events that give no signals are lazy: they are only noted, and an instance catches up when next
visited.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import reduce
from itertools import filterfalse
from typing import Any, TypeAlias

from mopcli.engine.analysis import Keep, keep_until_linked, keep_while_lazy, settles, signalling_kinds
from mopcli.engine.keys import Blocks, link
from mopcli.engine.machine import DataMachine, Machine, Whole
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.histories import Histories
from mopcli.engine.plans.links import Links
from mopcli.engine.plans.watchlist import Entries, Index, Watchlist, delist, listed
from mopcli.engine.retirement import Life, retired_lives
from mopcli.engine.rules import Signal
from mopcli.engine.table import State
from mopcli.events import Event, Key

Hop: TypeAlias = tuple[Whole, tuple[Signal, ...], Entries, Entries]
"""What a visit does to an instance: its next state, its signals, and the lists that it leaves and joins."""
Task: TypeAlias = Callable[[Sequence[Key], int, Any, int], None]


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
        self._first_state = self._histories.replayer(self.masks)
        self._later_state = self._histories.replayer(self._lazy)
        self._links = Links(self.target, domains, self.count_new)
        self._states: dict[Key, Whole] = {}
        self._counted = 0
        self._visited: dict[Key, int] = {}  # when each instance was last up to date, if any kind is lazy
        eager = {kind: self.masks[kind] for kind in machine.rules.partial_kinds if kind not in self._lazy}
        # If every instance needs a link of some kind, a new such link concerns no old instance. Many logs never repeat
        # one, so those lists are not kept until that happens.
        self._unwatched = {kind for kind, mask in eager.items() if self._is_needed_link(mask)}
        self._watchlist = Watchlist(self.target, {kind: eager[kind] for kind in eager.keys() - self._unwatched})
        self._interests: dict[State, int] = {}
        self._interest: Callable[[Whole], int] = self._lazy_interest if self._lazy else machine.active
        # By kind, then by the instance's state. That of a new instance is None, or in a tuple if it has a history.
        self._hops: dict[int, dict[object, Hop]] = {kind: {} for kind in self.masks}
        self._hops_repeat = machine.table.states is not None and not isinstance(machine, DataMachine) and not self._lazy
        self._has_histories = bool(self._histories.tables())
        self._routes = {kind: self._route(kind) for kind in self.masks}

    def _is_needed_link(self, mask: int) -> bool:
        others = {other for other in self.masks.values() if other != mask}
        return mask in self._links.domains and self.target not in reduce(link, others, Blocks())

    def _route(self, kind: int) -> tuple[Index, dict[Key, int] | None, Task | None]:
        """Where to look for instances to visit, where to note the event, and what else is to be done."""
        mask = self.masks[kind]
        task: Task | None = None
        if mask == self.target:
            task = self._visit
        elif mask in self._links.domains or kind in self._histories.others:
            task = self._link
        return self._watchlist.indexes.get(kind, {}), self._histories.last.get(kind), task

    def step(self, events: list[Event]) -> None:
        routes = self._routes
        for position, kind, key, data in events:
            index, last, task = routes[kind]
            if index and key in index:
                entry = index.pop(key)
                self._visit(entry if type(entry) is set else (entry,), kind, data, position)
            if task is not None:
                task((key,), kind, data, position)
            if last is not None:
                last[key] = position
        self._count()

    def _count(self) -> None:
        new, self._counted = len(self._states) - self._counted, len(self._states)
        self.count_new(new)

    def _link(self, keys: Sequence[Key], kind: int, data: Any, position: int) -> None:
        key, mask = keys[0], self.masks[kind]
        if mask in self._links.domains:
            full: list[Key] = []
            if not self._links.add(mask, key, full) and kind in self._unwatched:
                self._start_watching(kind)
                self._visit(listed(self._watchlist.indexes[kind].pop(key, set())), kind, data, position)
            if full:
                self._visit(filterfalse(self._states.__contains__, full), kind, data, position)
                if len(full) > 1:  # one event can make very many, so the limit cannot wait for the end of the batch
                    self._count()
        if kind in self._histories.others:
            self._histories.record(position, kind, key, data)

    def _start_watching(self, kind: int) -> None:
        self._unwatched.remove(kind)
        self._watchlist.watch(kind, self.masks[kind])
        self._routes[kind] = self._route(kind)
        for hops in self._hops.values():
            hops.clear()
        for key, state in self._states.items():
            self._watchlist.relist(key, 0, self._interest(state) & 1 << kind)

    def _visit(self, keys: Iterable[Key], kind: int, data: Any, position: int) -> None:
        """Steps instances, each of which is new or has just been taken off the list of this kind."""
        states, hops = self._states, self._hops[kind]
        for key in keys:
            start = states.get(key)
            if start is None and self._has_histories:
                start = (self._first_state(key, self.machine.initial, -1),)
            after, signals, leaves, joins = hops.get(start) or self._hop(key, start, kind, data, position)
            states[key] = after
            if leaves:
                delist(key, leaves)
            for index, project in joins:  # `enlist`, written out to save the call
                entry = index.setdefault(project(key), key)
                if type(entry) is set:
                    entry.add(key)
                elif entry is not key:
                    index[project(key)] = {entry, key}
            if signals:
                self.collector.emit(signals, key, after, position)

    def _hop(self, key: Key, start: Any, kind: int, data: Any, position: int) -> Hop:
        if key in self._states:
            state, listed_under = self._catch_up(key, start), self._interest(start) & ~(1 << kind)
        else:
            state, listed_under = start[0] if start else self.machine.initial, 0
        after, signals = self.machine.step(state, kind, data, position)
        if self._lazy:
            self._visited[key] = position
        hop = after, signals, *self._watchlist.change(listed_under, self._interest(after))
        if self._hops_repeat:
            self._hops[kind][start] = hop
        return hop

    def _catch_up(self, key: Key, state: Whole) -> Whole:
        return self._later_state(key, state, self._visited[key]) if self._lazy else state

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
        self.dropped, self._counted = self.dropped + dropped, len(self._states)
        return held

    def tables(self) -> list[dict[Key, Any]]:
        return self._histories.tables()
