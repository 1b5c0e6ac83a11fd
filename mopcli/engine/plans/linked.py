"""The plan for properties that can report an instance only once events have linked its values.

No instance is made before that, so there is no product of collections and iterators. Its first state comes from the
histories of its parts. After that an event visits only the instances that it changes. Where such changes could go on
without end, the events that give no signals are lazy: they are only noted, and an instance catches up when next
visited.
"""

from collections.abc import Callable, Collection, Iterator
from functools import reduce
from itertools import chain
from typing import Any, TypeAlias

from mopcli.engine.analysis import Keep, keep_until_linked, keep_while_lazy, settles, signalling_kinds
from mopcli.engine.keys import Blocks, link
from mopcli.engine.machine import DataMachine, Machine, Whole
from mopcli.engine.plans.base import Plan, event_loop
from mopcli.engine.plans.histories import Histories
from mopcli.engine.plans.links import Links
from mopcli.engine.plans.watchlist import Entries, Watchlist, delist, enlist_lines
from mopcli.engine.retirement import ByKey, Life, retired_lives
from mopcli.engine.rules import Signal
from mopcli.engine.table import State
from mopcli.events import Event, Key
from mopcli.expr.codegen import Code, indented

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
        self._links = Links(self.target, domains, self._count)
        self._states: dict[Key, Whole] = {}
        self._visited: dict[Key, int] = {}  # when each instance was last up to date, if any kind is lazy
        eager = {kind: self.masks[kind] for kind in machine.rules.partial_kinds if kind not in self._lazy}
        self._watchlist = Watchlist(self.target, eager)
        # If every instance needs a link of some kind, a new such link concerns no old instance. Many logs never repeat
        # one, so those lists are not kept until that happens.
        self._needed_links = {kind for kind, mask in eager.items() if self._is_needed_link(mask)}
        self._watched = sum(1 << kind for kind in eager.keys() - self._needed_links)
        self._interests: dict[State, int] = {}
        self._interest: Callable[[Whole], int] = self._lazy_interest if self._lazy else machine.active
        # By kind, then by the instance's state; the first table is for instances that are stored, the other for new.
        self._hops: dict[int, tuple[dict[Whole, Hop], dict[Whole, Hop]]] = {kind: ({}, {}) for kind in self.masks}
        self._hops_repeat = machine.table.states is not None and not isinstance(machine, DataMachine) and not self._lazy
        self._first_state, self._later_state = self._replayer(self.masks), self._replayer(self._lazy)
        code = Code()
        self._loop = event_loop(code, {kind: self._event_lines(code, kind) for kind in self.masks})

    def _is_needed_link(self, mask: int) -> bool:
        others = {other for other in self.masks.values() if other != mask}
        return mask in self._links.adders and self.target not in reduce(link, others, Blocks())

    def _replayer(self, kinds: Collection[int]) -> Callable[[Key, Whole, int], Whole]:
        code = Code()
        return code.function("key, state, since", [*self._histories.replay_lines(code, "key", kinds), "return state"])

    def step(self, events: list[Event]) -> None:
        self._loop(events)
        self._count()

    def _count(self) -> None:
        self.count_new(self.stored() - (self.made - self.dropped))

    def stored(self) -> int:
        """How many instances and partial links there are."""
        return len(self._states) + self._links.count

    def adopt(self, key: Key, state: Whole, position: int) -> None:
        """Stores an instance that was in that state just past that position."""
        self._states[key] = state
        self._watchlist.relist(key, 0, self._listed_under(state))
        if self._lazy:
            self._visited[key] = position

    def _event_lines(self, code: Code, kind: int) -> list[str]:
        """Source that visits the instances that an event changes or makes, and then notes it."""
        mask, states = self.masks[kind], code.constant(self._states)
        if mask == self.target:
            stored, new = self._visit_lines(code, kind, "key"), self._make_lines(code, kind, "key")
            return [f"if key in {states}:", *indented(stored), "else:", *indented(new)]
        lines = self._listed_lines(code, kind) if kind in self._watchlist.indexes else []
        if mask in self._links.adders:
            is_new = f"{code.constant(self._links.adders[mask])}(key, full := [])"
            if kind in self._needed_links:
                lines = [f"if not {is_new}:", *indented([f"{code.constant(self._watch)}(kind)", *lines])]
            else:
                lines.append(is_new)
            lines += [
                "for instance in full:",
                f"    if instance in {states}: continue",
                *indented(self._make_lines(code, kind, "instance")),
                # One event can make very many, so the limit cannot wait for the end of the batch.
                f"if len(full) > 1: {code.constant(self._count)}()",
            ]
        return [*lines, *self._histories.record_lines(code, kind)]

    def _listed_lines(self, code: Code, kind: int) -> list[str]:
        """Source that takes the instances off the event's list, and visits them."""
        index = code.constant(self._watchlist.indexes[kind])
        return [
            f"if key in {index}:",
            f"    entry = {index}.pop(key)",
            "    for instance in entry if type(entry) is set else (entry,):",
            *indented(indented(self._visit_lines(code, kind, "instance"))),
        ]

    def _visit_lines(self, code: Code, kind: int, key: str) -> list[str]:
        return [f"state = {code.constant(self._states)}[{key}]", *self._hop_lines(code, kind, key, is_new=False)]

    def _make_lines(self, code: Code, kind: int, key: str) -> list[str]:
        state = code.constant(self.machine.initial)
        if self._histories.tables():
            state = f"{code.constant(self._first_state)}({key}, {state}, -1)"
        return [f"state = {state}", *self._hop_lines(code, kind, key, is_new=True)]

    def _hop_lines(self, code: Code, kind: int, key: str, is_new: bool) -> list[str]:
        known, work_out = code.constant(self._hops[kind][is_new]), code.constant(self._hop)
        return [
            f"after, signals, leaves, joins = {known}.get(state) or {work_out}({key}, state, kind, data, position)",
            f"{code.constant(self._states)}[{key}] = after",
            f"if leaves: {code.constant(delist)}({key}, leaves)",
            "for index, project in joins:",
            *indented(enlist_lines(key, "index", f"project({key})")),
            f"if signals: {code.constant(self.collector.emit)}(signals, {key}, after, position)",
        ]

    def _hop(self, key: Key, start: Whole, kind: int, data: Any, position: int) -> Hop:
        """For an instance that is new, or is on no list of this kind any more."""
        is_new = key not in self._states
        state = start if is_new else self._catch_up(key, start)
        listed_under = 0 if is_new else self._listed_under(start) & ~(1 << kind)
        after, signals = self.machine.step(state, kind, data, position)
        if self._lazy:
            self._visited[key] = position
        hop = after, signals, *self._watchlist.change(listed_under, self._listed_under(after))
        if self._hops_repeat:
            self._hops[kind][is_new][start] = hop
        return hop

    def _listed_under(self, state: Whole) -> int:
        return self._interest(state) & self._watched

    def _watch(self, kind: int) -> None:
        """Starts the lists of this kind, unless they are kept already."""
        if self._watched >> kind & 1:
            return
        self._watched |= 1 << kind
        for hops in chain.from_iterable(self._hops.values()):
            hops.clear()
        for key, state in self._states.items():
            self._watchlist.relist(key, 0, self._interest(state) & 1 << kind)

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
            self._watchlist.relist(key, self._listed_under(state), 0)
            del self._states[key]
            self._visited.pop(key, None)
            dropped += 1
        self.dropped += dropped
        return held

    def tables(self) -> list[ByKey]:
        return self._histories.tables()
