"""Says why a finding came about, with the values that its condition or its `assert` saw."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, lru_cache

from mopcli.engine.hits import Hit
from mopcli.engine.windows.readings import readings_of
from mopcli.expr.codegen import Code, is_test
from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import (
    Aggregate,
    Call,
    EventCount,
    Expression,
    ListContains,
    Operation,
    Parameter,
    Variable,
    walk,
)
from mopcli.expr.values import shown
from mopcli.spec.model import Assertion, Property, Report
from mopcli.wording import duration

LONGEST_VALUE = 200


class Facts:
    """The values of an instance at a finding."""

    def __init__(self, prop: Property, clause: Report | Assertion, hit: Hit, instance: Mapping[str, str]) -> None:
        self._prop, self._clause, self._hit, self._instance = prop, clause, hit, instance
        self.test = clause.condition if isinstance(clause, Report) else clause.value

    @cached_property
    def _values(self) -> dict[Expression, object]:
        prop, hit = self._prop, self._hit
        values: dict[Expression, object] = {Parameter(name): self._instance.get(name) for name in prop.parameters}
        values.update(zip((Variable(name) for name, _ in prop.variables), hit.stored, strict=True))
        values.update(zip(readings_of(prop, self._clause), hit.seen, strict=True))
        return values

    @cached_property
    def tested(self) -> dict[Expression, object]:
        """Those that the test read: the variables as they are declared, then the rest as they are written."""
        parts = list(walk(self.test)) if self.test else []
        variables = [Variable(name) for name, _ in self._prop.variables if Variable(name) in parts]
        return {part: self._values[part] for part in (*variables, *parts) if part in self._values}

    def values(self) -> dict[str, str]:
        """A report's variables are left out, since the finding has them all."""
        is_report = isinstance(self._clause, Report)
        wanted = (item for item in self.tested.items() if not (is_report and isinstance(item[0], Variable)))
        return {expression_text(part): shown(value) for part, value in wanted}

    def placeholders(self) -> dict[str, str]:
        return {text: shown(_compiled(text, whole)(self._values)) for text, whole in self._clause.placeholders}

    def in_words(self) -> str:
        words = [_phrase(part, value) for part, value in self.tested.items() if not isinstance(part, ListContains)]
        words = [*self._calculations(), *words]
        return f" ({', '.join(words)})" if words else ""

    def _calculations(self) -> Iterator[str]:
        """What an `assert`, or a test of counts and lists, worked out in order to compare it, as `time - began`."""
        counts = any(isinstance(part, EventCount | Aggregate) for part in self.tested)
        parts = walk(self.test) if self.test and (counts or isinstance(self._clause, Assertion)) else ()
        sides = [side for part in parts if isinstance(part, Operation) and is_test(part) for side in part.operands]
        for side in dict.fromkeys(sides):
            if (
                isinstance(side, Operation | Call)
                and not is_test(side)
                and not self.tested.keys().isdisjoint(walk(side))
            ):
                yield _phrase(side, _compiled(expression_text(side), side)(self._values))

    def windows(self) -> set[int]:
        """The durations of what the test read."""
        lists = {each.name: each.window for each in self._prop.lists}
        spans = {lists[part.list_name] for part in self.tested if isinstance(part, Aggregate | ListContains)}
        spans |= {part.window for part in self.tested if isinstance(part, EventCount)}
        return {span for span in spans if span is not None}


@lru_cache(maxsize=256)
def _compiled(text: str, expression: Expression) -> Callable[[Mapping[Expression, object]], object]:
    """The text tells `1` from `true`, which are equal as constants."""
    code = Code()
    code.leaf = lambda part: f"values[{code.constant(part)}]"
    return code.function("values", [f"return {code.value(expression)}"], "placeholder")


def _phrase(part: Expression, value: object) -> str:
    if isinstance(part, EventCount):
        span = "" if part.window is None else f" within {duration(part.window)}"
        if not value:
            return f"no {part.event} came{span}"
        return f"{part.event} came {'once' if value == 1 else 'twice' if value == 2 else f'{value:,} times'}{span}"
    if value is None and not isinstance(part, Variable):
        return f"{expression_text(part)} had no value"
    text = shown(value)
    is_cut = len(text) > LONGEST_VALUE and not isinstance(part, Variable)
    return f"{expression_text(part)} = {text[:LONGEST_VALUE] + '...' if is_cut else text}"


def explanation_of(clause: Report | Assertion, hit: Hit, facts: Facts) -> str:
    if isinstance(clause, Assertion):
        return f"`assert {expression_text(clause.value)}` failed{facts.in_words()}"
    said = [hit.signal.detail] if hit.signal.detail else []
    if clause.condition:
        verb = "was true"
        if hit.instant is not None and clause.deadline is None and not clause.at_end:
            first, *others = facts.windows()
            verb = f"became true {'later' if others else f'{duration(first)} later'}, when this event left the window"
        said.append(f"`{expression_text(clause.condition)}` {verb}{facts.in_words()}")
    is_pending = hit.signal.category == "pending"
    if clause.at_end:
        opening = "never finished: " if is_pending else "when the trace ended, "
    elif clause.deadline is not None:
        span = duration(clause.deadline)
        opening = f"not finished within {span}: " if is_pending else f"for more than {span}, "
    else:
        opening = ""
    return opening + ", and ".join(said)
