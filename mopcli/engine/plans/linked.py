"""The plan for properties that can report an instance only once events have linked its values.

No instance is made before that, so there is no product of collections and iterators. Its first state comes from the
histories of its parts. After that an event visits only the instances that it changes. Where such changes could go on
without end, the events that give no signals are lazy: they are only noted, and an instance catches up when next
visited.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from operator import attrgetter
from typing import Any, TypeAlias

from mopcli.engine.analysis import Keep, keep_until_linked, keep_while_lazy, settles, signalling_kinds
from mopcli.engine.machine import DataMachine, Machine, Whole
from mopcli.engine.plans.base import Plan, event_loop
from mopcli.engine.plans.bindings import Bindings, Field, Record, record, singles, unpack_lines
from mopcli.engine.plans.chains import Chains
from mopcli.engine.plans.histories import Histories
from mopcli.engine.plans.links import Handler, Links
from mopcli.engine.retirement import Life, retired_lives
from mopcli.engine.rules import Signal
from mopcli.engine.table import State
from mopcli.events import Event, Key
from mopcli.expr.codegen import Code, indented

Hop: TypeAlias = tuple[Whole, tuple[Signal, ...], int]
"""What a visit does to an instance: its next state, its signals, and the kinds that it must then wait for, as bits."""

INSTANCES_BETWEEN_COUNTS = 1024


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
        target, partial = self.target, machine.rules.partial_kinds
        self._lazy = lazy_kinds(machine)
        self._histories = Histories(machine, histories_needed(machine))
        self._links = Links(target, domains)
        # An instance waits for an event in a list of the part that the event names. It leaves only when that comes.
        self._waiting = {
            kind: Chains(f"waiting{kind}", self.masks[kind], target) for kind in partial if kind not in self._lazy
        }
        self._parts = sorted(
            {self.masks[kind] for kind in partial if kind in self._waiting or kind in self._histories.keep}
        )
        fields = [
            Field(target, "state"),
            Field(target, "waits_for", 0),
            *[Field(target, "visited")] * bool(self._lazy),  # the position at which it was up to date
            *(Field(target, record(part)) for part in self._parts if part.bit_count() != 1),
            *(field for chains in self._waiting.values() for field in chains.fields()),
            *self._histories.fields(),
            *self._links.fields(),
        ]
        self._bindings = Bindings(self.masks.values(), fields)
        self._instances, self._key_of = self._bindings.records(target), self._bindings.key_reader(target)
        self._interests: dict[State, int] = {}
        self._hops: dict[int, dict[Whole, Hop]] = {kind: {} for kind in self.masks}
        self._hops_repeat = machine.table.states is not None and not isinstance(machine, DataMachine)
        self._watched = sum(1 << kind for kind in self._waiting)
        self._attach, self._enlist = self._compile_attach(), self._compile_enlist()
        self._caught_up = self._compile_catch_up()

    def step(self, events: list[Event]) -> None:
        self._loop(events)
        self._count()

    def _count(self) -> None:
        self.count_new(self.stored() - (self.made - self.dropped))

    def stored(self) -> int:
        """How many instances and partial links there are."""
        return len(self._instances) + self._links.count

    @cached_property
    def _loop(self) -> Callable[[list[Event]], None]:
        code, adders = Code(), self._links.compile_adders(self._bindings, self._on_link, self._count)
        return event_loop(code, {kind: self._event_lines(code, kind, adders) for kind in self.masks})

    def _event_lines(self, code: Code, kind: int, adders: dict[int, Handler]) -> list[str]:
        """Source that visits the instances that an event changes or makes, and then notes it."""
        mask, visit, event = self.masks[kind], code.constant(self._visit), "kind, data, position"
        own, lines = record(mask), []
        if mask == self.target:
            lines += [f"if {own}.state is None: {code.constant(self._on_link)}({own}, {event})"]
            lines += [f"else: {visit}({own}, {event})"]
        if kind in self._waiting:
            lines += self._waiting[kind].drain_lines([f"member.waits_for ^= {1 << kind}", f"{visit}(member, {event})"])
        if mask in adders:
            lines.append(f"if not {own}.is_link: {code.constant(adders[mask])}({own}, {event})")
        lines += self._histories.record_lines(kind)
        writes = mask == self.target or mask in adders or kind in self._histories.keep
        return lines and [*self._bindings.look_up_lines(code, mask, make=writes), *lines]

    def _compile_attach(self) -> Callable[[Record], Whole]:
        """A function that joins a new instance to its parts, and returns the state that their histories give it."""
        code, instance = Code(), record(self.target)
        body = unpack_lines(instance, singles(self.target))
        for part in self._parts:
            if part.bit_count() != 1:
                body += [*self._bindings.find_lines(code, part), f"{instance}.{record(part)} = {record(part)}"]
        body += [f"state = {code.constant(self.machine.initial)}", "since = -1"]
        return code.function(instance, [*body, *self._histories.replay_lines(code, self.masks), "return state"])

    def _compile_catch_up(self) -> Callable[[Record], Whole]:
        """A function that gives an instance's state after the lazy events since its last visit."""
        code, body = Code(), ["state = instance.state"]
        if replay := self._histories.replay_lines(code, self._lazy):
            body += ["since = instance.visited", *unpack_lines("instance", self._parts), *replay]
        return code.function("instance", [*body, "return state"])

    def _compile_enlist(self) -> Callable[[Record, int], None]:
        """A function that makes an instance wait for further kinds."""
        instance = record(self.target)
        body = [f"{instance}.waits_for |= kinds"]
        for kind, chains in self._waiting.items():
            body += [
                f"if kinds & {1 << kind}:",
                *indented([*unpack_lines(instance, [chains.holder]), *chains.push_lines()]),
            ]
        return Code().function(f"{instance}, kinds", body)

    def _on_link(self, instance: Record, kind: int, data: Any, position: int) -> None:
        """Starts an instance whose values this event links, unless others have linked them before."""
        if instance.state is not None:
            return
        instance.state = self._attach(instance)
        if self._lazy:
            instance.visited = position
        self._visit(instance, kind, data, position)
        if not len(self._instances) % INSTANCES_BETWEEN_COUNTS:
            self._count()  # one event can make very many, so the limit cannot wait for the end of the batch

    def _visit(self, instance: Record, kind: int, data: Any, position: int) -> None:
        if self._lazy:
            instance.state, instance.visited = self._caught_up(instance), position
        state = instance.state
        instance.state, signals, awaited = self._hops[kind].get(state) or self._hop(state, kind, data, position)
        if signals:
            self.collector.emit(signals, self._key_of(instance), instance.state, position)
        if further := awaited & ~instance.waits_for:
            self._enlist(instance, further)

    def _hop(self, state: Whole, kind: int, data: Any, position: int) -> Hop:
        after, signals = self.machine.step(state, kind, data, position)
        hop = after, signals, self._awaited(after)
        if self._hops_repeat:
            self._hops[kind][state] = hop
        return hop

    def _awaited(self, state: Whole) -> int:
        """The kinds, other than lazy ones, that would change the instance now or after any lazy events."""
        machine, control = self.machine, self.machine.control(state)
        if not self._lazy:
            return machine.active_in(control) & self._watched
        if machine.table.states is None:
            return 0 if machine.table.is_dead(control) else self._watched
        if control not in self._interests:
            self._interests[control] = 0
            for later in machine.table.reach([control], self._lazy) or ():
                self._interests[control] |= machine.active_in(later) & self._watched
        return self._interests[control]

    def adopt(self, instances: Iterable[tuple[Key, Whole]], position: int) -> None:
        """Stores instances that were in those states just past that position."""
        code = Code()
        look_up = code.function(
            "key", [*self._bindings.look_up_lines(code, self.target), f"return {record(self.target)}"]
        )
        for key, state in instances:
            instance = look_up(key)
            self._attach(instance)
            instance.state = state
            if self._lazy:
                instance.visited = position
            self._enlist(instance, self._awaited(state))

    def instances(self) -> Iterator[tuple[Key, Whole]]:
        return ((self._key_of(instance), self._caught_up(instance)) for instance in self._instances)

    def drop_retired(self) -> set[Life]:
        dropped, linkable = self._links.drop_retired(self._bindings, set(self.masks.values()))
        held = set(linkable)
        for instance in self._instances:
            lives = retired_lives(key := self._key_of(instance))
            # While its parts can still be joined, the instance must stay so that it is not made a second time.
            if linkable.issuperset(lives) or not self.is_silenced(key, self.target, self._caught_up(instance)):
                held.update(lives)
            else:
                instance.state = None
                dropped += 1
        for chains in self._waiting.values():
            chains.prune(self._bindings, attrgetter("state"))
        self.dropped += dropped
        return held

    def purge(self, held: set[Life]) -> int:
        self._bindings.purge(held, [instance for instance in self._instances if instance.state is None])
        return self._histories.count(self._bindings)
