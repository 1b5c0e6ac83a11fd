"""The whole state of one instance, and its step: a table, and on top of it any variables, guards and conditions."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol, TypeAlias

from mopcli.engine.automaton import Effect, InstanceAutomaton, Signal
from mopcli.engine.doubting import Doubts
from mopcli.engine.remarks import Remarks
from mopcli.engine.table import State, Table
from mopcli.expr.codegen import Code
from mopcli.expr.operators import storable
from mopcli.expr.syntax import Expression, Line, Operation, Path, Variable
from mopcli.expr.values import shown
from mopcli.spec.model import Action, Property

InstanceState: TypeAlias = Any
"""An instance's whole state: immutable and hashable, and otherwise the machine's own business."""
Stepped: TypeAlias = tuple[InstanceState, tuple[Signal, ...]]

MOST_KNOWN_MOVES = 5000
_ARITHMETIC = frozenset({"+", "-", "*", "/", "%", "negate"})


class Reporter(Protocol):
    """What it takes to make a hit of a signal and the state that came with it."""

    @property
    def automaton(self) -> InstanceAutomaton: ...

    def variables(self, state: InstanceState) -> tuple[str, ...]:
        """The variables other than lists, as they are printed."""

    def raw_variables(self, state: InstanceState) -> tuple[object, ...]:
        """The same as values."""

    def seen(self, state: InstanceState) -> tuple[object, ...]:
        """The values of the fields, counts and aggregates that a finding shows."""


class Machine:
    """For a property without variables, guards or conditions. Its states are the table's."""

    def __init__(self, automaton: InstanceAutomaton, table: Table | None = None) -> None:
        self.automaton = automaton
        self.table = table or Table(automaton)
        self.remarks = Remarks()
        self.initial: InstanceState = self.table.initial
        self.known_moves: dict[int, dict[InstanceState, Stepped]] = {kind: {} for kind in automaton.masks}
        """For each kind, some steps that depend on the state alone. Looking here first is quicker than a call."""

    def step(self, state: InstanceState, kind: int, data: Any, position: int) -> Stepped:
        move = state.moves.get(kind) or self.table.move(state, kind)
        known = self.known_moves[kind]
        if len(known) < MOST_KNOWN_MOVES:
            known[state] = move
        return move

    def control(self, state: InstanceState) -> State:
        control: State = state
        return control

    def is_plain(self, kind: int) -> bool:
        """Whether such an event changes nothing but the control state."""
        return True

    def is_watched(self, before: InstanceState, after: InstanceState, kind: int) -> bool:
        """Whether the event that made this step is in the watched slice."""
        return not self.automaton.ignores(before.control, kind)

    def truth(self, state: InstanceState) -> int:
        """The values of `InstanceAutomaton.conditions`."""
        return 0

    def variables(self, state: InstanceState) -> tuple[str, ...]:
        return ()

    def raw_variables(self, state: InstanceState) -> tuple[object, ...]:
        return ()

    def seen(self, state: InstanceState) -> tuple[object, ...]:
        return ()

    def last_guarded(self, state: InstanceState) -> int:
        """The position of the last event whose guard held, if a report needs it. Else -1."""
        return -1

    def end(self, state: InstanceState) -> tuple[Signal, ...]:
        """What the instance gives if the trace ends now."""
        return self.table.end(state)

    def verdict(self, state: InstanceState) -> str | None:
        return self.automaton.verdict(state.control)

    def active(self, state: InstanceState) -> int:
        """A bit for each kind of event that might change the state or give a signal."""
        return self.active_in(self.control(state))

    def active_in(self, control: State) -> int:
        if control.active is None:
            kinds = () if self.table.is_dead(control) else self.automaton.masks
            control.active = sum(1 << kind for kind in kinds if self._might_change(control, kind))
        return control.active

    def _might_change(self, control: State, kind: int) -> bool:
        if control.is_idle and not self.automaton.prop.kinds[kind].declaration.creation:
            return False
        if self.table.is_opaque or not self.is_plain(kind):
            return True
        return any(move != (control, ()) for move in self.table.moves(control, kind))


class DataMachine(Machine):
    """Its states are tuples: the table's state, `last_guarded`, then the variables."""

    def __init__(self, automaton: InstanceAutomaton, table: Table | None = None) -> None:
        super().__init__(automaton, table)
        prop = automaton.prop
        self._names = {name: f"v{index}" for index, (name, _) in enumerate(prop.variables)}
        self.fields = ("control", "last", *self._names.values())
        """The names under which generated code finds and leaves the parts of a state."""
        self._pack = f"({', '.join(self.fields)})"
        self._unpack = f"{self._pack} = state"
        self._notes_last = any(report.at_end for report in prop.reports)
        self.steps = {kind: self._compile_step(kind) for kind in automaton.masks}
        self._conditions = {
            index: self._compile(report.condition, Code.test)
            for index, report in enumerate(prop.reports)
            if report.condition
        }
        self._verdict = self._compile(prop.verdict, Code.value) if prop.verdict else None
        state: list[Any] = [self.table.initial, -1, *[None] * len(prop.variables)]
        for index, (_, start) in enumerate(prop.variables):
            state[2 + index] = storable(self._compile(start, Code.value)(state))
        self.initial = tuple(state)

    def step(self, state: InstanceState, kind: int, data: Any, position: int) -> Stepped:
        return self.steps[kind](state, data, position)

    def control(self, state: InstanceState) -> State:
        control: State = state[0]
        return control

    def is_plain(self, kind: int) -> bool:
        declaration = self.automaton.prop.kinds[kind].declaration
        return not declaration.actions and not (declaration.guard and self._notes_last)

    def is_watched(self, before: InstanceState, after: InstanceState, kind: int) -> bool:
        return after is not before

    def truth(self, state: InstanceState) -> int:
        return sum(self._conditions[report](state) << bit for bit, report in enumerate(self.automaton.conditions))

    def variables(self, state: InstanceState) -> tuple[str, ...]:
        return tuple(map(shown, state[2:]))

    def raw_variables(self, state: InstanceState) -> tuple[object, ...]:
        return tuple(state[2:])

    def last_guarded(self, state: InstanceState) -> int:
        return int(state[1])

    def end(self, state: InstanceState) -> tuple[Signal, ...]:
        return tuple(
            signal._replace(category=shown(self._verdict(state)))
            if signal.effect is Effect.VERDICT and self._verdict
            else signal
            for signal in self.table.end(state[0])
            if signal.report not in self._conditions or self._conditions[signal.report](state)
        )

    def verdict(self, state: InstanceState) -> str | None:
        return shown(self._verdict(state)) if self._verdict else self.automaton.verdict(state[0].control)

    def _leaf(self, part: Path | Line | Variable, inputs: tuple[Path | Line, ...] = ()) -> str:
        return self._names[part.name] if isinstance(part, Variable) else f"data[{inputs.index(part)}]"

    def _compile(self, expression: Expression, translate: Callable[[Code, Expression], str]) -> Callable[..., Any]:
        code = Code(self._leaf)
        return code.function("state", [self._unpack, f"return {translate(code, expression)}"])

    def _compile_step(self, kind: int) -> Callable[[InstanceState, Any, int], Stepped]:
        code = Code()
        step = [*self.action_lines(code, kind, "return state, ()"), *self.move_lines(code, kind)]
        return code.function("state, data, position", [self._unpack, *step, f"return {self._pack}, signals"])

    def written_by(self, kind: int) -> list[str]:
        """The fields that `action_lines` may change."""
        declaration = self.automaton.prop.kinds[kind].declaration
        variables = dict.fromkeys(
            self._names[each.variable] for each in declaration.actions if isinstance(each, Action)
        )
        return [*["last"] * bool(declaration.guard and self._notes_last), *variables]

    def action_lines(self, code: Code, kind: int, ignore: str) -> list[str]:
        """Source that runs an event's actions on the unpacked state, or else the statement `ignore`."""
        prop = self.automaton.prop
        declaration, lines = prop.kinds[kind].declaration, []
        code.leaf = partial(self._leaf, inputs=declaration.inputs)
        if self.automaton.waits and not declaration.creation:
            lines.append(f"if control.is_idle: {ignore}")
        if declaration.guard:
            lines.append(f"if not {code.test(declaration.guard)}: {ignore}")
            lines += ["last = position"] * self._notes_last
        for action in declaration.actions:
            assert isinstance(action, Action)
            value = code.value(action.value)
            if not (isinstance(action.value, Operation) and action.value.operator in _ARITHMETIC):
                value = f"{code.constant(storable)}({value})"
            lines.append(f"{self._names[action.variable]} = {value}")
        return lines

    def move_lines(self, code: Code, kind: int) -> list[str]:
        """Source that then moves `control` and sets `signals`."""
        return [
            f"symbol = {kind}",
            *(f"if {test}: symbol += {self.table.width << bit}" for bit, test in enumerate(self._tests(code))),
            "try: control, signals = control.moves[symbol]",
            f"except KeyError: control, signals = {code.constant(self.table.move)}(control, symbol)",
        ]

    def might_move(self, code: Code, kind: int) -> str:
        """Source for a quick test that is false only if `move_lines` would do nothing, as is usual without a logic."""
        steady = [state for state in self.table.states or () if state.moves[kind] == (state, ()) and not state.is_idle]
        return " or ".join([f"control is not {code.constant(steady[0])}", *self._tests(code)]) if steady else "True"

    def _tests(self, code: Code) -> list[str]:
        reports = self.automaton.prop.reports
        return [code.test(report.condition) for report in reports if report.condition and not report.at_end]


def has_data(prop: Property) -> bool:
    has_guards = any(declaration.guard for declaration in prop.declarations)
    return bool(prop.variables or prop.verdict or has_guards or any(report.condition for report in prop.reports))


def machine_for(automaton: InstanceAutomaton, table: Table | None = None) -> Machine:
    return (DataMachine if has_data(automaton.prop) else Machine)(automaton, table)
