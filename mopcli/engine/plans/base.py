"""What all plans share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from mopcli.engine.analysis import signals_at_end
from mopcli.engine.automaton import Effect
from mopcli.engine.hits import Collector
from mopcli.engine.keys import projection
from mopcli.engine.machine import InstanceState, Machine
from mopcli.engine.retirement import Life, purge, retired_in
from mopcli.events import Event, Key
from mopcli.expr.codegen import Code, dispatch, indented


class TooManyInstances(Exception):
    """A plan holds more instances than it may."""


def event_loop(code: Code, bodies: Mapping[int, list[str]]) -> Callable[[list[Event]], Any]:
    """Compiles a loop that runs, for each event, the source for its kind, with the event's parts as variables.

    Where most events have next to nothing to do, a call for each would cost more than the work.
    """
    return code.function("events", ["for position, kind, key, data, _ in events:", *indented(dispatch("kind", bodies))])


class Plan(ABC):
    """Takes the events of a trace to the instances that bind the machine's target parameters."""

    name: str
    reason: str

    def __init__(self, machine: Machine, limit: int) -> None:
        self.machine, self.limit = machine, limit
        self.target, self.masks = machine.automaton.target, machine.automaton.masks
        self.collector = Collector(machine)
        self.made = self.dropped = self.peak = 0
        # An `at end` finding names the instance's last event, which a plan may well have skipped as changing nothing.
        prop = machine.automaton.prop
        needs_last = signals_at_end(machine) and any(report.at_end for report in prop.reports)
        unguarded = [kind for kind in self.masks if needs_last and not prop.kinds[kind].declaration.guard]
        self._last_by_mask: dict[int, dict[Key, int]] = {self.masks[kind]: {} for kind in unguarded}
        self._last_by_kind = {kind: self._last_by_mask[self.masks[kind]] for kind in unguarded}

    @abstractmethod
    def step(self, events: list[Event]) -> None:
        """Moves the instances, and passes their signals to the collector."""

    @abstractmethod
    def instances(self) -> Iterable[tuple[Key, InstanceState]]:
        """At least every instance that might signal at the end, with its state."""

    @abstractmethod
    def drop_retired(self) -> set[Life]:
        """Drops the instances that retirement has silenced. Returns the retired values that are still in use."""

    def purge(self, held: set[Life]) -> int:
        """Forgets what else is known of the retired values that are not held. Returns how many such notes are left."""
        return 0

    def feed(self, events: list[Event]) -> None:
        self.step(events)
        if self._last_by_kind:
            self._note_last(events)

    def _note_last(self, events: list[Event]) -> None:
        by_kind = self._last_by_kind
        for position, kind, key, _, _ in events:
            if kind in by_kind:
                by_kind[kind][key] = position

    def finish(self) -> None:
        """Collects the findings and verdicts of the end of the trace."""
        if not signals_at_end(self.machine):
            return
        parts = [(table, projection(self.target, mask)) for mask, table in self._last_by_mask.items()]
        for key, state in self.instances():
            for signal in self.machine.end(state):
                position = None
                if signal.effect is Effect.FINDING and signal.has_events:
                    seen = [table.get(project(key), -1) for table, project in parts]
                    position = max([self.machine.last_guarded(state), *seen])
                self.collector.add(signal, key, state, position)

    def sweep(self) -> int:
        """Frees what retired values no longer need. Returns how many entries are left, the cost of the next sweep."""
        held = self.drop_retired()
        return self.made - self.dropped + self.purge(held) + purge(self._last_by_mask.values(), held)

    def is_silenced(self, key: Key, mask: int, state: InstanceState) -> bool:
        """Whether some of the instance's values are retired, and it cannot signal without events on them."""
        retired = retired_in(key, mask)
        if not retired:
            return False
        if all(other & retired for other in self.masks.values()):
            return not self.machine.end(state)
        return self.machine.table.stays_silent(self.machine.control(state), retired)

    def count_new(self, count: int = 1) -> None:
        self.made += count
        if self.made - self.dropped > self.peak:
            self.peak = self.made - self.dropped
            if self.peak > self.limit:
                raise TooManyInstances
