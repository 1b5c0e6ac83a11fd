"""What all plans share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property

from mopcli.engine.analysis import Analysis
from mopcli.engine.automaton import Effect
from mopcli.engine.effort import Effort
from mopcli.engine.hits import Collector
from mopcli.engine.keys import projection
from mopcli.engine.machine import InstanceState, control_of, last_guarded, machine_for
from mopcli.engine.retirement import ByKey, purge, retired_in
from mopcli.events import Event, Key, Life


class TooManyInstances(Exception):
    """A plan holds more than it may. `advice` gives the cause, if that is not just the number of instances."""

    def __init__(self, advice: str | None = None) -> None:
        super().__init__(advice)
        self.advice = advice


class Plan(ABC):
    """Takes the events of one trace to the instances that bind the automaton's target parameters."""

    name: str
    reason: str

    def __init__(self, analysis: Analysis, limit: int) -> None:
        self.analysis, self.limit = analysis, limit
        self.target, self.masks = analysis.target, analysis.masks
        self.machine = machine_for(analysis.automaton, analysis.table)
        self.collector = Collector(analysis.automaton)
        self.effort = Effort(analysis)
        self.made = self.dropped = self.peak = 0
        self.most_held = 0
        """The peak of the instances together with all else that is kept."""
        # An `at end` finding names the instance's last event, which a plan may well have skipped as changing nothing.
        needs_last = analysis.signals_at_end and any(report.at_end for report in analysis.automaton.prop.reports)
        unguarded = [kind for kind in self.masks if needs_last and not analysis.declarations[kind].guard]
        self._last_by_mask: dict[int, dict[Key, int]] = {self.masks[kind]: {} for kind in unguarded}
        self._last_by_kind = {kind: self._last_by_mask[self.masks[kind]] for kind in unguarded}

    @staticmethod
    @abstractmethod
    def fits(analysis: Analysis) -> bool:
        """Whether the plan gives the right results. The planner knows where it is quick."""

    @abstractmethod
    def step(self, events: list[Event]) -> None:
        """Moves the instances, and passes their signals to the collector."""

    def instances(self) -> Iterable[tuple[Key, InstanceState]]:
        """At least every instance that might signal at the end, with its state."""
        return ()

    def drop_retired(self) -> set[Life]:
        """Drops the instances that retirement has silenced. Returns the retired values that are still in use."""
        return set()

    def purge(self, held: set[Life]) -> None:
        """Forgets what else is known of the retired values that are not held."""
        purge(self.notes(), held)

    def notes(self) -> list[ByKey]:
        """The tables that hold what is known of values, beside the instances."""
        return []

    def kept(self) -> int:
        """How many notes and events are held beside the instances."""
        return sum(map(len, self.notes()))

    @property
    def slowness(self) -> str | None:
        """A warning, once the work has grown much faster than the trace."""
        return self.effort.warning()

    def feed(self, events: list[Event]) -> None:
        self.effort.events += len(events)
        self.step(events)
        if self._last_by_kind:
            self._note_last(events)
        instances, kept = self.made - self.dropped, self.kept() + self._last_count()
        self.most_held = max(self.most_held, self.peak, instances + kept)
        if self.most_held > self.limit:
            raise TooManyInstances(self._advice() if kept > instances else None)

    def _advice(self) -> str:
        return (
            "most of that is events and values that it must remember for instances yet to come. Mark the event that "
            "ends a value's life with `retires`, or an event that binds all the parameters as `creation`; or raise the "
            "limit if there is memory for it"
        )

    def _note_last(self, events: list[Event]) -> None:
        by_kind = self._last_by_kind
        for position, kind, key, _, _ in events:
            if kind in by_kind:
                by_kind[kind][key] = position

    def _last_count(self) -> int:
        return sum(map(len, self._last_by_mask.values()))

    def finish(self) -> None:
        """Collects the findings and verdicts of the end of the trace."""
        if not self.analysis.signals_at_end:
            return
        for key, state in self.instances():
            for signal in self.machine.end(state):
                names_event = signal.effect is Effect.FINDING and signal.has_events
                self.collector.add(signal, key, state, self.last_event(key, state) if names_event else None)

    def last_event(self, key: Key, state: InstanceState) -> int:
        """The position of the last event of an instance's watched slice."""
        return max([last_guarded(state), *(table.get(project(key), -1) for table, project in self._last_parts)])

    @cached_property
    def _last_parts(self) -> list[tuple[dict[Key, int], Callable[[Key], Key]]]:
        """Only for when the trace has ended."""
        return [(table, projection(self.target, mask)) for mask, table in self._last_by_mask.items() if table]

    def sweep(self) -> int:
        """Frees what retired values no longer need. Returns how many entries are left, the cost of the next sweep."""
        held = self.drop_retired()
        self.purge(held)
        purge(self._last_by_mask.values(), held)
        return self.made - self.dropped + sum(map(len, self.notes())) + self._last_count()

    def is_silenced(self, key: Key, mask: int, state: InstanceState) -> bool:
        """Whether some of the instance's values are retired, and it cannot signal without events on them."""
        retired = retired_in(key, mask)
        if not retired:
            return False
        if all(other & retired for other in self.masks.values()):
            return not self.machine.end(state)
        return self.machine.table.stays_silent(control_of(state), retired)

    def count_new(self, count: int = 1) -> None:
        self.made += count
        if self.made - self.dropped > self.peak:
            self.peak = self.made - self.dropped
            if self.peak > self.limit:
                raise TooManyInstances
