"""Warnings about lists and windows that do less, or sooner, than they seem to."""

from collections.abc import Iterator

from mopcli.errors import Diagnostic
from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import Aggregate, Constant, EventCount, ListContains, Operation, walk
from mopcli.expr.values import number_of
from mopcli.lint.parts import instance_expressions, list_actions, window_of
from mopcli.logics.suffix import SuffixMonitor
from mopcli.spec.model import Property
from mopcli.wording import duration


def idle_lists(prop: Property) -> Iterator[Diagnostic]:
    filled = {action.variable for _, action in list_actions(prop) if action.operation == "add"}
    parts = (part for _, whole in instance_expressions(prop) for part in walk(whole))
    read = {part.list_name for part in parts if isinstance(part, Aggregate | ListContains)}
    for name in (each.name for each in prop.lists):
        if name not in filled:
            hint = f"give an event the action `{{ {name} += .field }}`"
            yield Diagnostic(prop.location, f"nothing is ever added to the list `{name}`", "warning", (hint,))
        elif name not in read:
            hint = f"test it, as in `report if distinct({name}) > 3`, or remove it"
            yield Diagnostic(prop.location, f"nothing reads the list `{name}`", "warning", (hint,))


def idle_resets(prop: Property) -> Iterator[Diagnostic]:
    for report in prop.reports:
        parts = walk(report.condition) if report.condition and report.reset and prop.logic is None else ()
        if count := next((part for part in parts if isinstance(part, EventCount | Aggregate)), None):
            message = (
                f"`then reset` does not clear `{expression_text(count)}`, so this fires at each event while it holds"
            )
            hint = "to count afresh after each finding, write a pattern such as `ere { denied{5} } within 1m`"
            yield Diagnostic(report.location, message, "note", (hint,))


def idle_within(prop: Property) -> Iterator[Diagnostic]:
    if prop.within is None or not isinstance(monitor := prop.monitor, SuffixMonitor):
        return
    pattern = monitor.inner
    matching = [name for name in monitor.starters if pattern.category(pattern.step(pattern.initial, name)) == "match"]
    if matching:
        message = (
            f"one `{min(matching)}` matches the pattern by itself, so `within {duration(prop.within)}` always holds"
        )
        hint = "`*` and `?` also match no event; write `+` for at least one, or `{3}` for three"
        yield Diagnostic(prop.location, message, "warning", (hint,))


def untimely_reports(prop: Property) -> Iterator[Diagnostic]:
    """Conditions that are tested before a window has filled, or only when the log is over."""
    for report in prop.reports:
        if report.condition is None or report.categories or report.deadline is not None:
            continue
        subject = f"`{expression_text(report.condition)}`"
        match report.condition:
            case Operation(">" | ">=", (EventCount() | Aggregate() as amount, Constant())) if report.at_end:
                if window := window_of(prop, amount):
                    message = f"with `at end`, {subject} looks only at the last {duration(window)} of the log"
                    yield Diagnostic(report.location, message, "note", ("leave out `at end` to test every window",))
            case Operation("<" | "<=", (Aggregate("sum") as amount, Constant(least))) if not report.at_end:
                if (window := window_of(prop, amount)) and (number_of(least) or 0) > 0:
                    message = f"{subject} is true from an instance's first item, unless that alone is enough"
                    hint = f"add `for {duration(window)}`, so that the window has time to fill"
                    yield Diagnostic(report.location, message, "warning", (hint,))
            case Operation(_, (Operation("/", (EventCount(), EventCount() as whole)), Constant())) if not report.at_end:
                message = f"{subject} is tested from the first event on, when one event decides the ratio"
                hint = f"wait for enough of them, as in `{expression_text(whole)} >= 100 and ...`"
                yield Diagnostic(report.location, message, "note", (hint,))
