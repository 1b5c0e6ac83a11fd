"""The plan for events that all bind the same parameters: one dictionary."""

from collections.abc import Iterable
from operator import attrgetter
from typing import TypeAlias

from mopcli.engine.machine import DataMachine, InstanceState, Machine, has_data
from mopcli.engine.plans.base import Plan, TooManyInstances
from mopcli.engine.plans.cells import CellFinder
from mopcli.engine.retirement import Life, retired_lives
from mopcli.events import Event, Key
from mopcli.expr.codegen import Code, dispatch, indented
from mopcli.spec.model import Property

Runs: TypeAlias = dict[Key, list[int]]
"""Events gathered by key: for each key, the kind and the position of each of its events in turn."""


def takes_runs(prop: Property) -> bool:
    """Whether events of different keys may be taken in any order, and have nothing to them but a kind."""
    is_keyed = all(kind.parameters == prop.parameters for kind in prop.kinds)
    retires = any(declaration.retires for declaration in prop.declarations)
    return is_keyed and not (retires or prop.has_deadline or has_data(prop))


class KeyedPlan(Plan):
    name = "keyed"
    reason = "every event binds all the parameters, so it concerns one instance"

    def __init__(self, machine: Machine, limit: int) -> None:
        super().__init__(machine, limit)
        self._states: dict[Key, InstanceState] = {}  # an instance in the initial state is not stored

    def step(self, events: list[Event]) -> None:
        # The hottest loop of all, so the machine's step and the counting are written out.
        states, initial, move = self._states, self.machine.initial, self.machine.table.move
        get, made, peak = states.get, self.made, self.peak
        for position, kind, key, _, _ in events:
            state: InstanceState = get(key, initial)
            try:
                after, signals = state.moves[kind]
            except KeyError:
                after, signals = move(state, kind)
            if signals:
                self.collector.emit(signals, key, after, position)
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
        if peak > self.limit:
            raise TooManyInstances

    def step_runs(self, runs: Runs) -> None:
        """The same for events that are gathered by key. Only for a property that `takes_runs`."""
        states, initial, move = self._states, self.machine.initial, self.machine.table.move
        last = self._last_by_mask.get(self.target)
        for key, run in runs.items():
            before: InstanceState = states.get(key, initial)
            state = before
            at = 0
            for kind in run[::2]:
                try:
                    state, signals = state.moves[kind]
                except KeyError:
                    state, signals = move(state, kind)
                at += 2
                if signals:
                    self.collector.emit(signals, key, state, run[at - 1])
            if state is not initial:
                states[key] = state
                if before is initial:
                    self.count_new()
                if last is not None:
                    last[key] = run[-1]
            elif before is not initial:
                del states[key]
                self.dropped += 1
                if last is not None:
                    del last[key]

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

    def instances(self) -> Iterable[tuple[Key, InstanceState]]:
        if not self._states and not self.target:
            return [((), self.machine.initial)]
        return ((key, self._state_of(key)) for key in self._states)

    def _state_of(self, key: Key) -> InstanceState:
        return self._states[key]

    def drop_retired(self) -> set[Life]:
        held: set[Life] = set()
        for key in list(filter(retired_lives, self._states)):
            if self.machine.end(self._state_of(key)):
                held.update(retired_lives(key))
            else:
                del self._states[key]
                self.dropped += 1
        return held


def _store_lines(fields: Iterable[str]) -> list[str]:
    return [f"cell.{field} = {field}" for field in fields]


class KeyedDataPlan(KeyedPlan):
    """For variables and conditions. A state is kept in a cell and changed there, to spare a tuple for each event."""

    def __init__(self, machine: DataMachine, limit: int) -> None:
        super().__init__(machine, limit)
        self._read = attrgetter(*machine.fields)
        slots = ("key", *machine.fields)
        code, cell = Code(), type("Cell", (), {"__slots__": slots})
        unstored = cell()
        for field, value in zip(slots, (None, *machine.initial), strict=True):
            setattr(unstored, field, value)
        self._finder = CellFinder(self._states, unstored)
        states, start, emit = map(code.constant, (self._states, unstored, self.collector.emit))
        store = [
            "if type(key) is str: key = (key + ' ')[:-1]",  # a copy, which will lie near its cell in memory
            f"cell = {states}[key] = {code.constant(cell)}()",
            *_store_lines(slots),
        ]
        emission = f"if signals: {emit}(signals, key, ({', '.join(machine.fields)}), position)"
        bodies = {
            kind: [
                *machine.action_lines(code, kind, "continue"),
                f"if cell is {start}:",
                *indented(store),
                *_store_lines(machine.written_by(kind)),
                f"if {machine.might_move(code, kind)}:",
                *indented([*machine.move_lines(code, kind), "cell.control = control", emission]),
            ]
            for kind in self.masks
        }
        step = [
            f"if cell.key != key: cell = {code.constant(self._finder.spilled)}.get(key) or {states}.get(key, {start})",
            *(f"{field} = cell.{field}" for field in machine.fields),
            *dispatch("kind", bodies),
        ]
        loop = ["for (position, kind, key, data, _), cell in zip(events, cells):", *indented(step)]
        self._loop = code.function("events, cells", loop)

    def step(self, events: list[Event]) -> None:
        before = len(self._states)
        self._loop(events, self._finder.find(events))
        self.count_new(len(self._states) - before)

    def drop_retired(self) -> set[Life]:
        self._finder.forget()
        return super().drop_retired()

    def _state_of(self, key: Key) -> InstanceState:
        return self._read(self._states[key])
