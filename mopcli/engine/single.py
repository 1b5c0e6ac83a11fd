"""Following one instance that the user has named."""

from collections.abc import Iterator, Mapping
from typing import Any

from mopcli.engine.automaton import Effect, InstanceAutomaton, Signal
from mopcli.engine.hits import NEVER, Hit
from mopcli.engine.keys import bits, values_of, within
from mopcli.engine.machine import InstanceState, machine_for
from mopcli.engine.planner import targets_of
from mopcli.engine.retirement import Life, text_of
from mopcli.engine.run import Run, RunOptions
from mopcli.events import Event
from mopcli.spec.model import Property


class Instance:
    """An instance named by its values' text. Where a value is retired and used again, it moves on to the new object."""

    def __init__(self, prop: Property, binding: Mapping[str, str]) -> None:
        self.prop, self.binding = prop, binding
        self.values = tuple(binding[name] for name in prop.parameters if name in binding)
        self.mask = sum(1 << bit for bit, name in enumerate(prop.parameters) if name in binding)
        self.machine = machine_for(InstanceAutomaton(prop, self.mask))
        self._expected = {
            kind: tuple(binding[name] for name in prop.kinds[kind].parameters) for kind in self.machine.automaton.masks
        }
        # A new object starts from the events that did not bind its parameter, so those states are kept as well.
        self._states: dict[int, InstanceState] = {self.mask: self.machine.initial}
        retirable = {name for declaration in prop.declarations for name in declaration.retires}
        for bit in bits(self.mask):
            if prop.parameters[bit] in retirable:
                self._states |= {mask & ~(1 << bit): self.machine.initial for mask in self._states}
        self._lives: dict[int, Life] = {}
        self.seen = 0
        """The parameters that the slice has bound so far."""

    @property
    def state(self) -> InstanceState:
        return self._states[self.mask]

    def has(self, event: Event) -> bool:
        """Whether the event is in the instance's slice."""
        expected = self._expected.get(event[1])
        return expected is not None and tuple(map(text_of, self._values(event))) == expected

    def follow(self, events: list[Event]) -> Iterator[tuple[Event, InstanceState, InstanceState]]:
        """Takes renamed events of the slice. Yields each with the state before and after it."""
        for event in events:
            position, kind, _, data, _ = event
            mask = self.prop.kinds[kind].mask
            self.seen |= mask
            for bit, value in zip(bits(mask), self._values(event), strict=True):
                if isinstance(value, Life) and self._lives.setdefault(bit, value) is not value:
                    self._lives[bit] = value
                    self._states = {part: self._states[part & ~(1 << bit)] for part in self._states}
            before = self.state
            for part, state in self._states.items():
                if within(mask, part):
                    self._states[part] = self.machine.step(state, kind, data, position)[0]
            yield event, before, self.state

    def _values(self, event: Event) -> tuple[Any, ...]:
        return values_of(event[2], self.prop.kinds[event[1]].mask)


class SingleRun(Run):
    """Gives one instance's findings, and its verdict even if it is partial or was never seen."""

    def __init__(self, prop: Property, options: RunOptions, binding: Mapping[str, str]) -> None:
        self._instance = Instance(prop, binding)
        super().__init__(prop, options, [mask for mask in targets_of(prop) if mask == self._instance.mask])

    def select(self, events: list[Event]) -> list[Event]:
        own = [event for event in events if self._instance.has(event)]
        for _ in self._instance.follow(own):
            pass
        return own

    def finish(self, last_position: int | None) -> list[Hit]:
        hits, instance = super().finish(last_position), self._instance
        if not any(hit.signal.effect is Effect.VERDICT for hit in hits):
            signal = Signal(Effect.VERDICT, category=instance.machine.verdict(instance.state))
            signal = signal._replace(has_events=instance.seen == instance.mask)
            hits.append(Hit(signal, instance.mask, instance.values, (), (), None, NEVER))
        return hits
