"""Works out expressions on one record, the plain way."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

from mopcli.expr.codegen import BLANKS, Code, Leaf
from mopcli.expr.doubts import Doubt
from mopcli.expr.patterns import Pattern, pattern_for
from mopcli.expr.syntax import Expression, Line, Matches, Path
from mopcli.expr.values import seconds_of
from mopcli.trace.block import Block
from mopcli.trace.events.matchers import EventMatcher, source_of
from mopcli.trace.fields import Record, Steps, lookup


@dataclass
class View:
    """A record as one declaration sees it: with an element chosen for each `[]`, and the groups matched so far."""

    record: Record
    text: Callable[[], str]
    time: int | None = None
    chosen: dict[Steps, Any] = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)

    @classmethod
    def of(cls, block: Block, index: int, time: int | None = None) -> "View":
        return cls(block.exact(index), lambda: block.text(index), time)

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

    def search(self, pattern: Pattern, value: Any) -> bool:
        if (found := pattern.search_value(value)) is None:
            return False
        self.groups.update((name, text) for name in pattern.names if (text := found[name]) is not None)
        return True

    def choices(
        self, arrays: tuple[Steps, ...], on_single: Callable[[Steps, Any], None] = lambda steps, value: None
    ) -> Iterator["View"]:
        """A fresh view for each way to choose an element of each array. `on_single` hears of a value that is none."""
        if not arrays:
            yield View(self.record, self.text, self.time, self.chosen)
            return
        array = self.read(arrays[0][:-1])
        if isinstance(array, list):
            for element in array:
                chosen = {**self.chosen, arrays[0]: element}
                yield from View(self.record, self.text, self.time, chosen).choices(arrays[1:], on_single)
        elif array is not None:
            on_single(arrays[0], array)

    def count_choices(self, arrays: tuple[Steps, ...]) -> int:
        """How many `choices` there are, without making them."""

        def count(value: Any, start: Steps) -> int:
            ways = 1
            for steps in arrays:
                if len(steps) > len(start) and steps[: len(start)] == start and None not in steps[len(start) : -1]:
                    array = lookup(value, steps[len(start) : -1])
                    is_innermost = not any(len(other) > len(steps) and other[: len(steps)] == steps for other in arrays)
                    elements = array if isinstance(array, list) else []
                    ways *= len(elements) if is_innermost else sum(count(element, steps) for element in elements)
            return ways

        return count(self.record, ())


class _ViewCode(Code):
    def __init__(self) -> None:
        super().__init__(self._read)
        self.on_doubt, self.blanks = "view.doubts.append({})".format, BLANKS

    def _read(self, leaf: Leaf) -> str:
        if isinstance(leaf, Path):
            return f"view.read({self.constant(leaf.steps)})"
        return "view.text()" if isinstance(leaf, Line) else f"{self.constant(seconds_of)}(view.time)"

    def matches(self, expression: Matches) -> str:
        return f"view.search({self.constant(pattern_for(expression.pattern))}, {self.value(expression.subject)})"


def compile_test(condition: Expression) -> Callable[[View], bool]:
    code = _ViewCode()
    return code.function("view", [f"return {code.test(condition)}"], "condition")


def compile_value(expression: Expression) -> Callable[[View], Any]:
    if isinstance(expression, Path):
        return lambda view: view.read(expression.steps)
    code = _ViewCode()
    return code.function("view", [f"return {code.value(expression)}"], "parameter")


class PlainCode:
    """A matcher's expressions as functions of a view."""

    def __init__(self, matcher: EventMatcher) -> None:
        self.holds = compile_test(matcher.condition)
        self.parameters = [compile_value(source_of(argument)) for _, argument in matcher.arguments]
        settled = matcher.settled_tests
        self._settled = cache(lambda: list(map(compile_test, settled)))

    def may_hold(self, view: View) -> bool:
        """Whatever elements are chosen."""
        return all(test(view) for test in self._settled())


_compiled: WeakKeyDictionary[EventMatcher, PlainCode] = WeakKeyDictionary()


def plain_code(matcher: EventMatcher) -> PlainCode:
    """Made when it is first needed, as most traces never leave the loop."""
    return _compiled.get(matcher) or _compiled.setdefault(matcher, PlainCode(matcher))
