"""The plan for properties where only an event that binds every parameter can give a finding, such as `read(u, f)`.

The other events are only noted. An instance's state is worked out from those notes when such an event names it.
"""

from collections.abc import Iterable
from typing import Any

from mopcli.engine.analysis import Keep, keep_while_lazy
from mopcli.engine.machine import Machine, Whole
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.histories import Histories
from mopcli.engine.retirement import Life, purge
from mopcli.events import Event, Key


def notes_needed(machine: Machine) -> dict[int, Keep]:
    partial = machine.rules.partial_kinds
    return {kind: keep_while_lazy(machine, kind, partial) for kind in partial}


class OnDemandPlan(Plan):
    name = "on demand"
    reason = "only an event that binds every parameter can give a finding, so states are worked out at such events"

    def __init__(self, machine: Machine, limit: int) -> None:
        super().__init__(machine, limit)
        self._histories = Histories(machine, notes_needed(machine))
        self._catch_up = self._histories.replayer(self.masks)
        self._states: dict[Key, tuple[Whole, int]] = {}  # with the position at which each was up to date

    def step(self, events: list[Event]) -> None:
        states, histories, step = self._states, self._histories, self.machine.step
        last, others, catch_up = histories.last, histories.others, self._catch_up
        full = {kind for kind, mask in self.masks.items() if mask == self.target}
        unseen, cached = (self.machine.initial, -1), self.machine.known_moves
        for position, kind, key, data in events:
            if kind in full:
                known = states.get(key, unseen)
                state = catch_up(key, known[0], known[1])
                after, signals = cached[kind].get(state) or step(state, kind, data, position)
                if signals:
                    self.collector.emit(signals, key, after, position)
                # If the event changed nothing the notes still tell the state, and short ones are cheap to read again.
                if after is not state or others:
                    states[key] = after, position
                    if known is unseen:
                        self.count_new()
            elif kind in last:
                last[kind][key] = position
            elif kind in others:
                histories.record(position, kind, key, data)

    def instances(self) -> Iterable[tuple[Key, Whole]]:
        return ()  # this plan is only for properties with nothing to say at the end

    def drop_retired(self) -> set[Life]:
        purge([self._states], set())
        self.dropped = self.made - len(self._states)
        return set()

    def tables(self) -> list[dict[Key, Any]]:
        return self._histories.tables()
