"""Offers a derived record to the declarations that take it."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from mopcli.engine.keys import key_of
from mopcli.engine.layers import Derived, Matcher
from mopcli.engine.remarks import Remarks, Topic
from mopcli.events import Event
from mopcli.expr.codegen import Code, Leaf
from mopcli.expr.doubts import Doubt
from mopcli.expr.patterns import Pattern, pattern_for
from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import Expression, Matches, Path, Time
from mopcli.expr.values import seconds_of, shown, text_of
from mopcli.scan.job import Job
from mopcli.spec.model import Declaration, Property
from mopcli.wording import excerpt


def _text_of(fields: Mapping[str, object]) -> str:
    return " ".join(f"{name}={shown(value)}" for name, value in fields.items())


class DerivedText(str):
    """What a slice shows in place of a line of the log. So a record is kept just as long as some slice may show it."""

    record: Derived

    @classmethod
    def of(cls, record: Derived) -> "DerivedText":
        text = cls(_text_of(record.fields) or "(no fields)")
        text.record = record
        return text


class _Record:
    """As one declaration sees it. The named groups of a pattern that has matched act as fields."""

    def __init__(self, fields: Mapping[str, object], time: int | None) -> None:
        self._fields, self._time = fields, time
        self._groups: dict[str, str] = {}
        self.doubts: list[Doubt] = []

    def read(self, leaf: Leaf) -> object:
        if isinstance(leaf, Time):
            return seconds_of(self._time)
        if not isinstance(leaf, Path):
            return _text_of(self._fields)
        name, *further = leaf.steps
        return None if further else self._groups.get(str(name), self._fields.get(str(name)))

    def search(self, pattern: Pattern, value: object) -> bool:
        match = pattern.search_value(value)
        if match is not None:
            self._groups |= {name: text for name in pattern.names if (text := match[name]) is not None}
        return match is not None


class _RecordCode(Code):
    def __init__(self) -> None:
        super().__init__(lambda leaf: f"record.read({self.constant(leaf)})")
        self.on_doubt = lambda doubt: f"record.doubts.append({doubt})"

    def matches(self, expression: Matches) -> str:
        return f"record.search({self.constant(pattern_for(expression.pattern))}, {self.value(expression.subject)})"


def _compiled(expression: Expression, translate: Callable[[Code, Expression], str]) -> Callable[[_Record], object]:
    code = _RecordCode()
    return code.function("record", [f"return {translate(code, expression)}"], "derived")


class _Taker(NamedTuple):
    """A declaration with `from`."""

    declaration: Declaration
    when: Callable[[_Record], object] | None
    arguments: dict[str, Callable[[_Record], object]]
    kinds: dict[tuple[str, ...], int]


def _taker(prop: Property, declaration: Declaration) -> _Taker:
    values = {each.parameter: each.value or each.path or Path((each.parameter,)) for each in declaration.arguments}
    return _Taker(
        declaration,
        _compiled(declaration.when, Code.test) if declaration.when else None,
        {name: _compiled(values[name], Code.value) for name in prop.parameters if name in values},
        {kind.parameters: index for index, kind in enumerate(prop.kinds) if kind.declaration is declaration},
    )


def derived_matcher(job: Job, remarks: Mapping[int, Remarks], index: int) -> Matcher:
    """For one property of the job. What is wrong with a record goes to that property's remarks."""
    prop = job.properties[index]
    takers = [_taker(prop, declaration) for declaration in prop.declarations if declaration.source]
    return partial(_events, prop.name, takers, remarks[index])


def _events(
    upper: str,
    takers: list[_Taker],
    remarks: Remarks,
    source: str,
    name: str,
    fields: dict[str, object],
    position: int,
    time: int | None,
) -> Iterator[Event]:
    for declaration, when, arguments, kinds in takers:
        if declaration.source != source or declaration.name != name:
            continue
        record, subject = _Record(fields, time), f"{upper}: event {name} from {source}"
        if when is None or when(record):
            bound = {each: text_of(value) for each, read in arguments.items() if (value := read(record)) is not None}
            if tuple(bound) in kinds:
                data = tuple(map(record.read, declaration.inputs)) or None
                yield position, kinds[tuple(bound)], key_of([*bound.values()]), data, time
            else:
                lacking = next(a.parameter for a in declaration.arguments if not (a.optional or a.parameter in bound))
                advice = f"if it may be absent, declare it as `{lacking}?`"
                remarks.note(Topic(f"{subject} has no value for its parameter {lacking}", advice, True), position)
        for doubt in record.doubts:
            topic = Topic(f"{subject} reads {expression_text(doubt.operand)}, which is not {doubt.expected}")
            remarks.note(topic, position, excerpt(text_of(doubt.culprit)))
