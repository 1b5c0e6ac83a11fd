"""Warnings about counts and lists, which the simulation does not follow."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

from mopcli.errors import Diagnostic
from mopcli.expr.codegen import Code, is_test
from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import Aggregate, Constant, EventCount, Expression, Operation, walk
from mopcli.expr.values import number_of
from mopcli.logics.phrases import quoted
from mopcli.spec.model import Declaration, ListAction, Property, Report
from mopcli.wording import duration

Count: TypeAlias = EventCount | Aggregate
Condition: TypeAlias = Callable[[Mapping[Count, int]], bool]


def thresholds(prop: Property) -> Iterator[Diagnostic]:
    """Reports whose condition reads only counts, and holds at once or never."""
    for report in prop.reports:
        if report.condition and (counts := _counts_in(report.condition)):
            holds = _compiled(report.condition)
            yield from _never(prop, report, counts, holds)
            if not (report.categories or report.at_end or report.deadline is not None):
                yield from _at_once(prop, report, counts, holds)


def _counts_in(condition: Expression) -> list[Count]:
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


def _first_events(prop: Property) -> list[Declaration]:
    """Those with which a watched slice can begin."""
    creation = [event for event in prop.declarations if event.creation]
    return creation or [event for event in prop.declarations if not event.at_end]


def _after(event: Declaration, count: Count) -> int | None:
    """The count in a slice of just this event. None if it depends on the record."""
    if isinstance(count, EventCount):
        return int(count.event == event.name)
    changes = [each for each in event.actions if isinstance(each, ListAction) and each.variable == count.list_name]
    return len(changes) if [change.operation for change in changes] in ([], ["add"]) else None


def _at_once(prop: Property, report: Report, counts: Sequence[Count], holds: Condition) -> Iterator[Diagnostic]:
    """A condition that there are too few, or that two counts differ, is true before there has been time for more."""
    assert report.condition is not None
    firsts = [event for event in _first_events(prop) if len(event.arguments) == len(prop.parameters)]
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
    windows = {each.name: each.window for each in prop.lists}
    longest = max((each.window if isinstance(each, EventCount) else windows[each.list_name]) or 0 for each in counts)
    if longest:
        return f"add `for {duration(longest)}`, so that the window has time to fill"
    return "add `at end`, so that all the events are counted first"


def _never(prop: Property, report: Report, counts: Sequence[Count], holds: Condition) -> Iterator[Diagnostic]:
    """One count that is only compared with numbers changes the outcome only near them, so a few values tell all."""
    assert report.condition is not None
    parts = list(walk(report.condition))
    if len(counts) > 1 or not all(is_test(part) for part in parts if isinstance(part, Operation)):
        return
    (count,) = counts
    numbers = [number_of(part.value) or 0 for part in parts if isinstance(part, Constant)]
    values = {0, 1, *(max(0, math.floor(number) + step) for number in numbers for step in (-1, 0, 1))}
    fitting = {value for value in values if holds({count: value})}
    subject = f"`{expression_text(report.condition)}` is never true"
    if not fitting:
        yield Diagnostic(report.location, subject, "warning", ("a count is a whole number, and is not below 0",))
    elif fitting == {0} and (name := _always_counted(prop, count)):
        hint = (
            f"an instance begins with its first `{name}`: declare an event that shows it is there, "
            f"or look for a gap with `count({name} within 1m)`"
        )
        yield Diagnostic(report.location, subject, "warning", (hint,))


def _always_counted(prop: Property, count: Count) -> str | None:
    """The event, if no instance can be without one that is counted."""
    if isinstance(count, EventCount) and count.window is None and prop.parameters:
        return count.event if all(event.name == count.event for event in _first_events(prop)) else None
    return None


def empty_lists(prop: Property) -> Iterator[Diagnostic]:
    actions = [action for event in prop.declarations for action in event.actions if isinstance(action, ListAction)]
    filled = {action.variable for action in actions if action.operation == "add"}
    for name in (each.name for each in prop.lists if each.name not in filled):
        hint = f"give an event the action `{{ {name} += .field }}`"
        yield Diagnostic(prop.location, f"nothing is ever added to the list `{name}`", "warning", (hint,))


def idle_resets(prop: Property) -> Iterator[Diagnostic]:
    for report in prop.reports:
        parts = walk(report.condition) if report.condition and report.reset and prop.logic is None else ()
        if count := next((part for part in parts if isinstance(part, EventCount | Aggregate)), None):
            message = (
                f"`then reset` does not clear `{expression_text(count)}`, so this fires at each event while it holds"
            )
            hint = "to count afresh after each finding, write a pattern such as `ere { denied{5} } within 1m`"
            yield Diagnostic(report.location, message, "note", (hint,))
