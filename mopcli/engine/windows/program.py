"""Translates a property's guards, actions and conditions to functions that work on a `Cell`."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any, TypeAlias

from mopcli.engine.doubting import SECONDS_HINT, Doubts
from mopcli.engine.hits import Snapshot
from mopcli.engine.keys import bits
from mopcli.engine.remarks import Remarks, Topic
from mopcli.engine.retirement import text_of as name_in
from mopcli.engine.table import Table
from mopcli.engine.windows.attempts import Attempts
from mopcli.engine.windows.cell import Cell, Failure
from mopcli.engine.windows.layout import Layout
from mopcli.engine.windows.readings import readings_of
from mopcli.engine.windows.stores import Arrivals, Items
from mopcli.events import Event
from mopcli.expr.codegen import Code, Leaf
from mopcli.expr.doubts import is_always_number
from mopcli.expr.operators import storable
from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import Aggregate, EventCount, Expression, ListContains, Parameter, Time, Variable, walk
from mopcli.expr.values import seconds_of, text_of
from mopcli.spec.model import Action, Assertion, Declaration, ListAction
from mopcli.wording import excerpt, listed

Act: TypeAlias = Callable[[Cell, Event, int], int]
"""Takes an event at a clock. Gives the truth of the reports' conditions after it, or `UNWATCHED`."""
UNWATCHED = -1

_METHODS = {name: name for name in ("distinct", "sum", "avg", "min", "max", "first", "last")}  # as our own text


class Program:
    """`on_failure` is told of each `assert` that does not hold, at its point among the actions."""

    def __init__(
        self, layout: Layout, table: Table, remarks: Remarks, on_failure: Callable[[Cell, Failure], None]
    ) -> None:
        self._layout, self._automaton, self._prop = layout, table.automaton, layout.prop
        self._remarks, self._doubts, self._on_failure = remarks, Doubts(table, remarks), on_failure
        self._acts: dict[tuple[int, bool, bool], Act] = {}
        self._numbers = {id(assertion): number for number, assertion in enumerate(self._prop.assertions)}

    def new_stores(self) -> Callable[[], list[Any]]:
        code, layout = self._code(), self._layout
        starts: list[object] = []
        for _, start in self._prop.variables:
            starts.append(storable(code.function("stores", [f"return {code.value(start)}"])(starts)))
        sources = [*map(code.constant, starts), *map(partial(self._empty, code), range(len(starts), layout.size))]
        return code.function("", [f"return [{', '.join(sources)}]"], "new_stores")

    def _empty(self, code: Code, slot: int) -> str:
        if slot in self._layout.shapes:
            return f"{code.constant(Items)}({code.constant(self._layout.shapes[slot])})"
        if slot == self._layout.attempts:
            return f"{code.constant(Attempts)}({code.constant(self._prop.monitor)})"
        return f"{code.constant(Arrivals)}()" if slot in self._layout.windows else "0"

    def value(self, expression: Expression, place: str | None = None) -> Callable[[Cell], object]:
        """With a `place`, such as "a report", the user hears of values that are no numbers."""
        code = self._code(place)
        return self._of_cell(code, code.value(expression))

    def test(self, expression: Expression, place: str | None = None) -> Callable[[Cell], bool]:
        code = self._code(place)
        return self._of_cell(code, code.test(expression))

    def truth(self) -> Callable[[Cell], int]:
        code = self._code()
        tests = [f"({code.test(condition)} << {bit})" for bit, condition in self._conditions()]
        return self._of_cell(code, " | ".join(tests) or "0")

    def snapshot(self, expressions: list[Expression]) -> Callable[[Cell], Snapshot]:
        code = self._code()
        return self._of_cell(code, self._snapshot(code, expressions))

    def _of_cell(self, code: Code, source: str) -> Callable[[Cell], Any]:
        return code.function("cell", ["stores, position = cell.stores, max(cell.last, 0)", f"return {source}"])

    def _conditions(self) -> list[tuple[int, Expression]]:
        """Each with its bit."""
        reports = self._automaton.prop.reports
        conditions = (reports[index].condition for index in self._automaton.conditions if index >= 0)
        return [(bit, condition) for bit, condition in enumerate(conditions) if condition is not None]

    def act(self, declaration: Declaration, *, is_bare: bool = False, is_quiet: bool = False) -> Act:
        """If it `is_bare`, the guard and the actions have run elsewhere. If it `is_quiet`, no report can come of it."""
        key = id(declaration), is_bare, is_quiet
        if key not in self._acts:
            code = self._code(declaration=declaration)
            lines = ["position, kind, _, data, time = event", "stores = cell.stores"]
            lines += [] if is_bare else self._effects(code, declaration)
            lines += self._tests(code, declaration, self._resetting() if is_quiet else None)
            self._acts[key] = code.function("cell, event, clock", lines, "act")
        return self._acts[key]

    def _resetting(self) -> list[Expression | None]:
        return [report.condition for report in self._automaton.prop.reports if report.reset and not report.categories]

    def _tests(self, code: Code, declaration: Declaration, only: Collection[Expression | None] | None) -> list[str]:
        lines = ["control, truth = cell.state, 0"]
        if self._automaton.logic_truth:
            slot = self._layout.attempts
            assert slot is not None
            matches = f"stores[{slot}].step({code.constant(declaration.name)}, due, position)"
            lines += [*self._due(slot), f"if {matches}: truth = {self._automaton.logic_truth}"]
        for bit, condition in self._conditions():
            if only is None or condition in only:
                self._doubts.hear_condition(code, bit)
                lines.append(f"if {code.test(condition)}: truth += {1 << bit}")
        return [*lines, "return truth"]

    def _effects(self, code: Code, declaration: Declaration) -> list[str]:
        self._doubts.hear_event(code, declaration)
        lines = [f"if not {code.test(declaration.guard)}: return {UNWATCHED}"] if declaration.guard else []
        for slot in self._layout.counting(declaration):
            is_timed = slot in self._layout.windows
            lines += [*self._due(slot), f"stores[{slot}].add(due, position)"] if is_timed else [f"stores[{slot}] += 1"]
        for action in declaration.actions:
            if isinstance(action, Action):
                value = code.value(action.value)
                value = value if is_always_number(action.value) else f"{code.constant(storable)}({value})"
                lines.append(f"stores[{self._layout.slots[action.variable]}] = {value}")
            elif isinstance(action, ListAction):
                lines += self._list_action(code, declaration, action)
            else:
                lines.append(self._assertion(code, action))
        return lines

    def _due(self, slot: int) -> list[str]:
        window = self._layout.windows.get(slot)
        return ["due = clock"] if window is None else [f"due = clock + {window:d}", "if due < cell.due: cell.due = due"]

    def _list_action(self, code: Code, declaration: Declaration, action: ListAction) -> list[str]:
        slot = self._layout.slots[action.variable]
        if action.value is None:
            return [f"if stores[{slot}].count: stores[{slot}] = {self._empty(code, slot)}"]
        if action.operation == "remove":
            return [f"stores[{slot}].remove({code.value(action.value)})"]
        complain = code.constant(self._complaint(declaration, action.variable, action.value))
        return [
            *self._due(slot),
            f"item = {code.value(action.value)}",
            f"if item is None or not stores[{slot}].add(item, due, position): {complain}(item, data, position)",
        ]

    def _complaint(self, declaration: Declaration, name: str, value: Expression) -> Callable[[object, Any, int], None]:
        """What to do about an item that is missing, or that should be a number."""
        subject = f"{self._prop.name}: event {declaration.name} adds {expression_text(value)} to {name}"
        missing = Topic(f"{subject}, but it has no value", "nothing was added")
        numeric = self._layout.shapes[self._layout.slots[name]].numeric_reads
        advice = f"{listed(f'`{each}`' for each in numeric)} left it out; {SECONDS_HINT}"
        no_number = Topic(f"{subject}, but it is not a number", advice)
        fields = [place for place, source in enumerate(declaration.inputs) if source in walk(value)]

        def complain(item: object, data: Any, position: int) -> None:
            if item is not None:
                self._remarks.note(no_number, position, excerpt(text_of(item)))
            elif self._doubts.latest != position and all(data[place] is not None for place in fields):
                self._remarks.note(missing, position)  # else the user hears of the cause: a field, or a doubt

        return complain

    def _assertion(self, code: Code, assertion: Assertion) -> str:
        number, test = self._numbers[id(assertion)], code.test(assertion.value)
        on_doubt, code.on_doubt = code.on_doubt, None
        snapshot = self._snapshot(code, readings_of(self._prop, assertion))
        code.on_doubt = on_doubt
        failure = f"{code.constant(Failure)}({number}, position, {snapshot})"
        return f"if not {test} and not cell.failed & {1 << number}: {code.constant(self._on_failure)}(cell, {failure})"

    def _snapshot(self, code: Code, readings: list[Expression]) -> str:
        seen = "".join(f"{code.value(reading)}, " for reading in readings)
        return f"{code.constant(Snapshot)}(tuple(stores[:{len(self._prop.variables)}]), ({seen}))"

    def _code(self, place: str | None = None, declaration: Declaration | None = None) -> Code:
        code = Code()
        code.leaf = partial(self._leaf, code, declaration)
        if place:
            self._doubts.hear(code, place)
        return code

    def _leaf(self, code: Code, declaration: Declaration | None, part: Leaf) -> str:
        slots = self._layout.slots
        match part:
            case Variable(name):
                return f"stores[{slots[name]}]"
            case EventCount(_, window):
                return f"stores[{slots[part]}]" + ("" if window is None else ".count")
            case Aggregate(function, name):
                return f"stores[{slots[name]}]." + ("count" if function == "count" else f"{_METHODS[function]}()")
            case ListContains(name, item):
                return f"stores[{slots[name]}].contains({code.value(item)})"
            case Time():
                return f"{code.constant(seconds_of)}(time)"
            case Parameter(name):
                bound, bit = bits(self._automaton.target), self._prop.parameters.index(name)
                if bit not in bound:
                    return code.constant(None)
                return f"{code.constant(name_in)}(cell.key{f'[{bound.index(bit)}]' if len(bound) > 1 else ''})"
        assert declaration is not None
        return f"data[{declaration.inputs.index(part)}]"
