"""Turns signals into hits: findings and verdicts as the engine knows them, without words or file names."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from mopcli.engine.automaton import Effect, InstanceAutomaton, Signal
from mopcli.engine.clock import NEVER as NEVER
from mopcli.engine.clock import Clock
from mopcli.engine.keys import values_of
from mopcli.engine.machine import InstanceState, variables_of
from mopcli.engine.retirement import texts_of
from mopcli.events import Key, Life
from mopcli.expr.values import shown


@dataclass(slots=True)
class Hit:
    signal: Signal
    mask: int
    values: tuple[str, ...]
    births: tuple[int, ...]
    """For each value that can be retired, the position from which it named this object. Else -1."""
    variables: tuple[str, ...]
    position: int | None
    known_at: float
    """The position at which it became certain."""
    ended: tuple[int, int] | None = None
    """For a missed deadline: the position at which the wait ended, and by how many nanoseconds that was late."""
    instant: int | None = None
    """When it came about, if the clock caused it and no event did."""
    excused: bool = False
    """Whether an end of the log explains it."""
    stored: tuple[object, ...] = ()
    """The `variables` as values."""
    seen: tuple[object, ...] = ()
    """The values of the fields, counts and aggregates that the finding shows."""
    is_punctual: bool = False
    """Whether its events' own times tell the clock, so that a second pass can skip the other records."""


class Expiry(NamedTuple):
    """Stands for a deadline's signal that was given when items left a window."""

    effect: None
    signal: Signal
    known_at: int
    instant: int


class Snapshot(NamedTuple):
    """What a finding shows of an instance, which will have changed by the time that it is shown."""

    variables: tuple[object, ...]
    seen: tuple[object, ...]


Shown: TypeAlias = InstanceState | Snapshot
"""An instance as a signal found it."""
Signalled: TypeAlias = tuple[int, tuple[Signal | Expiry, ...], Key, Shown]
"""A step's position and signals, and the instance with the state in which it was left."""


class Collector:
    """Gathers the hits of one automaton's instances."""

    def __init__(self, automaton: InstanceAutomaton, clock: Clock | None = None) -> None:
        self.automaton = automaton
        self.clock = clock or Clock()
        self.hits: list[Hit] = []
        self.signalled: list[Signalled] = []
        """What is dealt with when the batch ends. Appending to it is `emit` without the call."""

    def emit(self, signals: tuple[Signal, ...], key: Key, state: Shown, position: int) -> None:
        """Takes the signals of the step that left an instance in `state`."""
        for signal in signals:
            if signal.effect is Effect.FINDING:
                self.add(signal, key, state, position, position)
            else:
                self.signalled.append((position, (signal,), key, state))

    def emit_at(
        self, signals: tuple[Signal, ...], key: Key, state: Shown, position: int, known_at: int, instant: int
    ) -> None:
        """The same for an expiry: of the item at `position`, once the record at `known_at` had passed the instant."""
        for signal in signals:
            if signal.effect is Effect.FINDING:
                self.add(signal, key, state, position, known_at).instant = instant
            else:
                self.signalled.append((position, (Expiry(None, signal, known_at, instant),), key, state))

    def add(self, signal: Signal, key: Key, state: Shown, position: int | None, known_at: float = NEVER) -> Hit:
        births = tuple(value.born if isinstance(value, Life) else -1 for value in values_of(key))
        stored, seen = state if isinstance(state, Snapshot) else (variables_of(state), ())
        hit = Hit(signal, self.automaton.target, texts_of(key), births, tuple(map(shown, stored)), position, known_at)
        hit.stored, hit.seen = stored, seen
        hit.is_punctual = self.clock.is_punctual
        self.hits.append(hit)
        return hit

    def take(self) -> list[Hit]:
        """The hits since the last call. Signals of deadlines that have not been dealt with are lost."""
        for position, signals, key, state in self.signalled:
            for signal in signals:
                if isinstance(signal, Signal) and signal.effect is Effect.FINDING:
                    self.add(signal, key, state, position, position)
        self.signalled.clear()
        hits = self.hits[:]
        self.hits.clear()
        return hits
