"""What one record means to one property, stated plainly. The loop in `loop` is a shortcut that must agree with it."""

from collections.abc import Iterator, Sequence
from typing import Any

from mopcli.events import Event
from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import Path
from mopcli.expr.values import text_of
from mopcli.spec.model import Argument
from mopcli.trace.block import PLAIN
from mopcli.trace.events.matchers import EventMatcher, is_by_name, paths_in, source_of
from mopcli.trace.events.view import View, plain_code
from mopcli.trace.fields import HOLDERS, Steps, gathered, near_key
from mopcli.trace.ledger import Notes, Trouble
from mopcli.trace.options import MAX_EVENTS_PER_RECORD, MAX_PRODUCT, TOO_MANY, TOO_WIDE, RecordLimitError
from mopcli.wording import excerpt


class Extractor:
    """For one record. It also does all the complaining."""

    def __init__(self, whole: View, line: int, notes: Notes) -> None:
        self._whole, self._line, self._notes = whole, line, notes
        self._told: set[tuple[Trouble, str]] = set()
        self.has_met_ordinary = False

    def events(self, matchers: Sequence[EventMatcher], position: int) -> list[Event]:
        """All at the record's own position. Raises RecordLimitError."""
        offered = [matcher for matcher in matchers if matcher.takes_text or self._whole.record is not PLAIN]
        self._refuse_too_many(offered)
        events: list[Event] = []
        for matcher in sorted(offered, key=lambda each: each.declaration.otherwise):
            if matcher.declaration.otherwise and self.has_met_ordinary:
                break
            for view in self._meeting(matcher):
                self.has_met_ordinary |= not matcher.declaration.otherwise
                if (bound := self._bind(matcher, view)) is not None:
                    values = tuple(bound.values())
                    key = values[0] if len(values) == 1 else values
                    events.append((position, matcher.kinds[tuple(bound)], key, self._inputs(matcher, view), view.time))
        return events

    def _note(self, trouble: Trouble, subject: str, example: str = "") -> None:
        """Messages count records, however many elements of one have the trouble."""
        if (trouble, subject) not in self._told:
            self._told.add((trouble, subject))
            self._notes.add(trouble, self._line, subject, example)

    def _refuse_too_many(self, matchers: Sequence[EventMatcher]) -> None:
        counts = {matcher: self._whole.count_choices(matcher.arrays) for matcher in matchers if matcher.arrays}
        if sum(counts.values()) > MAX_EVENTS_PER_RECORD:
            raise RecordLimitError(self._line, TOO_MANY)
        # A short record can ask for a huge product, whereas the elements of one array were all in the log.
        for matcher, count in counts.items():
            if count > MAX_PRODUCT and count > len(self._whole.text()):
                raise RecordLimitError(self._line, TOO_WIDE.format(matcher.declaration.name))

    def _meeting(self, matcher: EventMatcher) -> Iterator[View]:
        code = plain_code(matcher)
        singles: dict[Steps, Any] = {}
        for view in self._whole.choices(matcher.arrays, singles.__setitem__):
            holds = code.holds(view)
            self._note_doubts(matcher, view, "a comparison with it is false")
            if holds:
                yield view
        if singles and code.may_hold(next(self._whole.choices(()))):
            for steps, value in singles.items():
                self._note(Trouble.NOT_AN_ARRAY, str(Path(steps)), excerpt(text_of(value)))

    def _note_doubts(self, matcher: EventMatcher, view: View, outcome: str) -> None:
        while view.doubts:
            doubt = view.doubts.pop(0)
            operand = expression_text(doubt.operand)
            subject = f"event {matcher.declaration.name} needs {operand} to be {doubt.expected}"
            self._note(Trouble.NOT_A_NUMBER, subject, f"{excerpt(text_of(doubt.culprit))}; {outcome}")

    def _bind(self, matcher: EventMatcher, view: View) -> dict[str, str] | None:
        bound = {}
        for (position, argument), compute in zip(matcher.arguments, plain_code(matcher).parameters, strict=True):
            value = compute(view)
            self._note_doubts(matcher, view, f"{argument.parameter} got no value from it")
            if value is None and is_by_name(argument):
                value = gathered(view.record, argument.parameter, position)
            if value is not None:
                bound[argument.parameter] = text_of(value)
            elif not self._may_lack(matcher, argument, view):
                return None
        return bound

    def _may_lack(self, matcher: EventMatcher, argument: Argument, view: View) -> bool:
        source = source_of(argument)
        for path in paths_in(source):
            if view.read(path.steps) is None:
                self._note_near(view, path)
        for holder in HOLDERS if is_by_name(argument) else ():
            if isinstance(view.record.get(holder), dict):
                self._note_near(view, Path((holder, argument.parameter)))
        if not argument.optional and not matcher.takes_what_is_left:
            subject = f"event {matcher.declaration.name} has no value for its parameter {argument.parameter}"
            is_plain = is_by_name(argument) or (isinstance(source, Path) and matcher.is_group(source))
            hint = f": {excerpt(view.text(), 80)} (if it may be absent, declare it as `{argument.parameter}?`)"
            self._note(Trouble.NO_PARAMETER, subject + f" in {expression_text(source)}" * (not is_plain), hint)
        return argument.optional

    def _inputs(self, matcher: EventMatcher, view: View) -> tuple[Any, ...] | None:
        values = []
        for source in matcher.declaration.inputs:
            value = view.read(source.steps) if isinstance(source, Path) else view.text()
            values.append(value)
            if value is None and isinstance(source, Path):
                self._note_near(view, source)
                if source not in matcher.optional_inputs:
                    self._note(Trouble.NO_INPUT, f"event {matcher.declaration.name} reads {source}")
        return tuple(values) or None

    def _note_near(self, view: View, path: Path) -> None:
        if near := near_key(*view.origin(path.steps)):
            self._note(Trouble.NEAR_FIELD, str(path), excerpt(near))
