"""The `Tracker` for this package's properties. Unlike the first pass, it keeps what a finding shows of each list."""

from collections.abc import Callable, Hashable, Sequence
from copy import deepcopy
from typing import NamedTuple

from mopcli.engine.hits import Snapshot
from mopcli.engine.machine import control_of
from mopcli.engine.tracking import HEAD, TAIL, Taken, place_of
from mopcli.engine.windows import parts_of
from mopcli.engine.windows.automaton import WindowAutomaton
from mopcli.engine.windows.cell import Cell, Failure
from mopcli.engine.windows.layout import Layout
from mopcli.engine.windows.program import UNWATCHED
from mopcli.engine.windows.stepper import Stepper
from mopcli.events import Event, Key
from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import Aggregate, EventCount, Expression
from mopcli.expr.values import shown
from mopcli.logics.monitor import IDLE
from mopcli.logics.suffix import SuffixMonitor
from mopcli.results import Step
from mopcli.spec.model import Property


class After(NamedTuple):
    """What a step shows of an instance that has gone on since."""

    truth: int
    values: Snapshot
    attempts: tuple[str, Hashable] | None  # their category and their states


class _Stepper(Stepper):
    on_failure: Callable[[Failure], None] | None = None

    def fail(self, cell: Cell, failure: Failure) -> None:
        if self.on_failure:
            self.on_failure(failure)


class Observer:
    def __init__(self, prop: Property, target: int) -> None:
        self.automaton, self.layout = WindowAutomaton(prop, target), Layout(prop, (HEAD, TAIL))
        self.stepper = _Stepper(self.layout, self.automaton)
        measures: list[Expression] = list(
            {part: None for part in parts_of(prop) if isinstance(part, EventCount | Aggregate)}
        )
        self._names = [*(name for name, _ in prop.variables), *map(expression_text, measures)]
        self._values = self.stepper.program.snapshot(measures)

    def start(self, key: Key) -> Cell:
        return self.stepper.new_cell(key)

    def copy(self, state: Cell) -> Cell:
        monitor, shared = self.automaton.prop.monitor, list[object](self.layout.shapes.values())
        shared += [monitor.inner] if isinstance(monitor, SuffixMonitor) else []
        cell = Cell(state.key, state.state, deepcopy(state.stores, {id(each): each for each in shared}))
        cell.due, cell.last = state.due, state.last
        return cell

    def take(self, state: Cell, event: Event, clock: int) -> tuple[Cell, Taken[After | None]]:
        self.expire(state, clock)
        before = state.state
        truth = self.stepper.step(state, event, clock, is_quiet=True)
        if truth == UNWATCHED:
            return state, (event, before, None)
        attempts = None if self.layout.attempts is None else state.stores[self.layout.attempts]
        summary = None if attempts is None else (attempts.category, frozenset(attempts.reached))
        return state, (event, before, After(truth, self._values(state), summary))

    def expire(self, cell: Cell, clock: int) -> None:
        if cell.due < clock:
            self.stepper.expire_quietly(cell, clock)

    def is_watched(self, taken: Taken[After | None]) -> bool:
        return taken[2] is not None

    def step_of(self, taken: Taken[After | None], files: Sequence[str], text: str | None = None) -> Step:
        event, before, after, automaton = taken[0], control_of(taken[1]), taken[2], self.automaton
        place = place_of(automaton.prop, event, files)
        if after is None:
            return Step(*place, IDLE if before.is_idle else None, text=text, time=event[4])
        state, resets = automaton.step_logic(before.control, event[1], after.truth)
        category = automaton.monitor.category(state) if automaton.monitor else None
        if after.attempts:
            category, state = after.attempts
        values = dict(zip(self._names, map(shown, (*after.values.variables, *after.values.seen)), strict=True))
        return Step(*place, category, values, text, state, resets, event[4])

    def verdict(self, state: Cell, clock: int) -> str | None:
        self.expire(state, clock)
        return self.stepper.verdict(state)
