"""The plan for events that all bind the same parameters: one dictionary."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import suppress
from operator import itemgetter
from typing import Generic, TypeAlias, TypeVar

from mopcli.engine.analysis import Analysis
from mopcli.engine.machine import DataMachine, InstanceState, MutableState, has_data
from mopcli.engine.plans.base import Plan
from mopcli.engine.retirement import retired_lives
from mopcli.engine.table import State
from mopcli.events import Event, Key, Life
from mopcli.spec.model import Property

Stored = TypeVar("Stored")
Gathered: TypeAlias = dict[Key, list[int]]
"""Events gathered by key: for each key, the kind and the position of each of its events in turn."""


def can_be_gathered(prop: Property) -> bool:
    """Whether events of different keys may be taken in any order, and have nothing to them but a kind."""
    is_keyed = all(kind.parameters == prop.parameters for kind in prop.kinds)
    retires = any(declaration.retires for declaration in prop.declarations)
    return is_keyed and not (retires or prop.has_deadline or has_data(prop))


class _Keyed(Plan, Generic[Stored]):
    name = "keyed"
    reason = "every event binds all the parameters, so it concerns one instance"

    def __init__(self, analysis: Analysis, limit: int) -> None:
        super().__init__(analysis, limit)
        self._states: dict[Key, Stored] = {}

    def _note_last(self, events: list[Event]) -> None:
        """Keeps nothing for an instance that is not stored, so that finished work costs no memory."""
        states, by_kind = self._states, self._last_by_kind
        for position, kind, key, _, _ in events:
            if kind not in by_kind:
                continue
            if key in states:
                by_kind[kind][key] = position
            elif key in by_kind[kind]:
                del by_kind[kind][key]

    def _last_count(self) -> int:
        return 0  # each belongs to a stored instance

    def kept(self) -> int:
        return 0

    @abstractmethod
    def _read(self, stored: Stored) -> InstanceState: ...

    def instances(self) -> Iterable[tuple[Key, InstanceState]]:
        if not self._states and not self.target:
            return [((), self.machine.initial)]
        return ((key, self._read(stored)) for key, stored in self._states.items())

    def drop_retired(self) -> set[Life]:
        held: set[Life] = set()
        for key in list(filter(retired_lives, self._states)):
            if self.machine.end(self._read(self._states[key])):
                held.update(retired_lives(key))
            else:
                del self._states[key]
                self.dropped += 1
        return held


class KeyedPlan(_Keyed[State]):
    """Without variables. An instance in the initial state is not stored."""

    def _read(self, stored: State) -> InstanceState:
        return stored

    @staticmethod
    def fits(analysis: Analysis) -> bool:
        return not analysis.partial_kinds and not analysis.has_data

    def step(self, events: list[Event]) -> None:
        # The hottest loop of all, so the machine's step and the counting are written out.
        states, initial, move = self._states, self.machine.table.initial, self.machine.table.move
        get, made, peak = states.get, self.made, self.peak
        for position, kind, key, _, _ in events:
            state = get(key, initial)
            try:
                after, signals = state.moves[kind]
            except KeyError:
                after, signals = move(state, kind)
            if signals:
                self.collector.signalled.append((position, signals, key, after))
            if after is state:
                continue
            if after is initial:
                del states[key]
                continue
            states[key] = after
            if state is initial:
                made += 1
                if len(states) > peak:
                    peak += 1
                    if peak > self.limit:
                        break
        self.made, self.dropped, self.peak = made, made - len(states), peak

    def step_gathered(self, gathered: Gathered) -> None:
        """The same for events that are gathered by key. Only for a property that `can_be_gathered`."""
        states, initial, move = self._states, self.machine.table.initial, self.machine.table.move
        last = self._last_by_mask.get(self.target)
        for key, events in gathered.items():
            state = before = states.get(key, initial)
            at = 0
            for kind in events[::2]:
                try:
                    state, signals = state.moves[kind]
                except KeyError:
                    state, signals = move(state, kind)
                at += 2
                if signals:
                    self.collector.emit(signals, key, state, events[at - 1])
            if state is not initial:
                states[key] = state
                if before is initial:
                    self.count_new()
                if last is not None:
                    last[key] = events[-1]
            elif before is not initial:
                del states[key]
                self.dropped += 1
                if last is not None:
                    del last[key]


class KeyedDataPlan(_Keyed[MutableState]):
    """With variables, guards or conditions."""

    def __init__(self, analysis: Analysis, limit: int) -> None:
        super().__init__(analysis, limit)
        assert isinstance(self.machine, DataMachine)
        self._in_place = self.machine.in_place()

    @staticmethod
    def fits(analysis: Analysis) -> bool:
        return not analysis.partial_kinds and analysis.has_data

    def _read(self, stored: MutableState) -> InstanceState:
        return self._in_place.read(stored)

    def step(self, events: list[Event]) -> None:
        states, before, (new, read, steps) = self._states, len(self._states), self._in_place
        for (position, kind, key, data, _), found in zip(events, self._find(events), strict=True):
            if state := found or states.get(key):
                signals = steps[kind](state, data, position)
            elif (signals := steps[kind](state := new(), data, position)) is not None:
                states[(key + " ")[:-1] if isinstance(key, str) else key] = state  # a copy lies beside it in memory
            if signals:
                self.collector.emit(signals, key, read(state), position)
        self.count_new(len(states) - before)

    def _find(self, events: list[Event]) -> Sequence[MutableState | None]:
        """With the keys hashed first, and looked up in one call, the processor waits for several misses at once."""
        keys = tuple([event[2] for event in events])
        hash(keys)
        with suppress(KeyError):
            if len(keys) > 1:
                found: tuple[MutableState, ...] = itemgetter(*keys)(self._states)
                return found
        return list(map(self._states.get, keys))
