"""Says what became of each record, and why one that was ignored met no declaration."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from mopcli.events import Event
from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import Expression, Matches, Path
from mopcli.expr.templates import where_it_stops
from mopcli.expr.values import text_of
from mopcli.spec.model import Property
from mopcli.trace.block import PLAIN, Block
from mopcli.trace.events.matchers import EventMatcher, paths_in
from mopcli.trace.events.view import View, compile_test, compile_value
from mopcli.trace.fields import near_key
from mopcli.trace.io.decoding import Feed
from mopcli.trace.io.source import Source
from mopcli.trace.lanes import Lane, Setup
from mopcli.trace.ledger import Ledger, Notes
from mopcli.trace.options import ReadOptions
from mopcli.trace.passes import Pass, limits_noted
from mopcli.trace.starting import Start
from mopcli.wording import excerpt

_ELEMENTS_TRIED = 1000


@dataclass(frozen=True)
class Met:
    property: str
    event: str
    binding: dict[str, str]


@dataclass(frozen=True)
class Missed:
    property: str
    event: str
    reason: str


@dataclass(frozen=True)
class RecordExplanation:
    """One record: the events that it gave, and why it gave none to each of the other properties."""

    line: int
    text: str
    events: tuple[Met, ...]
    ignored: tuple[Missed, ...]


def explain_records(
    source: Source,
    properties: Sequence[Property],
    options: ReadOptions,
    ledger: Ledger,
    is_wanted: Callable[[], bool] = lambda: True,
) -> Iterator[list[RecordExplanation]]:
    """The explanations of a trace's records, a block at a time. The ledger ends as `read_events` would leave it.

    Once they are no longer wanted, the rest is only read, which is much quicker.
    """
    notes = Notes.on_new_file(ledger, source.name)
    start = Start(source, iter(Feed(source, options, notes)), properties, options, notes)
    run = Pass(Setup(properties, options, start.routes, is_thorough=True), notes)
    tellers = {
        lane: list(map(_Teller, lane.finder.properties, lane.finder.matchers))
        for _, lanes in run.readings
        for lane in lanes
    }
    with limits_noted(notes):
        for data in chain(start.content(), [None]):
            explanations: dict[tuple[int, str, int], RecordExplanation] = {}
            for lane, block in run.blocks(data):
                if not is_wanted():
                    lane.batch(block)
                elif len(tellers) == 1:
                    yield list(_explained(lane, block, tellers[lane]))
                else:
                    _add(explanations, _explained(lane, block, tellers[lane]))
            yield sorted(explanations.values(), key=lambda explanation: explanation.line)


def _add(explanations: dict[tuple[int, str, int], RecordExplanation], more: Iterator[RecordExplanation]) -> None:
    """A line that properties read in different ways is told once."""
    repeats: Counter[tuple[int, str]] = Counter()
    for explanation in more:
        repeats[explanation.line, explanation.text] += 1
        key = explanation.line, explanation.text, repeats[explanation.line, explanation.text]
        known = explanations.get(key, RecordExplanation(explanation.line, explanation.text, (), ()))
        explanations[key] = RecordExplanation(
            explanation.line, explanation.text, known.events + explanation.events, known.ignored + explanation.ignored
        )


def _explained(lane: Lane, block: Block, tellers: list["_Teller"]) -> Iterator[RecordExplanation]:
    found = lane.finder.find(block)
    lane.look_round(block)
    events = [teller.events(block, of_property) for teller, of_property in zip(tellers, found.events, strict=True)]
    for index, line in enumerate(block.lines):
        met: list[Met] = []
        missed: list[Missed] = []
        for teller, of_property, times in zip(tellers, events, found.times, strict=True):
            met += of_property.get(index, ())
            if index not in of_property:
                missed += teller.reasons(View.of(block, index, times[index] if times else None))
        yield RecordExplanation(line, block.text(index), tuple(met), tuple(missed))


class _Teller:
    def __init__(self, prop: Property, matchers: Sequence[EventMatcher]) -> None:
        self._property = prop
        self._tests = {matcher: [(test, compile_test(test)) for test in matcher.tests] for matcher in matchers}
        templates = (
            test for matcher in matchers for test in matcher.tests if isinstance(test, Matches) and test.template
        )
        self._subjects = {test: compile_value(test.subject) for test in templates}

    def events(self, block: Block, events: list[Event]) -> dict[int, list[Met]]:
        """By the index of their record."""
        met: dict[int, list[Met]] = {}
        for place, number, key, _, _ in events:
            kind = self._property.kinds[number]
            binding = dict(zip(kind.parameters, map(str, key if isinstance(key, tuple) else [key]), strict=True))
            met.setdefault(block.index(place), []).append(Met(self._property.name, kind.declaration.name, binding))
        return met

    def reasons(self, whole: View) -> Iterator[Missed]:
        for matcher in self._tests:
            yield Missed(self._property.name, matcher.declaration.name, self._reason(matcher, whole))

    def _reason(self, matcher: EventMatcher, whole: View) -> str:
        if whole.record is PLAIN and not matcher.takes_text:
            return "the line is plain text, and the event's condition does not read `line`"
        if matcher.takes_what_is_left:
            return "the record lacks one of its parameters"
        failures = []
        for view in islice(whole.choices(matcher.arrays), _ELEMENTS_TRIED):
            failed = next((test for test, holds in self._tests[matcher] if not holds(view)), None)
            if failed is None:
                return "the record is this event, but lacks a parameter"
            failures.append(self._failure(failed, view))
        if not failures:
            return f"{' or '.join(str(Path(steps)) for steps in matcher.arrays)} has no elements"
        return failures[0] + (", and no other element does better" if len(failures) > 1 else "")

    def _failure(self, test: Expression, view: View) -> str:
        facts = ", ".join(f"{path} {_state(path, view)}" for path in paths_in(test))
        if isinstance(test, Matches) and test.template and (value := self._subjects[test](view)) is not None:
            stop = where_it_stops(test.template, text_of(value))
            if stop and stop.fitted.strip():
                rest = f"comes {excerpt(stop.found)}" if stop.found else "the text ends"
                facts = f"after {excerpt(stop.fitted, 200)} {rest}, not {excerpt(stop.expected)}"
        return f"needs {expression_text(test)}" + (f", but {facts}" if facts else "")


def _state(path: Path, view: View) -> str:
    value = view.read(path.steps)
    if value is None:
        near = near_key(*view.origin(path.steps))
        return "has no value" + (f" (there is a field {excerpt(near)})" if near else "")
    return f"is {excerpt(value) if isinstance(value, str) else excerpt(text_of(value))[1:-1]}"
