"""The plan for events that all bind the same parameters: one dictionary."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from mopcli.engine.analysis import Analysis
from mopcli.engine.keys import large_table
from mopcli.engine.machine import DataMachine, InstanceState, has_data
from mopcli.engine.plans.base import Plan
from mopcli.engine.retirement import LifeInstance, retired_lives, texts_of
from mopcli.engine.table import State
from mopcli.events import Event, Key, Life
from mopcli.spec.model import Property

Gathered: TypeAlias = dict[Key, list[int]]
"""Events gathered by key: for each key, the kind and the position of each of its events in turn."""


def can_be_gathered(prop: Property) -> bool:
    """Whether events of different keys may be taken in any order, and have nothing to them but a kind."""
    is_keyed = all(kind.parameters == prop.parameters for kind in prop.kinds)
    retires = any(declaration.retires for declaration in prop.declarations)
    return is_keyed and not (retires or prop.has_deadline or has_data(prop))


class _Keyed(Plan):
    name = "keyed"
    reason = "every event binds all the parameters, so it concerns one instance"

    _states: Mapping[Key, InstanceState]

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

    def instances(self) -> Iterable[tuple[Key, InstanceState]]:
        return self._states.items() if self._states or self.target else [((), self.machine.initial)]

    def _silenced(self) -> tuple[list[Key], set[Life]]:
        """The instances to drop, and the retired values of the others."""
        retired = {key: lives for key in self._states if (lives := retired_lives(key))}
        silenced = [key for key in retired if not self.machine.end(self._states[key])]
        for key in silenced:
            del retired[key]
        self.dropped += len(silenced)
        return silenced, {life for lives in retired.values() for life in lives}


class KeyedPlan(_Keyed):
    """Without variables. An instance in the initial state is not stored."""

    def __init__(self, analysis: Analysis, limit: int) -> None:
        super().__init__(analysis, limit)
        self._states: dict[Key, State] = {}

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

    def drop_retired(self) -> set[Life]:
        silenced, held = self._silenced()
        for key in silenced:
            del self._states[key]
        return held


class KeyedDataPlan(_Keyed):
    """With variables, guards or conditions."""

    def __init__(self, analysis: Analysis, limit: int) -> None:
        super().__init__(analysis, limit)
        self._states: dict[Key, InstanceState] = large_table()

    @staticmethod
    def fits(analysis: Analysis) -> bool:
        return not analysis.partial_kinds and analysis.has_data

    def step(self, events: list[Event]) -> None:
        assert isinstance(self.machine, DataMachine)
        states, initial, steps = self._states, self.machine.initial, self.machine.steps
        get, before = states.get, len(states)
        for position, kind, key, data, _ in events:
            state = get(key, initial)
            after, signals = steps[kind](state, data, position)
            if after is not state:
                states[key] = after
                if signals:
                    self.collector.emit(signals, key, after, position)
        self.count_new(len(states) - before)

    def drop_retired(self) -> set[Life]:
        silenced, held = self._silenced()
        for key in silenced:
            del self._states[key]
        return held


class KeyedLivesPlan(Plan):
    """For one parameter that `retires`, without variables. A life is then an instance, and goes when it ends."""

    name, reason = _Keyed.name, _Keyed.reason
    takes_texts = True

    def __init__(self, analysis: Analysis, limit: int) -> None:
        super().__init__(analysis, limit)
        self._retiring = {kind for kind, declaration in analysis.declarations.items() if declaration.retires}
        self._living: dict[Key, LifeInstance] = {}
        self._ended: list[LifeInstance] = []  # those that signal at the end
        self._last_by_kind.clear()

    @staticmethod
    def fits(analysis: Analysis) -> bool:
        prop = analysis.automaton.prop
        is_single = len(prop.parameters) == 1 and all(kind.mask for kind in prop.kinds)
        return is_single and not analysis.has_data and any(each.retires for each in prop.declarations)

    def step(self, events: list[Event]) -> None:
        if events and isinstance(events[0][2], Life):
            events = [(position, kind, texts_of(key)[0], data, time) for position, kind, key, data, time in events]
        living, retiring, table = self._living, self._retiring, self.machine.table
        get, initial, made, room = living.get, table.initial, self.made, self.peak - len(self._ended)
        signals_at_end, signalled = self.analysis.signals_at_end, self.collector.signalled.append
        for position, kind, key, _, _ in events:
            instance = get(key)
            if instance is None:
                assert isinstance(key, str)
                instance = living[key] = LifeInstance(key, position)
                state = initial
                made += 1
                if len(living) > room:
                    room += 1
                    if room + len(self._ended) > self.limit:
                        break
            else:
                state = instance.state
            try:
                state, signals = state.moves[kind]
            except KeyError:
                state, signals = table.move(state, kind)
            instance.state, instance.last = state, position
            if signals:
                signalled((position, signals, instance, state))
            if kind in retiring:
                instance.is_retired = True
                del living[key]
                if signals_at_end and table.end(state):
                    self._ended.append(instance)
                    room -= 1
        self.made, self.peak = made, room + len(self._ended)
        self.dropped = made - len(living) - len(self._ended)

    def instances(self) -> Iterable[tuple[Key, InstanceState]]:
        return ((instance, instance.state) for instance in (*self._ended, *self._living.values()))

    def last_event(self, key: Key, state: InstanceState) -> int:
        assert isinstance(key, LifeInstance)
        return key.last
