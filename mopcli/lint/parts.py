"""The parts of a property that several checks look at."""

from collections.abc import Iterator

from mopcli.errors import Location
from mopcli.expr.syntax import Aggregate, EventCount, Expression, walk
from mopcli.spec.model import Declaration, ListAction, Property


def record_expressions(event: Declaration) -> Iterator[Expression]:
    """Those that are worked out once for a record: `when`, and the parameters that are not read by their names."""
    return filter(None, (event.when, *(argument.path or argument.value for argument in event.arguments)))


def instance_expressions(prop: Property) -> Iterator[tuple[Location, Expression]]:
    """Those that are worked out for each instance."""
    for event in prop.declarations:
        yield from ((event.location, whole) for whole in event.expressions)
    for report in prop.reports:
        wholes = (report.condition, *(whole for _, whole in report.placeholders))
        yield from ((report.location, whole) for whole in wholes if whole)
    yield from ((prop.location, whole) for whole in (prop.verdict, *dict(prop.variables).values()) if whole)


def counted_events(prop: Property) -> set[str]:
    parts = (part for _, whole in instance_expressions(prop) for part in walk(whole))
    return {part.event for part in parts if isinstance(part, EventCount)}


def first_events(prop: Property) -> list[Declaration]:
    """Those with which a watched slice can begin."""
    creation = [event for event in prop.declarations if event.creation]
    return creation or [event for event in prop.declarations if not event.at_end]


def list_actions(prop: Property) -> list[tuple[Declaration, ListAction]]:
    return [(event, each) for event in prop.declarations for each in event.actions if isinstance(each, ListAction)]


def window_of(prop: Property, amount: EventCount | Aggregate) -> int | None:
    if isinstance(amount, EventCount):
        return amount.window
    return next(each.window for each in prop.lists if each.name == amount.list_name)
