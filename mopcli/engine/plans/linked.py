"""The plan for properties that can report an instance only once events have linked its values.

No instance is made before that, so there is no product of collections and iterators. Its first state comes from the
notes on its parts. After that it waits for the events that would change it, and only those visit it. Where such changes
could go on without end, the events that give no signals are lazy: they are only noted, and an instance catches up when
it is next visited.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from typing import TypeAlias

from mopcli.engine.analysis import Analysis, Kinds, Situation
from mopcli.engine.automaton import Signal
from mopcli.engine.keeping import Keep, keep_until_linked, keep_while_lazy
from mopcli.engine.keys import Blocks, bits, large_table, link, projection, unions
from mopcli.engine.machine import InstanceState, control_of
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.links import LINKS_BETWEEN_COUNTS, Links
from mopcli.engine.plans.notes import Notes, Stamp
from mopcli.engine.retirement import ByKey, retired_lives
from mopcli.events import Data, Event, Key, Life
from mopcli.logics.search import reachable
from mopcli.once import answered_once

MOST_DOMAINS = 64
MOST_KINDS = 256
NO_EVENT = -1
"""The kind for a visit that only makes an instance wait for what it should."""


class _Instance:
    __slots__ = ("key", "state", "visited", "waits_for")

    key: Key
    state: InstanceState
    visited: int
    """The position at which the state was up to date. Set only if some kinds are lazy."""
    waits_for: int
    """A bit for each kind in whose `Waiting` it stands. It leaves that only when the event comes."""


Waiting: TypeAlias = dict[Key, _Instance | list[_Instance]]
"""For one kind, the instances that wait for the event with each key. Most wait alone, and need no list."""
Transition: TypeAlias = tuple[InstanceState, tuple[Signal, ...], int, int]
"""A visit's next state, its signals, the kinds to wait for then, and every kind but its own. Kinds are bits."""
Handler: TypeAlias = Callable[[Key, int, Data, int], None]
"""Takes the key, kind, data and position of an event."""
Route: TypeAlias = tuple[Waiting, list[Handler] | None, dict[Key, Stamp] | None]
"""For one kind: who waits for it, what else it needs done, and where just its position is noted."""


@answered_once
def _domains(analysis: Analysis) -> set[int] | None:
    """The sets of parameters that links can have."""
    return unions((mask for mask in analysis.masks.values() if mask.bit_count() > 1), MOST_DOMAINS, overlapping=True)


@answered_once
def lazy_kinds(analysis: Analysis) -> Kinds:
    if analysis.settles(analysis.partial_kinds):
        return Kinds()
    lazy = analysis.partial_kinds - analysis.signalling_kinds
    is_costly = any(keep_while_lazy(analysis, kind, lazy) is Keep.ALL for kind in lazy)
    # An event that names several values concerns few instances, so visiting those beats keeping every event.
    widely_shared = Kinds(kind for kind in analysis.partial_kinds if analysis.masks[kind].bit_count() < 2)
    return Kinds() if is_costly and analysis.settles(widely_shared) else lazy


def notes_needed(analysis: Analysis) -> dict[int, Keep]:
    keep, lazy = {kind: keep_until_linked(analysis, kind) for kind in analysis.partial_kinds}, lazy_kinds(analysis)
    return keep | {kind: max(keep[kind], keep_while_lazy(analysis, kind, lazy)) for kind in lazy}


@answered_once
def _active_later(analysis: Analysis, now: Situation, lazy: Kinds) -> int:
    """The kinds that would change an instance now or after any lazy events. Only for a minimal table."""
    later = reachable([now], lambda before: analysis.successors(before, lazy))
    return reduce(int.__or__, (analysis.active(each.control, each.truth) for each in later))


class LinkedPlan(Plan):
    name = "linked"
    reason = "only values that events have linked can give a finding, so no other combination is formed"

    def __init__(self, analysis: Analysis, limit: int) -> None:
        super().__init__(analysis, limit)
        self._instances: list[_Instance] = []
        self._links = Links(self.target, _domains(analysis) or (), self._count)
        self._by_key: dict[Key, _Instance] = {}
        # Where only a join of two links makes an instance, each comes about once, and is never looked up.
        self._are_looked_up = self.target in self.masks.values() or len(self._links.domains) > 2
        self._lazy = lazy_kinds(analysis)
        self._notes = Notes(self, notes_needed(analysis))
        self._first_state, self._catch_up = map(self._notes.catching_up, (self.masks, self._lazy))
        self._waiting: dict[int, Waiting] = {kind: large_table() for kind in self.masks}
        # If every instance needs a link of some kind, a new such link concerns no old instance. Many logs never repeat
        # one, so nothing waits for that kind until it happens.
        eager = analysis.partial_kinds - self._lazy
        self._unwatched = {kind for kind in eager if self._is_needed_link(self.masks[kind])}
        self._watched = sum(1 << kind for kind in eager - self._unwatched)
        self._lists: dict[int, list[tuple[Waiting, Callable[[Key], Key]]]] = {}  # by a set of kinds, as bits
        self._transitions: dict[int, dict[InstanceState, Transition]] = {kind: {} for kind in (NO_EVENT, *self.masks)}
        self._routes = {kind: self._route(kind) for kind in self.masks}

    @staticmethod
    def fits(analysis: Analysis) -> bool:
        is_small = _domains(analysis) is not None and len(analysis.masks) <= MOST_KINDS
        return bool(analysis.partial_kinds) and is_small and analysis.signals_need_links

    def _is_needed_link(self, mask: int) -> bool:
        others = {other for other in self.masks.values() if other != mask}
        return mask in self._links.domains and self.target not in reduce(link, others, Blocks())

    def _route(self, kind: int) -> Route:
        notes, mask = self._notes, self.masks[kind]
        handlers: list[Handler] = []
        if mask == self.target or mask in self._links.domains:
            handlers.append(self._take_full if mask == self.target else self._take_link)
        if kind in notes.kinds and kind not in notes.only_last:
            handlers.append(notes.note)
        return self._waiting[kind], handlers or None, notes.only_last.get(kind)

    def step(self, events: list[Event]) -> None:
        routes = self._routes
        for position, kind, key, data, _ in events:
            waiting, handlers, last = routes[kind]
            if key in waiting:
                if type(entry := waiting.pop(key)) is _Instance:
                    self._visit(entry, kind, data, position)
                else:
                    self._wake(entry, kind, data, position)
            if handlers is not None:
                for handle in handlers:
                    handle(key, kind, data, position)
            if last is not None:
                last[key] = position
        self._count()

    def _wake(self, entry: _Instance | list[_Instance], kind: int, data: Data, position: int) -> None:
        instances = entry if isinstance(entry, list) else [entry]
        self.effort.steps[kind] += len(instances)
        for instance in instances:
            self._visit(instance, kind, data, position)

    def _take_full(self, key: Key, kind: int, data: Data, position: int) -> None:
        self._visit(self._by_key.get(key) or self._new_instance(key, position), kind, data, position)

    def _take_link(self, key: Key, kind: int, data: Data, position: int) -> None:
        completed: list[Key] = []
        if not self._links.add(self.masks[kind], key, completed) and kind in self._unwatched:
            self._start_watching(kind, position - 1)
            self._wake(self._waiting[kind].pop(key, []), kind, data, position)
        for full in completed:
            if not (self._are_looked_up and full in self._by_key):
                self._visit(self._new_instance(full, position), kind, data, position)

    def _new_instance(self, key: Key, position: int) -> _Instance:
        """For the event that links its values, which it has yet to take."""
        instance, initial = _Instance(), self.machine.initial
        instance.key, instance.waits_for = key, 0
        instance.state = initial if self._first_state is None else self._first_state(key, initial, -1)
        if self._catch_up is not None:
            instance.visited = position
        self._instances.append(instance)
        if self._are_looked_up:
            self._by_key[key] = instance
        if not len(self._instances) % LINKS_BETWEEN_COUNTS:
            self._count()
        return instance

    def _visit(self, instance: _Instance, kind: int, data: Data, position: int) -> None:
        state = instance.state
        if self._catch_up is not None and instance.visited < position:
            state, instance.visited = self._catch_up(instance.key, state, instance.visited), position
        transition = self._transitions[kind].get(state) or self._transition(state, kind, data, position)
        instance.state, signals, awaited, other_kinds = transition
        if signals:
            self.collector.emit(signals, instance.key, instance.state, position)
        if waits_for := instance.waits_for & other_kinds:
            awaited &= ~waits_for
        instance.waits_for = waits_for | awaited
        if not awaited:
            return
        for waiting, project in self._lists.get(awaited) or self._lists_for(awaited):
            entry = waiting.setdefault(project(instance.key), instance)
            if isinstance(entry, list):
                entry.append(instance)
            elif entry is not instance:
                waiting[project(instance.key)] = [entry, instance]

    def _lists_for(self, kinds: int) -> list[tuple[Waiting, Callable[[Key], Key]]]:
        lists = [(self._waiting[kind], projection(self.target, self.masks[kind])) for kind in bits(kinds)]
        return self._lists.setdefault(kinds, lists)

    def _transition(self, state: InstanceState, kind: int, data: Data, position: int) -> Transition:
        after, signals = (state, ()) if kind == NO_EVENT else self.machine.step(state, kind, data, position)
        transition = after, signals, self._awaited(after), -1 if kind == NO_EVENT else ~(1 << kind)
        if self.machine.table.states is not None and not self.analysis.has_data:
            self._transitions[kind][state] = transition
        return transition

    def _awaited(self, state: InstanceState) -> int:
        control, truth = control_of(state), self.machine.truth(state)
        if not self._catch_up:
            return self.analysis.active(control, truth) & self._watched
        if self.machine.table.states is None:
            return 0 if self.machine.table.is_dead(control) else self._watched
        return _active_later(self.analysis, Situation(control, truth), self._lazy) & self._watched

    def _start_watching(self, kind: int, position: int) -> None:
        self._unwatched.remove(kind)
        self._watched |= 1 << kind
        for transitions in self._transitions.values():
            transitions.clear()
        for instance in self._instances:
            self._visit(instance, NO_EVENT, None, position)

    def _state_of(self, instance: _Instance) -> InstanceState:
        return self._catch_up(instance.key, instance.state, instance.visited) if self._catch_up else instance.state

    def _count(self) -> None:
        self.count_new(self._stored() - (self.made - self.dropped))

    def _stored(self) -> int:
        return len(self._instances) + self._links.count

    def instances(self) -> Iterator[tuple[Key, InstanceState]]:
        return ((instance.key, self._state_of(instance)) for instance in self._instances)

    def drop_retired(self) -> set[Life]:
        dropped_links, linkable = self._links.drop_retired(set(self.masks.values()))
        held, silenced = set(linkable), set()
        for instance in self._instances:
            lives = retired_lives(key := instance.key)
            # While its parts can still be joined, the instance must stay so that it is not made a second time.
            if linkable.issuperset(lives) or not self.is_silenced(key, self.target, self._state_of(instance)):
                held.update(lives)
            else:
                silenced.add(instance)
                self._by_key.pop(key, None)
        self._instances = [instance for instance in self._instances if instance not in silenced]
        _take_out(silenced, self._waiting.values())
        self.dropped += dropped_links + len(silenced)
        return held

    def notes(self) -> list[ByKey]:
        return self._notes.tables()

    def kept(self) -> int:
        return self._notes.count()

    def purge(self, held: set[Life]) -> None:
        self._notes.purge(held)


def _take_out(instances: set[_Instance], tables: Iterable[Waiting]) -> None:
    for waiting in tables:
        for key, entry in list(waiting.items()):
            if isinstance(entry, list):
                entry[:] = [instance for instance in entry if instance not in instances]
            if not entry if isinstance(entry, list) else entry in instances:
                del waiting[key]
