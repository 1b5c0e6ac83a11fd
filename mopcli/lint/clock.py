"""Warns where lines that are no events cannot move the clock."""

from collections.abc import Iterator

from mopcli.errors import Diagnostic
from mopcli.expr.patterns.starts import Start, start_of
from mopcli.expr.syntax import Line, Matches, Path, walk
from mopcli.spec.model import Property

_MEND = "describe the start of every line with `line_format`, which gives each its time"


def unread_times(prop: Property) -> Iterator[Diagnostic]:
    """For a time that is a group in the events' patterns."""
    field = prop.settings.time_field
    if field is None or len(field.steps) > 1 or not (prop.has_deadline or prop.windows):
        return
    name = str(field.steps[0])
    parts = [(event, part) for event in prop.declarations if event.when for part in walk(event.when)]
    found = [
        (event, _obstacle(part, start, name))
        for event, part in parts
        if isinstance(part, Matches) and (start := start_of(part.pattern, name))
    ]
    if found and all(obstacle for _, obstacle in found):
        event, obstacle = found[0]
        loss = "a deadline may pass unseen" if prop.has_deadline else "items may leave a window unseen"
        message = f"lines that are no events do not all move the clock, so {loss}"
        yield Diagnostic(event.location, message, "warning" if prop.has_deadline else "note", (obstacle, _MEND))


def _obstacle(search: Matches, start: Start, name: str) -> str:
    if not isinstance(search.subject, Line | Path):
        return f"`{name}` is found in a computed value, which other lines do not have"
    if start.words:
        return f"`{name}` is found only in lines that have `{start.words[-1]}` before it"
    return "" if start.ends_right else f"only the rest of the pattern says where `{name}` ends"
