"""Turns signals into hits: findings and verdicts as the engine knows them, without words or file names."""

from collections import OrderedDict
from dataclasses import dataclass
from heapq import merge
from operator import itemgetter
from typing import Any, TypeAlias

from mopcli.engine.automaton import Effect, Signal
from mopcli.engine.keys import values_of
from mopcli.engine.machine import InstanceState, Machine
from mopcli.engine.retirement import Life, text_of
from mopcli.events import Key, Stamps

NEVER = float("inf")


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


Timed: TypeAlias = tuple[int, Signal, Key, InstanceState]


class Collector:
    """Gathers the hits of one machine's instances."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.hits: list[Hit] = []
        self._timed: list[Timed] = []
        self._clock: int | None = None
        # The clock never goes back, so each report's deadlines fall due in the order in which they started.
        self._running: dict[int, tuple[int, OrderedDict[Key, list[Any]]]] = {
            index: (report.deadline, OrderedDict())
            for index, report in enumerate(machine.automaton.prop.reports)
            if report.deadline is not None
        }
        self._missed: dict[tuple[int, Key], tuple[Hit, int] | None] = {}

    def emit(self, signals: tuple[Signal, ...], key: Key, state: InstanceState, position: int) -> None:
        """Takes the signals of the step that left an instance in `state`."""
        for signal in signals:
            if signal.effect is Effect.FINDING:
                self.add(signal, key, state, position, position)
            else:
                self._timed.append((position, signal, key, state))

    def add(self, signal: Signal, key: Key, state: InstanceState, position: int | None, known_at: float = NEVER) -> Hit:
        mask = self.machine.automaton.target
        values = values_of(key, mask)
        births = tuple(value.born if isinstance(value, Life) else -1 for value in values)
        hit = Hit(signal, mask, tuple(map(text_of, values)), births, self.machine.variables(state), position, known_at)
        self.hits.append(hit)
        return hit

    def keep_time(self, stamps: Stamps) -> None:
        """Runs the deadlines through one batch: its stamps, and the signals that its events gave."""
        timed, self._timed = self._timed, []
        ticks = zip(stamps.positions, stamps.times, strict=True)
        items: Any = merge(ticks, timed, key=itemgetter(0))  # stable, so a tick precedes the events of its record
        for item in items:
            if isinstance(item[1], Signal):
                self._take(*item)
            elif self._clock is None or item[1] > self._clock:
                self._tick(item[0], item[1])

    def _take(self, position: int, signal: Signal, key: Key, state: InstanceState) -> None:
        running = self._running[signal.report][1]
        if (signal.report, key) in self._missed:
            missed = self._missed[signal.report, key]
            if missed and signal.effect is Effect.STOP and self._clock is not None:
                missed[0].ended = position, self._clock - missed[1]
                self._missed[signal.report, key] = None
        elif signal.effect is Effect.START:
            running[key] = [self._clock, position, signal, state]
        elif signal.effect is Effect.UPDATE:
            running[key][2:] = signal, state
        else:
            del running[key]

    def _tick(self, position: int, now: int) -> None:
        is_first, self._clock = self._clock is None, now
        for report, (deadline, running) in self._running.items():
            if is_first:  # what started before the log told the time is given the benefit of the doubt
                for timer in running.values():
                    timer[0] = now
            while running and now > (due := next(iter(running.values()))[0] + deadline):
                key, (_, started, signal, state) = running.popitem(last=False)
                hit = self.add(signal._replace(effect=Effect.FINDING), key, state, started, position)
                self._missed[report, key] = hit, due
