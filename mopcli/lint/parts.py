"""The expressions of a property, each with the place that a warning about it points to."""

from collections.abc import Iterator

from mopcli.errors import Location
from mopcli.expr.syntax import EventCount, Expression, walk
from mopcli.spec.model import Declaration, Property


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
