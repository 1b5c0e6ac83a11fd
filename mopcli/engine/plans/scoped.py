"""The plan for logics in which a finished call changes nothing, and only events that bind everything give findings.

It works out states on demand, but forgets each call's events when the call ends. So what is replayed depends on the
calls that are open, not on the length of the trace.
"""

from bisect import bisect_right
from collections.abc import Iterable
from typing import Any

from mopcli.engine.analysis import only_full_events_signal
from mopcli.engine.keys import projection, within
from mopcli.engine.machine import DataMachine, InstanceState, Machine
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.histories import Run, replay
from mopcli.engine.retirement import Life, purge
from mopcli.events import Event, Key


def bracket_kinds(machine: Machine) -> tuple[set[int], set[int]] | None:
    """The kinds of the call and the return event, if this plan fits."""
    automaton, prop = machine.automaton, machine.automaton.prop
    if not automaton.monitor or not automaton.monitor.brackets or isinstance(machine, DataMachine) or automaton.waits:
        return None
    if machine.table.states or any(report.reset for report in prop.reports) or not only_full_events_signal(machine):
        return None
    begins, ends = (
        {kind for kind in automaton.masks if prop.kinds[kind].declaration.name == name}
        for name in automaton.monitor.brackets
    )
    # Every instance that an event concerns must see the same calls.
    shared = all(within(automaton.masks[kind], mask) for kind in begins | ends for mask in automaton.masks.values())
    return (begins, ends) if shared and begins and ends and not begins & ends else None


class _Scope:
    """The open calls of one binding of the call event's parameters, such as a thread."""

    def __init__(self, initial: InstanceState) -> None:
        self.calls: list[list[tuple[dict[Key, Any], Key]]] = []  # for each, where its events are noted
        self.positions, self.states = [-1], [initial]  # the state that the scope's own events alone lead to


class ScopedPlan(Plan):
    name = "scoped"
    reason = "a finished call changes nothing, so states are worked out from the events of the open calls"

    def __init__(self, machine: Machine, limit: int, begins: set[int], ends: set[int]) -> None:
        super().__init__(machine, limit)
        self._begins, self._ends = begins, ends
        self._scope_mask = self.masks[min(begins)]
        self._scope_of = {kind: projection(mask, self._scope_mask) for kind, mask in self.masks.items()}
        self._scopes: dict[Key, _Scope] = {}
        self._notes: dict[int, dict[Key, Run]] = {kind: {} for kind, mask in self.masks.items() if mask != self.target}
        parts = [(notes, projection(self.target, self.masks[kind]), kind) for kind, notes in self._notes.items()]
        self._own = [part[:2] for part in parts if self.masks[part[2]] == self._scope_mask]
        self._parts = [part[:2] for part in parts if self.masks[part[2]] != self._scope_mask]
        self._visits: dict[Key, Run] = {}  # an instance's latest position and state in each open call
        self._spent: dict[Key, int] = {}  # which reports it has given: the one thing that outlives a call

    def step(self, events: list[Event]) -> None:
        for position, kind, key, _, _ in events:
            shared = self._scope_of[kind](key)
            scope = self._scopes.get(shared)
            if scope is None:
                scope = self._scopes[shared] = _Scope(self.machine.initial)
            if kind in self._ends and scope.calls:
                self._forget_call(scope)
            elif kind not in self._notes:
                self._visit(scope, key, kind, position)
            else:
                if kind in self._begins:
                    scope.calls.append([])
                if self.masks[kind] == self._scope_mask:
                    scope.positions.append(position)
                    scope.states.append(self.machine.step(scope.states[-1], kind, None, position)[0])
                self._note(scope, self._notes[kind], key, (kind, [position], None))

    def _note(self, scope: _Scope, notes: dict[Key, Run], key: Key, new: Run) -> None:
        run = notes.setdefault(key, new)
        if run is not new:
            run[1].extend(new[1])
            if run[2] and new[2]:
                run[2].extend(new[2])
        if scope.calls:
            scope.calls[-1].append((notes, key))

    def _forget_call(self, scope: _Scope) -> None:
        for notes, key in reversed(scope.calls.pop()):
            run = notes.get(key)
            if run is None:  # swept away with a retired value
                continue
            position = run[1].pop()
            if run[2]:
                run[2].pop()
            if not run[1]:
                del notes[key]
                self.dropped += notes is self._visits
            if position == scope.positions[-1]:
                scope.positions.pop()
                scope.states.pop()

    def _visit(self, scope: _Scope, key: Key, kind: int, position: int) -> None:
        machine, visits = self.machine, self._visits.get(key)
        runs = [run for notes, project in self._parts if (run := notes.get(project(key)))]
        if visits and visits[2]:
            after, state = visits[1][-1], visits[2][-1]
        else:
            self.count_new()
            at = bisect_right(scope.positions, min([run[1][0] for run in runs], default=position)) - 1
            after, state = scope.positions[at], scope.states[at]
        if scope.positions[-1] > after:
            runs += [run for notes, project in self._own if (run := notes.get(project(key)))]
        state = replay(machine, state, runs, after)
        if key in self._spent:
            state = machine.table.intern(state.control._replace(spent=self._spent[key]))
        state, signals = machine.step(state, kind, None, position)
        if signals:
            self.collector.emit(signals, key, state, position)
            self._spent[key] = state.control.spent
        if visits and visits[2] and visits[1][-1] > scope.positions[-1]:
            visits[1][-1], visits[2][-1] = position, state
        else:
            self._note(scope, self._visits, key, (kind, [position], [state]))

    def instances(self) -> Iterable[tuple[Key, InstanceState]]:
        return ()  # this plan is only for properties with nothing to say at the end

    def drop_retired(self) -> set[Life]:
        purge([self._visits], set())  # no event can name a retired value again
        self.dropped = self.made - len(self._visits)
        return set()

    def purge(self, held: set[Life]) -> int:
        return purge([self._scopes, self._spent, *self._notes.values()], held)
