"""The plan for properties where only an event that binds every parameter can give a finding, such as `read(u, f)`.

The other events are only noted. An instance's state is worked out from those notes when such an event names it.
"""

from collections.abc import Iterable
from functools import reduce
from operator import or_

from mopcli.engine.analysis import Keep, keep_while_lazy, set_statuses
from mopcli.engine.machine import InstanceState, Machine
from mopcli.engine.plans.base import Plan, event_loop
from mopcli.engine.plans.bindings import Bindings
from mopcli.engine.plans.histories import Histories
from mopcli.engine.plans.statuses import Statuses
from mopcli.engine.retirement import Life, purge
from mopcli.events import Event, Key
from mopcli.expr.codegen import Code


def notes_needed(machine: Machine) -> dict[int, Keep]:
    partial = machine.automaton.partial_kinds
    return {kind: keep_while_lazy(machine, kind, partial) for kind in partial}


class _Stamps:
    """`Histories` with records of their own, for kinds of event that do not `set_statuses`."""

    def __init__(self, machine: Machine, keep: dict[int, Keep]) -> None:
        self._rules, self._histories = machine.automaton, Histories(machine, keep, machine.automaton.masks)
        self._bindings = Bindings((), self._histories.fields())
        self.is_short = self._histories.is_short

    def record_lines(self, code: Code, kind: int) -> list[str]:
        lines = self._histories.record_lines(kind)
        return lines and [*self._bindings.look_up_lines(code, self._rules.masks[kind]), *lines]

    def replay_lines(self, code: Code) -> list[str]:
        parts = {self._rules.masks[kind] for kind in self._histories.keep}
        return [
            *self._bindings.value_lines(code, reduce(or_, parts, 0), self._rules.target, make=False),
            *(line for part in parts for line in self._bindings.find_lines(code, part, make=False)),
            *self._histories.replay_lines(code, self._rules.masks),
        ]

    def purge(self, held: set[Life]) -> int:
        self._bindings.purge(held)
        return self._histories.count(self._bindings)


class OnDemandPlan(Plan):
    name = "on demand"
    reason = "only an event that binds every parameter can give a finding, so states are worked out at such events"

    def __init__(self, machine: Machine, limit: int) -> None:
        super().__init__(machine, limit)
        keep = notes_needed(machine)
        noted = [kind for kind in keep if keep[kind] is not Keep.NONE]
        self._notes = Statuses(machine, noted) if set_statuses(machine, noted) else _Stamps(machine, keep)
        self._states: dict[Key, tuple[InstanceState, int]] = {}  # with the position at which each was up to date
        code = Code()
        visit = self._visit_lines(code)
        bodies = {kind: self._notes.record_lines(code, kind) if kind in keep else visit for kind in self.masks}
        self._loop = event_loop(code, bodies)

    def _visit_lines(self, code: Code) -> list[str]:
        machine, states = self.machine, code.constant(self._states)
        known, step = code.constant(machine.known_moves), code.constant(machine.step)
        # If the event changed nothing the notes still tell the state, and short ones are cheap to read again.
        is_kept = "after is not state" if self._notes.is_short else "True"
        return [
            f"state, since = {states}.get(key, {code.constant((machine.initial, -1))})",
            *self._notes.replay_lines(code),
            f"after, signals = {known}[kind].get(state) or {step}(state, kind, data, position)",
            f"if signals: {code.constant(self.collector.emit)}(signals, key, after, position)",
            f"if {is_kept}:",
            f"    {states}[key] = after, position",
            f"    if since < 0: {code.constant(self.count_new)}()",
        ]

    def step(self, events: list[Event]) -> None:
        if isinstance(self._notes, Statuses):
            self._notes.prefetch(events)
        self._loop(events)

    def instances(self) -> Iterable[tuple[Key, InstanceState]]:
        return ()  # this plan is only for properties with nothing to say at the end

    def drop_retired(self) -> set[Life]:
        purge([self._states], set())
        self.dropped = self.made - len(self._states)
        return set()

    def purge(self, held: set[Life]) -> int:
        return self._notes.purge(held)
