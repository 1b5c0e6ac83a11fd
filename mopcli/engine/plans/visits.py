"""How instances that are stored one by one follow the events on their parts.

An instance's first state comes from the histories of its parts. After that an event visits only the instances that it
changes. Where such changes could go on without end, the events that give no signals are lazy: they are only noted, and
an instance catches up when next visited.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, TypeAlias

from mopcli.engine.analysis import Keep, keep_until_linked, keep_while_lazy, settles, signalling_kinds
from mopcli.engine.automaton import Signal
from mopcli.engine.hits import Collector
from mopcli.engine.machine import DataMachine, InstanceState, Machine
from mopcli.engine.plans.bindings import Bindings, Field, Record, key_reader, record, unpack_lines
from mopcli.engine.plans.chains import Chains
from mopcli.engine.plans.histories import Histories
from mopcli.engine.table import State
from mopcli.expr.codegen import Code, indented

Hop: TypeAlias = tuple[InstanceState, tuple[Signal, ...], int]
"""What a visit does to an instance: its next state, its signals, and the kinds that it must then wait for, as bits."""


def lazy_kinds(machine: Machine) -> set[int]:
    partial = machine.automaton.partial_kinds
    if settles(machine, partial):
        return set()
    lazy = set(partial) - signalling_kinds(machine)
    is_costly = any(keep_while_lazy(machine, kind, lazy) is Keep.ALL for kind in lazy)
    # An event that names several values concerns few instances, so visiting those beats keeping every event.
    widely_shared = [kind for kind in partial if machine.automaton.masks[kind].bit_count() < 2]
    return set() if is_costly and settles(machine, widely_shared) else lazy


def histories_needed(machine: Machine) -> dict[int, Keep]:
    lazy = lazy_kinds(machine)
    return {
        kind: max(keep_until_linked(machine, kind), keep_while_lazy(machine, kind, lazy) if kind in lazy else Keep.NONE)
        for kind in machine.automaton.masks
    }


class Visits:
    """`home` tells which parameters' records stand for the bindings of a parameter set. Most often they are its own.

    The record of an instance has a `state` that is not None, and a field for each of the records of its `parts`.
    """

    def __init__(self, machine: Machine, collector: Collector, home: Callable[[int], int] = lambda mask: mask) -> None:
        self._machine, self._collector = machine, collector
        automaton = machine.automaton
        self._own = home(automaton.target)
        self._homes = {kind: home(mask) for kind, mask in automaton.masks.items()}
        self.lazy = lazy_kinds(machine)
        self.histories = Histories(machine, histories_needed(machine), self._homes)
        eager = [kind for kind in automaton.partial_kinds if kind not in self.lazy]
        self._watched = sum(1 << kind for kind in eager)
        # An instance waits for an event in a list of the part that the event names. It leaves only when that comes.
        self._waiting = {
            kind: Chains(f"waiting{kind}", self._homes[kind], self._own)
            for kind in eager
            if self._homes[kind] != self._own
        }
        self.parts = sorted({self._homes[kind] for kind in [*self._waiting, *self.histories.keep]} - {self._own})
        self.key_of = key_reader(automaton.target, self._own)
        self._interests: dict[State, int] = {}
        self._hops: dict[int, dict[InstanceState, Hop]] = {kind: {} for kind in automaton.masks}
        self._hops_repeat = machine.table.states is not None and not isinstance(machine, DataMachine)

    def fields(self) -> list[Field]:
        """All but those for the parts."""
        return [
            Field(self._own, "state"),
            Field(self._own, "waits_for", 0),
            *[Field(self._own, "visited")] * bool(self.lazy),  # the position at which it was up to date
            *(field for chains in self._waiting.values() for field in chains.fields()),
            *self.histories.fields(),
        ]

    def start_lines(self, code: Code) -> list[str]:
        """Source that starts an instance at the event that links its values. Its parts' records must be at hand."""
        instance = record(self._own)
        return [
            f"state = {code.constant(self._machine.initial)}",
            "since = -1",
            *self.histories.replay_lines(code, self._homes),
            *self._hop_lines(code, instance),
        ]

    def event_lines(self, code: Code, kind: int) -> list[str]:
        """Source that visits the instances that an event changes, given the record of its binding."""
        own, bit = record(self._own), 1 << kind
        if self._machine.automaton.masks[kind] == self._machine.automaton.target:
            return self._visit_lines(code, own)
        if kind in self._waiting:
            return self._waiting[kind].drain_lines([f"member.waits_for ^= {bit}", *self._visit_lines(code, "member")])
        if kind in self.lazy:
            return []
        return [f"if {own}.waits_for & {bit}:", *indented([f"{own}.waits_for ^= {bit}", *self._visit_lines(code, own)])]

    def _visit_lines(self, code: Code, instance: str) -> list[str]:
        state = f"{code.constant(self.caught_up)}({instance})" if self.lazy else f"{instance}.state"
        return [f"state = {state}", *self._hop_lines(code, instance)]

    def _hop_lines(self, code: Code, instance: str) -> list[str]:
        hops, hop, emit, key_of = map(code.constant, (self._hops, self._hop, self._collector.emit, self.key_of))
        listed = sum(1 << kind for kind in self._waiting)
        return [
            f"state, signals, awaited = {f'{hops}[kind].get(state) or ' * self._hops_repeat}"
            f"{hop}(state, kind, data, position)",
            f"{instance}.state = state",
            *[f"{instance}.visited = position"] * bool(self.lazy),
            f"if signals: {emit}(signals, {key_of}({instance}), state, position)",
            f"if further := awaited & ~{instance}.waits_for:",
            f"    {instance}.waits_for |= further",
            f"    if further & {listed}: {code.constant(self._enlist)}({instance}, further)",
        ]

    @cached_property
    def caught_up(self) -> Callable[[Record], InstanceState]:
        """A function that gives an instance's state after the lazy events since its last visit."""
        code, instance = Code(), record(self._own)
        body = [f"state = {instance}.state"]
        if replay := self.histories.replay_lines(code, self.lazy):
            body += [f"since = {instance}.visited", *unpack_lines(instance, self.parts), *replay]
        return code.function(instance, [*body, "return state"])

    @cached_property
    def _enlist(self) -> Callable[[Record, int], None]:
        """A function that puts an instance on the lists of some kinds."""
        instance, body = record(self._own), []
        for kind, chains in self._waiting.items():
            body += [
                f"if kinds & {1 << kind}:",
                *indented([*unpack_lines(instance, [chains.holder]), *chains.push_lines()]),
            ]
        return Code().function(f"{instance}, kinds", body or ["pass"])

    def _hop(self, state: InstanceState, kind: int, data: Any, position: int) -> Hop:
        after, signals = self._machine.step(state, kind, data, position)
        hop = after, signals, self._awaited(after)
        if self._hops_repeat:
            self._hops[kind][state] = hop
        return hop

    def _awaited(self, state: InstanceState) -> int:
        """The kinds, other than lazy ones, that would change the instance now or after any lazy events."""
        machine, control = self._machine, self._machine.control(state)
        if not self.lazy:
            return machine.active_in(control) & self._watched
        if machine.table.states is None:
            return 0 if machine.table.is_dead(control) else self._watched
        if control not in self._interests:
            self._interests[control] = 0
            for later in machine.table.reach([control], self.lazy) or ():
                self._interests[control] |= machine.active_in(later) & self._watched
        return self._interests[control]

    def adopt(self, instances: Iterable[tuple[Record, InstanceState]], position: int) -> None:
        """Starts instances, which have their parts, in the states that they had just past that position."""
        for instance, state in instances:
            instance.state, instance.waits_for = state, self._awaited(state)
            if self.lazy:
                instance.visited = position
            self._enlist(instance, instance.waits_for)

    def prune(self, bindings: Bindings, is_kept: Callable[[Record], object]) -> None:
        """Takes the other instances off the lists."""
        for chains in self._waiting.values():
            chains.prune(bindings, is_kept)
