"""The whole state of one instance, and its step: a table, and on top of it any variables, guards and conditions."""

from collections.abc import Callable
from functools import cached_property, partial
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

from mopcli.engine.automaton import Effect, InstanceAutomaton, Signal
from mopcli.engine.doubting import Doubts
from mopcli.engine.remarks import Remarks
from mopcli.engine.table import State, Table
from mopcli.events import Data
from mopcli.expr.codegen import Code
from mopcli.expr.doubts import is_always_number
from mopcli.expr.operators import storable
from mopcli.expr.syntax import Expression, Line, Path, Variable
from mopcli.expr.values import shown
from mopcli.spec.model import Action, Declaration, Property

DataState: TypeAlias = tuple[State, int, *tuple[object, ...]]
"""The table's state, `last_guarded`, then the variables."""
InstanceState: TypeAlias = State | DataState
"""An instance's whole state. It is immutable and hashable, so instances can share it."""
Stepped: TypeAlias = tuple[InstanceState, tuple[Signal, ...]]

MOST_KNOWN_MOVES = 5000


class MutableState:
    """A `DataState` that is changed in place. Each machine has a subclass, with a slot for each part."""

    __slots__ = ()


class InPlace(NamedTuple):
    """A `DataMachine` for instances that share no state. One object for each saves cache misses among very many."""

    new: Callable[[], MutableState]
    read: Callable[[MutableState], InstanceState]
    steps: dict[int, Callable[[MutableState, Data, int], tuple[Signal, ...] | None]]
    """By kind. They give None for an event that is not watched."""


def control_of(state: InstanceState) -> State:
    return state[0] if isinstance(state, tuple) else state


def with_control(state: InstanceState, control: State) -> InstanceState:
    """The same variables with another control state."""
    return (control, *state[1:]) if isinstance(state, tuple) else control


def variables_of(state: InstanceState) -> tuple[object, ...]:
    return state[2:] if isinstance(state, tuple) else ()


def last_guarded(state: InstanceState) -> int:
    """The position of the last event whose guard held, if a report needs it. Else -1."""
    return state[1] if isinstance(state, tuple) else -1


class Machine:
    """For a property without variables, guards or conditions. Its states are the table's."""

    def __init__(self, automaton: InstanceAutomaton, table: Table | None = None) -> None:
        self.automaton = automaton
        self.table = table or Table(automaton)
        self.remarks = Remarks()
        self.initial: InstanceState = self.table.initial
        self.known_moves: dict[int, dict[InstanceState, Stepped]] = {kind: {} for kind in automaton.masks}
        """For each kind, some steps that depend on the state alone. Looking here first is quicker than a call."""

    def step(self, state: InstanceState, kind: int, data: Data, position: int) -> Stepped:
        assert isinstance(state, State)
        move = state.moves.get(kind) or self.table.move(state, kind)
        known = self.known_moves[kind]
        if len(known) < MOST_KNOWN_MOVES:
            known[state] = move
        return move

    def is_watched(self, before: InstanceState, after: InstanceState, kind: int) -> bool:
        """Whether the event that made this step is in the watched slice."""
        return not self.automaton.ignores(control_of(before).control, kind)

    def truth(self, state: InstanceState) -> int:
        """The values of `InstanceAutomaton.conditions`."""
        return 0

    def end(self, state: InstanceState) -> tuple[Signal, ...]:
        """What the instance gives if the trace ends now."""
        return self.table.end(control_of(state))

    def verdict(self, state: InstanceState) -> str | None:
        return self.automaton.verdict(control_of(state).control)


class DataMachine(Machine):
    """Its states are `DataState`s, and its steps are generated from the spec's expressions."""

    def __init__(self, automaton: InstanceAutomaton, table: Table | None = None) -> None:
        super().__init__(automaton, table)
        prop = automaton.prop
        self._names = {name: f"v{index}" for index, (name, _) in enumerate(prop.variables)}
        self._fields = "control", "last", *self._names.values()
        self._pack = f"({', '.join(self._fields)})"
        self._notes_last = any(report.at_end for report in prop.reports)
        self._doubts = Doubts(self.table, self.remarks)
        self._conditions = {
            index: self._compile(report.condition, Code.test, "a report" if report.at_end else None)
            for index, report in enumerate(prop.reports)
            if report.condition
        }
        self._verdict = self._compile(prop.verdict, Code.value, "`verdict`") if prop.verdict else None
        values: list[object] = [None] * len(prop.variables)
        for index, (_, start) in enumerate(prop.variables):
            values[index] = storable(self._compile(start, Code.value)((self.table.initial, -1, *values)))
        self.initial = (self.table.initial, -1, *values)

    @cached_property
    def steps(self) -> dict[int, Callable[[InstanceState, Data, int], Stepped]]:
        """An event that is not watched gives back the very same state."""
        return self._steps([f"{self._pack} = state"], "state, ()", [f"return {self._pack}, signals"])

    def step(self, state: InstanceState, kind: int, data: Data, position: int) -> Stepped:
        return self.steps[kind](state, data, position)

    def in_place(self) -> InPlace:
        read = [f"{field} = state.{field}" for field in self._fields]
        write = [f"state.{field} = {field}" for field in self._fields]
        code, slots = Code(), type("Slots", (MutableState,), {"__slots__": self._fields})
        start = [f"{self._pack} = {code.constant(self.initial)}", f"state = {code.constant(slots)}()"]
        new = code.function("", [*start, *write, "return state"], "new_state")
        return InPlace(new, attrgetter(*self._fields), self._steps(read, "None", [*write, "return signals"]))

    def is_watched(self, before: InstanceState, after: InstanceState, kind: int) -> bool:
        return after is not before

    def truth(self, state: InstanceState) -> int:
        return sum(self._conditions[report](state) << bit for bit, report in enumerate(self.automaton.conditions))

    def end(self, state: InstanceState) -> tuple[Signal, ...]:
        return tuple(
            signal._replace(category=shown(self._verdict(state)))
            if signal.effect is Effect.VERDICT and self._verdict
            else signal
            for signal in super().end(state)
            if signal.report not in self._conditions or self._conditions[signal.report](state)
        )

    def verdict(self, state: InstanceState) -> str | None:
        return shown(self._verdict(state)) if self._verdict else super().verdict(state)

    def _leaf(self, part: Path | Line | Variable, inputs: tuple[Path | Line, ...] = ()) -> str:
        return self._names[part.name] if isinstance(part, Variable) else f"data[{inputs.index(part)}]"

    def _compile(
        self, expression: Expression, translate: Callable[[Code, Expression], str], place: str | None = None
    ) -> Callable[..., Any]:
        """With a `place`, the user hears of values that are no numbers, but without a line: states are shared."""
        code = Code(self._leaf)
        if place:
            self._doubts.hear(code, place)
        return code.function("state, position=0", [f"{self._pack} = state", f"return {translate(code, expression)}"])

    def _steps(self, read: list[str], unwatched: str, ending: list[str]) -> dict[int, Callable[..., Any]]:
        """For each kind, a function that begins with the lines `read`, and returns `unwatched` or runs `ending`."""
        steps: dict[int, Callable[..., Any]] = {}
        compiled: dict[int, Callable[..., Any]] = {}  # optional parameters can make thousands of kinds of one
        for kind in self.automaton.masks:
            if step := compiled.get(identity := id(self.automaton.prop.kinds[kind].declaration)):
                steps[kind] = partial(step, kind=kind)
            else:
                steps[kind] = compiled[identity] = self._step(kind, read, unwatched, ending)
        return steps

    def _step(self, kind: int, read: list[str], unwatched: str, ending: list[str]) -> Callable[..., Any]:
        declaration = self.automaton.prop.kinds[kind].declaration
        code = Code(partial(self._leaf, inputs=declaration.inputs))
        lines = [*read, *self._actions(code, declaration, unwatched), "symbol = kind"]
        for bit, index in enumerate(self.automaton.conditions):
            condition = self.automaton.prop.reports[index].condition
            assert condition is not None
            self._doubts.hear_condition(code, bit)
            lines.append(f"if {code.test(condition)}: symbol += {self.table.width << bit}")
        lines += [
            "try: control, signals = control.moves[symbol]",
            f"except KeyError: control, signals = {code.constant(self.table.move)}(control, symbol)",
            *ending,
        ]
        return code.function(f"state, data, position, kind={kind}", lines, "step")

    def _actions(self, code: Code, declaration: Declaration, unwatched: str) -> list[str]:
        self._doubts.hear_event(code, declaration)
        lines = []
        if self.automaton.waits and not declaration.creation:
            lines.append(f"if control.is_idle: return {unwatched}")
        if declaration.guard:
            lines.append(f"if not {code.test(declaration.guard)}: return {unwatched}")
            lines += ["last = position"] if self._notes_last else []
        for action in declaration.actions:
            assert isinstance(action, Action)
            value = code.value(action.value)
            value = value if is_always_number(action.value) else f"{code.constant(storable)}({value})"
            lines.append(f"{self._names[action.variable]} = {value}")
        return lines


def has_data(prop: Property) -> bool:
    has_guards = any(declaration.guard for declaration in prop.declarations)
    return bool(prop.variables or prop.verdict or has_guards or any(report.condition for report in prop.reports))


def machine_for(automaton: InstanceAutomaton, table: Table | None = None) -> Machine:
    return (DataMachine if has_data(automaton.prop) else Machine)(automaton, table)
