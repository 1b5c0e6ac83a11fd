"""Takes single instances through their slices, for showing them. Nothing here reports."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Protocol, TypeAlias, TypeVar

from mopcli.engine.automaton import InstanceAutomaton
from mopcli.engine.machine import InstanceState, control_of, machine_for, variables_of
from mopcli.engine.retirement import texts_of
from mopcli.engine.windows import needs_windows
from mopcli.events import Event, Key, file_of, line_of
from mopcli.expr.values import shown
from mopcli.logics.monitor import IDLE
from mopcli.results import Step
from mopcli.spec.model import Property

HEAD, TAIL = 20, 180
"""How much is kept of a long slice or window."""

Tracked = TypeVar("Tracked")
"""How a tracker holds an instance."""
Noted = TypeVar("Noted")
Taken: TypeAlias = tuple[Event, InstanceState, Noted]
"""An event, the instance's state before it, and what the tracker noted of the instance after it."""


class Tracker(Protocol[Tracked, Noted]):
    """For the instances that bind one set of parameters. Clocks are as `Clock.elapsed` gives them."""

    @property
    def automaton(self) -> InstanceAutomaton: ...

    def start(self, key: Key) -> Tracked: ...

    def copy(self, state: Tracked) -> Tracked: ...

    def take(self, state: Tracked, event: Event, clock: int) -> tuple[Tracked, Taken[Noted]]:
        """The state that is passed in may be changed."""

    def is_watched(self, taken: Taken[Noted]) -> bool: ...

    def step_of(self, taken: Taken[Noted], files: Sequence[str], text: str | None = None) -> Step:
        """How a report shows the event."""

    def verdict(self, state: Tracked, clock: int) -> str | None: ...


def place_of(prop: Property, event: Event, files: Sequence[str]) -> tuple[str, int, str, dict[str, str]]:
    """The first fields of a `Step`."""
    position, kind, key, _, _ = event
    declared = prop.kinds[kind]
    binding = dict(zip(declared.parameters, texts_of(key), strict=True))
    return files[file_of(position)], line_of(position), declared.declaration.name, binding


class MachineTracker:
    def __init__(self, prop: Property, target: int) -> None:
        self.automaton = InstanceAutomaton(prop, target)
        self.machine = machine_for(self.automaton)

    def start(self, key: Key) -> InstanceState:
        return self.machine.initial

    def copy(self, state: InstanceState) -> InstanceState:
        return state

    def take(self, state: InstanceState, event: Event, clock: int) -> tuple[InstanceState, Taken[InstanceState]]:
        after = self.machine.step(state, event[1], event[3], event[0])[0]
        return after, (event, state, after)

    def is_watched(self, taken: Taken[InstanceState]) -> bool:
        return self.machine.is_watched(taken[1], taken[2], taken[0][1])

    def step_of(self, taken: Taken[InstanceState], files: Sequence[str], text: str | None = None) -> Step:
        (event, before, after), machine, automaton = taken, self.machine, self.automaton
        place = place_of(automaton.prop, event, files)
        if not self.is_watched(taken):
            return Step(*place, IDLE if control_of(after).is_idle else None, text=text, time=event[4])
        state, resets = automaton.step_logic(control_of(before).control, event[1], machine.truth(after))
        category = automaton.monitor.category(state) if automaton.monitor else None
        variables = dict(
            zip((name for name, _ in automaton.prop.variables), map(shown, variables_of(after)), strict=True)
        )
        return Step(*place, category, variables, text, state, resets, event[4])

    def verdict(self, state: InstanceState, clock: int) -> str | None:
        return self.machine.verdict(state)


def tracker_for(prop: Property, target: int) -> Tracker[Any, Any]:
    """Its caller only hands back what it gives."""
    if needs_windows(prop):
        from mopcli.engine.windows.observer import Observer

        return Observer(prop, target)
    return MachineTracker(prop, target)


def starts_a_watch(prop: Property) -> Callable[[Event], bool]:
    """Whether an event is in the watched slice of an instance that has had no other."""
    trackers = cache(lambda mask: tracker_for(prop, mask))

    def starts(event: Event) -> bool:
        tracker = trackers(prop.kinds[event[1]].mask)
        return tracker.is_watched(tracker.take(tracker.start(event[2]), event, 0)[1])

    return starts
