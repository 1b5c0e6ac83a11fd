"""Following one instance that the user has named."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from mopcli.engine.automaton import Effect, Signal
from mopcli.engine.hits import NEVER, Hit
from mopcli.engine.keys import bits, key_of, values_of, within
from mopcli.engine.planner import targets_of
from mopcli.engine.retirement import texts_of
from mopcli.engine.run import Run, RunOptions
from mopcli.engine.tracking import Taken, tracker_for
from mopcli.events import Event, Life
from mopcli.results import Step
from mopcli.spec.model import Property

Timed: TypeAlias = tuple[Event, int]
"""An event, with the clock as `Clock.elapsed` gives it."""


class Instance:
    """An instance named by its values' text. Where a value is retired and used again, it moves on to the new object."""

    def __init__(self, prop: Property, binding: Mapping[str, str]) -> None:
        self.prop, self.binding = prop, binding
        self.values = tuple(binding[name] for name in prop.parameters if name in binding)
        self.mask = sum(1 << bit for bit, name in enumerate(prop.parameters) if name in binding)
        self._tracker = tracker = tracker_for(prop, self.mask)
        self._expected = {
            kind: tuple(binding[name] for name in prop.kinds[kind].parameters) for kind in tracker.automaton.masks
        }
        # A new object starts from the events that did not bind its parameter, so those states are kept as well.
        self._states: dict[int, object] = {self.mask: tracker.start(key_of(self.values))}
        retirable = {name for declaration in prop.declarations for name in declaration.retires}
        for bit in bits(self.mask):
            if prop.parameters[bit] in retirable:
                self._states |= {mask & ~(1 << bit): tracker.start(key_of(self.values)) for mask in self._states}
        self._lives: dict[int, Life] = {}
        self.seen = 0
        """The parameters that the slice has bound so far."""

    def verdict(self, clock: int) -> str | None:
        return self._tracker.verdict(self._states[self.mask], clock)

    def has(self, event: Event) -> bool:
        """Whether the event is in the instance's slice."""
        expected = self._expected.get(event[1])
        return expected is not None and texts_of(event[2]) == expected

    def step(self, event: Event, clock: int, files: Sequence[str]) -> Step:
        """Takes the next renamed event of the slice, and gives it as a report shows it."""
        return self._tracker.step_of(self.take(event, clock), files)

    def take(self, event: Event, clock: int) -> Taken[object]:
        tracker, mask = self._tracker, self.prop.kinds[event[1]].mask
        self.seen |= mask
        for bit, value in zip(bits(mask), values_of(event[2]), strict=True):
            if isinstance(value, Life) and self._lives.setdefault(bit, value) is not value:
                self._lives[bit] = value
                self._states = {part: tracker.copy(self._states[part & ~(1 << bit)]) for part in self._states}
        for part, state in self._states.items():
            if part != self.mask and within(mask, part):
                self._states[part] = tracker.take(state, event, clock)[0]
        self._states[self.mask], taken = tracker.take(self._states[self.mask], event, clock)
        return taken


class SingleRun(Run):
    """Gives one instance's findings, and its verdict even if it is partial or was never seen."""

    def __init__(self, prop: Property, options: RunOptions, binding: Mapping[str, str]) -> None:
        self._instance = Instance(prop, binding)
        super().__init__(prop, options, [mask for mask in targets_of(prop) if mask == self._instance.mask])

    def select(self, events: list[Event]) -> list[Event]:
        in_slice = [event for event in events if self._instance.has(event)]
        clocks = self.clock.elapsed(in_slice) if self.prop.windows else [0] * len(in_slice)
        for event, clock in zip(in_slice, clocks, strict=True):
            self._instance.take(event, clock)
        return in_slice

    def finish(self, last_position: int | None) -> list[Hit]:
        hits, instance = super().finish(last_position), self._instance
        if not any(hit.signal.effect is Effect.VERDICT for hit in hits):
            clock = self.clock.elapsed_now if self.prop.windows else 0
            signal = Signal(Effect.VERDICT, category=instance.verdict(clock))
            signal = signal._replace(has_events=instance.seen == instance.mask)
            hits.append(Hit(signal, instance.mask, instance.values, (), (), None, NEVER))
        return hits
