"""Warnings about tests of counts, which the simulation does not follow."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

from mopcli.errors import Diagnostic
from mopcli.expr.codegen import Code, is_test
from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import Aggregate, Constant, EventCount, Expression, Operation, Parameter, Path, walk
from mopcli.expr.values import number_of
from mopcli.lint.parts import first_events, list_actions, window_of
from mopcli.logics.phrases import quoted
from mopcli.spec.model import Argument, Assertion, Declaration, ListAction, Property, Report
from mopcli.wording import duration

Count: TypeAlias = EventCount | Aggregate
Condition: TypeAlias = Callable[[Mapping[Count, int]], bool]


def thresholds(prop: Property) -> Iterator[Diagnostic]:
    """Reports whose condition reads only counts, and holds at once or never."""
    for report in prop.reports:
        if report.condition and (counts := counts_in(report.condition)):
            yield from _never(prop, report, report.condition)
            if not (report.categories or report.at_end or report.deadline is not None):
                yield from _at_once(prop, report, counts, _compiled(report.condition))


def counts_in(condition: Expression) -> list[Count]:
    """Empty if it reads anything else."""
    counts: dict[Count, None] = {}
    for part in walk(condition):
        if isinstance(part, EventCount) or (isinstance(part, Aggregate) and part.function in ("count", "distinct")):
            counts[part] = None
        elif not isinstance(part, Constant | Operation):
            return []
    return list(counts)


def _compiled(condition: Expression) -> Condition:
    code: Code = Code(lambda count: f"counts[{code.constant(count)}]")
    return code.function("counts", [f"return {code.test(condition)}"])


def needs_something_counted(condition: Expression) -> bool:
    counts = counts_in(condition)
    return bool(counts) and not _compiled(condition)(dict.fromkeys(counts, 0))


def outcomes(condition: Expression) -> tuple[Count, dict[int, bool]] | None:
    """One count that is only compared with numbers changes the outcome only near them, so a few values tell all."""
    counts, parts = counts_in(condition), list(walk(condition))
    if len(counts) != 1 or not all(is_test(part) for part in parts if isinstance(part, Operation)):
        return None
    numbers = [number_of(part.value) or 0 for part in parts if isinstance(part, Constant)]
    values = {0, 1, 2, *(max(0, math.floor(number) + step) for number in numbers for step in (-1, 0, 1))}
    holds = _compiled(condition)
    return counts[0], {value: bool(holds({counts[0]: value})) for value in values}


def least_for(condition: Expression) -> tuple[Count, int] | None:
    """Its one count, and the least value of that for which it holds."""
    count, truths = outcomes(condition) or (None, {})
    return (count, min(value for value in truths if truths[value])) if count and any(truths.values()) else None


def _after(event: Declaration, count: Count) -> int | None:
    """The count in a slice of just this event. None if it depends on the record."""
    if isinstance(count, EventCount):
        return int(count.event == event.name)
    changes = [each for each in event.actions if isinstance(each, ListAction) and each.variable == count.list_name]
    return len(changes) if [change.operation for change in changes] in ([], ["add"]) else None


def _at_once(prop: Property, report: Report, counts: Sequence[Count], holds: Condition) -> Iterator[Diagnostic]:
    """A condition that there are too few, or that two counts differ, is true before there has been time for more."""
    assert report.condition is not None
    firsts = [event for event in first_events(prop) if len(event.arguments) == len(prop.parameters)]
    firing = []
    for event in firsts:
        values = {count: value for count in counts if (value := _after(event, count)) is not None}
        if event.guard is None and len(values) == len(counts) and holds(values):
            firing.append(event)
    compares = isinstance(report.condition, Operation) and report.condition.operator == "!=" and len(counts) > 1
    if holds(dict.fromkeys(counts, 0)):
        firing = [event for event in firing if not event.retires]  # to end too soon is what such a rule is about
    elif not (compares and firing == firsts):
        return
    if firing:
        names = quoted(dict.fromkeys(event.name for event in firing), "or")
        message = f"`{expression_text(report.condition)}` is true from an instance's first {names}"
        hints = [_patience(prop, counts)]
        if (others := [event.name for event in firsts if event not in firing]) and not firing[0].creation:
            hints.append(f"or mark {quoted(dict.fromkeys(others))} as `creation`, so that nothing counts before it")
        yield Diagnostic(report.location, message, "warning", tuple(hints))


def _patience(prop: Property, counts: Sequence[Count]) -> str:
    if longest := max(window_of(prop, each) or 0 for each in counts):
        return f"add `for {duration(longest)}`, so that the window has time to fill"
    return "add `at end`, so that all the events are counted first"


def _never(prop: Property, report: Report, condition: Expression) -> Iterator[Diagnostic]:
    if not (known := outcomes(condition)):
        return
    count, fitting = known[0], {value for value, holds in known[1].items() if holds}
    if not fitting:
        hint: str | None = "a count is a whole number, and is not below 0"
    elif fitting == {0}:
        hint = _why_not_none(prop, count)
    else:
        hint = _why_not_two(prop, count) if min(fitting) > 1 else None
    if hint:
        yield Diagnostic(report.location, f"`{expression_text(condition)}` is never true", "warning", (hint,))


def _why_not_none(prop: Property, count: Count) -> str | None:
    if not isinstance(count, EventCount) or count.window is not None or not prop.parameters:
        return None
    if any(event.name != count.event for event in first_events(prop)):
        return None
    return (
        f"an instance begins with its first `{count.event}`: declare an event that shows it is there, "
        f"or look for a gap with `count({count.event} within 1m)`"
    )


def _why_not_two(prop: Property, count: Count) -> str | None:
    if isinstance(count, EventCount):
        event, *others = (each for each in prop.declarations if each.name == count.event)
        ends = any(each.parameter in event.retires and not each.optional for each in event.arguments)
        return f"each `{event.name}` retires its instance, so the next counts from 0" if ends and not others else None
    items = {
        _as_parameter(event, action.value)
        for event, action in list_actions(prop)
        if action.variable == count.list_name and action.operation == "add"
    }
    if count.function == "distinct" and len(items) == 1 and isinstance(item := items.pop(), Parameter | Constant):
        return f"all the items of an instance are `{expression_text(item)}`: add a field that varies"
    return None


def _as_parameter(event: Declaration, value: Expression | None) -> Expression | None:
    for each in event.arguments:
        if isinstance(value, Path) and each in (Argument(each.parameter, value), Argument(str(value)[1:])):
            return Parameter(each.parameter)
    return value


def own_counts(prop: Property) -> Iterator[Diagnostic]:
    """An event's tests of its own count, which has it in its actions, and not yet in its guard."""
    for event in prop.declarations:
        is_alone = sum(each.name == event.name for each in prop.declarations) == 1
        if event.guard and is_alone and (truths := _own_outcomes(event, event.guard)) and not truths[0]:
            message = f"no `{event.name}` passes this guard: the first does not, and so is not counted"
            hint = "test the count in a report's `if`, or with an `assert`"
            yield Diagnostic(event.location, message, "warning", (hint,))
        for action in event.actions:
            if isinstance(action, Assertion) and (truths := _own_outcomes(event, action.value)):
                yield from _own_assertion(event, action, truths)


def _own_outcomes(event: Declaration, test: Expression) -> dict[int, bool]:
    count, truths = outcomes(test) or (None, {})
    return truths if isinstance(count, EventCount) and count.event == event.name else {}


def _own_assertion(event: Declaration, assertion: Assertion, truths: Mapping[int, bool]) -> Iterator[Diagnostic]:
    subject, possible = f"`assert {expression_text(assertion.value)}`", {truths[each] for each in truths if each}
    if len(possible) == 1:
        message = f"{subject} {'can never fail' if truths[1] else 'always fails'}"
        hint = f"the count includes this `{event.name}`, so it is 1 if there was no other"
        yield Diagnostic(assertion.location, message, "warning", (hint,))
    elif not truths[1] and not event.guard:
        hint = "to look for too few, write a report with `for` or `at end`"
        message = f"{subject} fails at an instance's first `{event.name}`"
        yield Diagnostic(assertion.location, message, "warning", (hint,))
