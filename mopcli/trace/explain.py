"""Says what became of each record, and why one that was ignored met no declaration."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice

from mopcli.expr.syntax import Expression, Path, walk
from mopcli.expr.values import text_of
from mopcli.spec.model import Property
from mopcli.spec.printer import expression_text
from mopcli.trace.batch import Batcher, PropertyReader
from mopcli.trace.block import PLAIN, Block
from mopcli.trace.decoding import Feed
from mopcli.trace.demand import demand_of
from mopcli.trace.extract import View, compile_test
from mopcli.trace.fields import near_key
from mopcli.trace.ledger import Ledger, excerpt
from mopcli.trace.options import ReadOptions
from mopcli.trace.reading import limits_noted, notes_on, read_blocks
from mopcli.trace.rules import Rule, conjuncts
from mopcli.trace.source import Source
from mopcli.trace.ticks import TICK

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
class Story:
    """One record: the events that it gave, and why it gave none to each of the other properties."""

    line: int
    text: str
    events: tuple[Met, ...]
    ignored: tuple[Missed, ...]


def explain_records(
    source: Source, properties: Sequence[Property], options: ReadOptions, ledger: Ledger
) -> Iterator[list[Story]]:
    """The stories of a trace's records, a block at a time. The ledger ends as `read_events` would leave it."""
    notes = notes_on(source.name, ledger)
    batcher = Batcher(properties, options, notes)
    tellers = [_Teller(rule, reader) for rule, reader in zip(properties, batcher.readers, strict=True)]
    with limits_noted(notes):
        for block in read_blocks(source, Feed(source, options, notes), options, demand_of(properties, options), notes):
            views = batcher.views(block)
            stories: list[Story] = []
            for nesting, view in views.items():
                own = [teller for teller in tellers if teller.reader.nesting == nesting]
                stories += _stories(view, own)
            batcher.count(block)
            batcher.survey(block, views)
            yield sorted(stories, key=lambda story: story.line)


def _stories(block: Block, tellers: list["_Teller"]) -> Iterator[Story]:
    events = [teller.events(block) for teller in tellers]
    for index, line in enumerate(block.lines):
        met = [each.get(index, []) for each in events]
        missed = [teller.reasons(block, index) for teller, own in zip(tellers, met, strict=True) if not own]
        yield Story(
            line,
            block.text(index),
            tuple(event for own in met for event in own),
            tuple(reason for reasons in missed for reason in reasons),
        )


class _Teller:
    def __init__(self, rule: Property, reader: PropertyReader) -> None:
        self.reader = reader
        self._property = rule
        self._tests = [
            [(test, compile_test(test)) for test in conjuncts(each.condition)] for each in self.reader.code.rules
        ]

    def events(self, block: Block) -> dict[int, list[Met]]:
        """By the index of their record."""
        met: dict[int, list[Met]] = {}
        for place, number, key, _ in self.reader.extract(block):
            if number != TICK:
                kind = self._property.kinds[number]
                binding = dict(zip(kind.parameters, [key] if len(kind.parameters) == 1 else key, strict=True))
                met.setdefault(block.index(place), []).append(Met(self._property.name, kind.declaration.name, binding))
        return met

    def reasons(self, block: Block, index: int) -> Iterator[Missed]:
        whole = View(block.exact(index), cache(lambda: block.text(index)))
        for number, rule in enumerate(self.reader.code.rules):
            yield Missed(self._property.name, rule.declaration.name, self._reason(number, rule, whole))

    def _reason(self, number: int, rule: Rule, whole: View) -> str:
        if whole.record is PLAIN and not rule.tests_line:
            return "the line is plain text, and the event's condition does not read `line`"
        failures = []
        for view in islice(View(whole.record, whole.text).choices(rule.arrays), _ELEMENTS_TRIED):
            failed = next((test for test, holds in self._tests[number] if not holds(view)), None)
            if failed is None:
                return "the record is this event, but lacks a parameter"
            failures.append(_failure(failed, view))
        if not failures:
            return f"{' or '.join(str(Path(steps)) for steps in rule.arrays)} has no elements"
        return failures[0] + (", and no other element does better" if len(failures) > 1 else "")


def _failure(test: Expression, view: View) -> str:
    paths = dict.fromkeys(part for part in walk(test) if isinstance(part, Path))
    facts = ", ".join(f"{path} {_state(path, view)}" for path in paths)
    return f"needs {expression_text(test)}" + (f", but {facts}" if facts else "")


def _state(path: Path, view: View) -> str:
    value = view.read(path.steps)
    if value is None:
        near = near_key(*view.origin(path.steps))
        return "has no value" + (f" (there is a field {excerpt(near)})" if near else "")
    return f"is {excerpt(value) if isinstance(value, str) else excerpt(text_of(value))[1:-1]}"
