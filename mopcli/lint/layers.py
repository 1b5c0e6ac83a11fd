"""Warnings about derived events that come less often, or later, than the property that takes them expects."""

from collections.abc import Iterator

from mopcli.errors import Diagnostic
from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import EventCount, Path, walk
from mopcli.lint.counts import least_for
from mopcli.lint.parts import instance_expressions, window_of
from mopcli.spec.model import Declaration, ListAction, Property, Report, Spec

_REPEATING = "`report match then reset` gives it each time, as for `ere { denied{5} } within 1m`"


def starved_layers(spec: Spec) -> Iterator[Diagnostic]:
    by_name = {prop.name: prop for prop in spec.properties}
    for upper in spec.properties:
        for event in upper.declarations:
            if lower := by_name.get(event.source or ""):
                reports = [report for report in lower.reports if report.event == event.name]
                yield from _starved(upper, event, lower, reports)


def _starved(upper: Property, event: Declaration, lower: Property, reports: list[Report]) -> Iterator[Diagnostic]:
    is_windowed = _is_windowed(upper, event)
    if all(report.at_end for report in reports):
        if is_windowed:
            message = f"every `{event.name}` comes when the log ends, so a window cannot tell them apart"
            hint = f"leave out `at end` in `{lower.name}`, or the window here"
            yield Diagnostic(event.location, message, "warning", (hint,))
        return
    if any(report.reset for report in reports) or any(each.retires for each in lower.declarations):
        return
    once = f"`{lower.name}` gives `{event.name}` only once for each of its instances"
    starved = list(_reports_beyond(upper, event, len(reports))) if _keeps_the_key(upper, event, lower) else []
    for report in starved:
        assert report.condition is not None
        message = f"`{expression_text(report.condition)}` is never true"
        yield Diagnostic(report.location, message, "warning", (once, _REPEATING))
    if is_windowed and lower.windows and not starved:
        yield Diagnostic(event.location, f"{once}, so later windows will miss it", "note", (_REPEATING,))


def _is_windowed(prop: Property, event: Declaration) -> bool:
    """Whether the event goes into a window."""
    parts = (part for _, whole in instance_expressions(prop) for part in walk(whole))
    lists = {each.name for each in prop.lists if each.window is not None}
    return (
        prop.within is not None
        or any(isinstance(part, EventCount) and part.event == event.name and window_of(prop, part) for part in parts)
        or any(isinstance(action, ListAction) and action.variable in lists for action in event.actions)
    )


def _keeps_the_key(upper: Property, event: Declaration, lower: Property) -> bool:
    """Whether each upper instance gets these events from one lower instance, and from nowhere else."""
    read = {each.path or Path((each.parameter,)) for each in event.arguments if each.value is None}
    is_alone = sum(each.name == event.name for each in upper.declarations) == 1
    return is_alone and lower.instances != "any" and read >= {Path((name,)) for name in lower.parameters}


def _reports_beyond(prop: Property, event: Declaration, most: int) -> Iterator[Report]:
    for report in prop.reports:
        count, least = (least_for(report.condition) if report.condition else None) or (None, 0)
        if isinstance(count, EventCount) and count.event == event.name and least > most:
            yield report
