"""Warnings about how records become events."""

from collections.abc import Iterator

from mopcli.errors import Diagnostic
from mopcli.expr.patterns import pattern_for
from mopcli.expr.syntax import Expression, Line, Matches, Path, quoted, walk
from mopcli.lint.parts import record_expressions
from mopcli.spec.model import Declaration, Property, Settings
from mopcli.spec_source import suggestion
from mopcli.trace.formats import all_formats
from mopcli.trace.formats.fielded import LineFormat


def _name_field(prop: Property) -> Path:
    return prop.settings.event_field or Path(("event",))


def _from_records(prop: Property) -> list[Declaration]:
    return [event for event in prop.declarations if not event.at_end and event.source is None]


def double_events(prop: Property) -> Iterator[Diagnostic]:
    """A `when` that was probably meant to narrow the test of the event's name, and replaces it."""
    field = _name_field(prop)
    events = [event for event in _from_records(prop) if not event.otherwise]
    by_name = {event.name: event for event in events if event.when is None}
    first_with: dict[tuple[object, ...], Declaration] = {}
    for event in events:
        parts = list(walk(event.when)) if event.when else []
        paths = [part for part in parts if isinstance(part, Path)]
        if not paths or field in paths or Line() in parts or event.name in by_name:
            continue
        twin = first_with.setdefault((event.when, event.arguments, event.guard), event)
        if other := next(iter(by_name.values()), None) or (twin if twin.name != event.name else None):
            yield Diagnostic(
                event.location,
                f"one record can be both `{other.name}` and `{event.name}`",
                "warning",
                (
                    f"`when` replaces the test of the event's name, so it takes records whatever their `{field}` is",
                    f"say which are meant, as in `when {field} == {quoted(event.name)} and ...`",
                ),
            )


def _fixed_fields(settings: Settings) -> tuple[str, tuple[str, ...]] | None:
    """The setting that fixes which fields a record has, and those fields."""
    if settings.line_field or settings.records:
        return None
    if settings.columns:
        return "`columns`", tuple(name for name in settings.columns if name != "_")
    if settings.line_pattern:
        return "the `line_format`", pattern_for(settings.line_pattern).names
    for each in all_formats() if settings.line_format else ():
        if issubclass(each, LineFormat) and settings.line_format in each.names and each.fields:
            return f"`line_format {settings.line_format}`", each.fields
    return None


def _groups(event: Declaration) -> list[str]:
    parts = [part for whole in record_expressions(event) for part in walk(whole)]
    return [name for part in parts if isinstance(part, Matches) for name in pattern_for(part.pattern).names]


def missing_fields(prop: Property) -> Iterator[Diagnostic]:
    """Fields that no record can have, where the spec's settings name them all."""
    if (fixed := _fixed_fields(prop.settings)) is None:
        return
    setting, fields = fixed

    def is_missing(path: Path, groups: list[str]) -> bool:
        name = ".".join(map(str, path.steps))
        if prop.settings.columns:  # a table's names have no letter case
            return name not in groups and name.casefold() not in map(str.casefold, fields)
        return name not in (*fields, *groups)

    events = _from_records(prop)
    for event in events:
        groups = _groups(event)
        if event.when is None and not event.otherwise and is_missing(_name_field(prop), []):
            message = f"no record can be `{event.name}`, because {setting} gives no field `{_name_field(prop)}`"
            hint = f'say which records it is with `when`, as in `when .{(fields or ("field",))[-1]} like "..."`'
            yield Diagnostic(event.location, message, "warning", (hint,))
            continue
        named = [Path((each.parameter,)) for each in event.arguments if not (each.path or each.value)]
        wholes: list[Expression] = [*named, *record_expressions(event), *event.inputs]
        for path in dict.fromkeys(part for whole in wholes for part in walk(whole) if isinstance(part, Path)):
            if is_missing(path, groups):
                message = f"`{event.name}` reads `{path}`, a field that {setting} does not give"
                yield Diagnostic(event.location, message, "warning", _meant(path, (*fields, *groups)))
    time = prop.settings.time_field
    if time and events and is_missing(time, [name for event in events for name in _groups(event)]):
        message = f"`time_field {time}` is a field that {setting} does not give"
        yield Diagnostic(prop.location, message, "warning", _meant(time, fields))


def _meant(path: Path, fields: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(filter(None, [suggestion(str(path), [str(Path((name,))) for name in dict.fromkeys(fields)])]))
