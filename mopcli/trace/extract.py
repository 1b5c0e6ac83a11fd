"""What one record means to one property, stated plainly. The loop in `loop` is a shortcut that must agree with it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any

from mopcli.expr.codegen import Code
from mopcli.expr.patterns import compile_pattern
from mopcli.expr.syntax import Expression, Line, Matches, Path, Variable
from mopcli.expr.values import number_of, text_of
from mopcli.spec.model import Argument, Property
from mopcli.trace.block import PLAIN, Block
from mopcli.trace.fields import HOLDERS, Record, Steps, gathered, lookup, near_key
from mopcli.trace.ledger import Notes, Trouble, excerpt
from mopcli.trace.nearmiss import NearMisses
from mopcli.trace.options import MAX_EVENTS_PER_RECORD, TOO_MANY, RecordLimitError
from mopcli.trace.rules import Rule, group_numbers, path_of
from mopcli.trace.ticks import TICK, Event
from mopcli.trace.times.reader import TimeReader


@dataclass
class View:
    """A record as one declaration sees it: with an element chosen for each `[]`, and the groups matched so far."""

    record: Record
    text: Callable[[], str]
    chosen: dict[Steps, Any] = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)

    def origin(self, steps: Steps) -> tuple[Any, Steps]:
        """The value from which the rest of a path starts, and that rest."""
        if None not in steps:
            return self.record, steps
        cut = len(steps) - steps[::-1].index(None)
        return self.chosen.get(steps[:cut]), steps[cut:]

    def read(self, steps: Steps) -> Any:
        if len(steps) == 1 and steps[0] in self.groups:
            return self.groups[str(steps[0])]
        return lookup(*self.origin(steps))

    def search(self, pattern: str, value: Any) -> bool:
        groups = None if value is None else search_groups(pattern)(text_of(value).encode("utf-8", "replace"))
        self.groups.update(groups or ())
        return groups is not None

    def choices(self, arrays: tuple[Steps, ...]) -> Iterator["View"]:
        """A view for each way to choose an element of each array."""
        if not arrays:
            yield self
            return
        array = self.read(arrays[0][:-1])
        for element in array if isinstance(array, list) else ():
            yield from View(self.record, self.text, {**self.chosen, arrays[0]: element}).choices(arrays[1:])


@lru_cache(maxsize=1024)
def search_groups(pattern: str) -> Callable[[bytes], dict[str, str] | None]:
    """A function that gives the named groups that took part in the pattern's first match, or None."""
    search, numbers = compile_pattern(pattern).search, tuple(group_numbers(pattern).items())

    def groups(text: bytes) -> dict[str, str] | None:
        if (match := search(text)) is None:
            return None
        spans = [(name, match.span(number)) for name, number in numbers]
        return {name: text[start:end].decode("utf-8", "replace") for name, (start, end) in spans if start >= 0}

    return groups


class _ViewCode(Code):
    def __init__(self) -> None:
        super().__init__(self._read)

    def _read(self, leaf: Path | Line | Variable) -> str:
        return f"view.read({self.constant(leaf.steps)})" if isinstance(leaf, Path) else "view.text()"

    def matches(self, expression: Matches) -> str:
        return f"view.search({self.constant(expression.pattern)}, {self.value(expression.subject)})"


def compile_test(condition: Expression) -> Callable[[View], bool]:
    code = _ViewCode()
    return code.function("view", [f"return {code.test(condition)}"])


class Extractor:
    """Takes the records of one file in order. With `ticks` it also tells when the clock moves."""

    def __init__(
        self, rule: Property, rules: tuple[Rule, ...], test: Callable[[int], Callable[[View], bool]], notes: Notes
    ) -> None:
        self.ticks = rule.has_deadline
        self.clock: int | None = None
        self.times = TimeReader(rule.settings.time_format)
        self.near_misses = NearMisses(rules, notes)
        self._time_field = rule.settings.time_field
        self._rules = rules
        self._test = test
        self._notes = notes

    def events(self, block: Block, index: int, position: int) -> list[Event]:
        """The events of a record, after its tick if it has one."""
        record, line = block.exact(index), block.lines[index]
        text = cache(lambda: block.text(index))
        met: list[tuple[Rule, View]] = []
        whole = View(record, text)  # with the groups of every declaration, any of which may be the time
        tried = 0
        for number, rule in enumerate(self._rules):
            if record is PLAIN and not rule.tests_line:
                continue
            for view in View(record, text).choices(rule.arrays):
                if self._test(number)(view):
                    met.append((rule, view))
                if view.groups:
                    whole.groups = view.groups | whole.groups
                if (tried := tried + 1) > MAX_EVENTS_PER_RECORD:
                    raise RecordLimitError(line, TOO_MANY)
        if not met:
            self.near_misses.check(record, line)
        tick = self._tick(whole, line, position, bool(met)) if self._time_field else []
        events: list[Event] = []
        for rule, view in met:
            if (bound := self._bind(rule, view, line)) is not None:
                values = tuple(bound.values())
                key = values[0] if len(values) == 1 else values
                events.append((position + len(events), rule.kinds[tuple(bound)], key, self._inputs(rule, view, line)))
        return tick + events

    def _tick(self, view: View, line: int, position: int, has_events: bool) -> list[Event]:
        path = self._time_field
        assert path is not None
        value = view.read(path.steps)
        if value is None:
            if has_events and self.ticks:
                self._notes.add(Trouble.NO_TIME, line, str(path))
                self._note_near(view, path, line)
            return []
        try:
            time = self.times.read(value)
        except ValueError:
            self._notes.add(
                Trouble.BAD_TIME, line, str(path), f"{excerpt(text_of(value))} is not {self.times.expected}"
            )
            return []
        self.clock = time
        return [(position, TICK, time, None)]

    def _bind(self, rule: Rule, view: View, line: int) -> dict[str, str] | None:
        bound = {}
        for position, argument in rule.arguments:
            value = view.read(path_of(argument).steps)
            if value is None and argument.path is None:
                value = gathered(view.record, argument.parameter, position)
            if value is not None:
                bound[argument.parameter] = text_of(value)
            elif not self._may_lack(rule, argument, view, line):
                return None
        return bound

    def _may_lack(self, rule: Rule, argument: Argument, view: View, line: int) -> bool:
        path = path_of(argument)
        self._note_near(view, path, line)
        for holder in HOLDERS if argument.path is None else ():
            if isinstance(view.record.get(holder), dict):
                self._note_near(view, Path((holder, argument.parameter)), line)
        if not argument.optional:
            subject = f"event {rule.declaration.name} has no value for its parameter {argument.parameter}"
            place = "" if rule.is_group(path) else f" in {path}"
            hint = f": {excerpt(view.text(), 80)} (if it may be absent, declare it as `{argument.parameter}?`)"
            self._notes.add(Trouble.NO_PARAMETER, line, subject + place * bool(argument.path), hint)
        return argument.optional

    def _inputs(self, rule: Rule, view: View, line: int) -> tuple[Any, ...] | None:
        values = []
        for source in rule.declaration.inputs:
            value = view.read(source.steps) if isinstance(source, Path) else view.text()
            values.append(value)
            if value is None and isinstance(source, Path):
                self._note_near(view, source, line)
                if source not in rule.optional_inputs:
                    self._notes.add(Trouble.NO_INPUT, line, f"event {rule.declaration.name} reads {source}")
            elif source in rule.numeric_inputs and number_of(value) is None:
                subject = f"event {rule.declaration.name} calculates with {source}"
                self._notes.add(Trouble.NOT_A_NUMBER, line, subject, excerpt(text_of(value)))
        return tuple(values) or None

    def _note_near(self, view: View, path: Path, line: int) -> None:
        if near := near_key(*view.origin(path.steps)):
            self._notes.add(Trouble.NEAR_FIELD, line, str(path), excerpt(near))
