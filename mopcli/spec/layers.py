"""Checks that the properties which give derived records and those which take them fit together."""

from collections.abc import Mapping, Sequence

from mopcli.expr.syntax import Expression, Matches, Path, walk
from mopcli.spec.model import Declaration, Property
from mopcli.spec.read_literals import group_names
from mopcli.spec_source import Node, Source, first_token, nodes, suggestion


def check_layers(source: Source, properties: Sequence[tuple[Property, Node]]) -> None:
    everyone = {one.name: one for one, _ in properties}
    earlier: dict[str, Property] = {}
    for one, node in properties:
        for event, written in zip(one.declarations, nodes(node, "declaration"), strict=True):
            if event.source is not None:
                _check_taker(source, event, written, earlier, everyone)
        earlier[one.name] = one
    taken = {(event.source, event.name) for one, _ in properties for event in one.declarations}
    if source.error_count:
        return  # a misspelt name would be reported from both sides
    for one, node in properties:
        for token in (first_token(each) for report in nodes(node, "report") for each in nodes(report, "derived")):
            if (one.name, token.value) not in taken:
                source.error(
                    token,
                    f"nothing takes the event `{token.value}`, so this report would go unseen",
                    f"declare `event {token.value} from {one.name}` in a later property, or leave out `as event`",
                )


def _check_taker(
    source: Source, event: Declaration, node: Node, earlier: Mapping[str, Property], everyone: Mapping[str, Property]
) -> None:
    name, origin = first_token(node), first_token(nodes(node, "origin")[0])
    lower = earlier.get(origin.value)
    if lower is None:
        if origin.value in everyone:
            complaint = f"an event can come only from an earlier property, and `{origin.value}` is not one"
            source.error(origin, complaint, "write the property that gives the event first")
        else:
            source.known(origin, "property", earlier, "it must be an earlier one of the same file")
        return
    reports = [report for report in lower.reports if report.event == event.name]
    if not reports:
        given = {report.event: None for report in lower.reports if report.event}
        hint = suggestion(event.name, given) or f"end one of its reports with `as event {event.name}`"
        source.error(name, f"`{lower.name}` gives no event `{event.name}`", hint)
        return
    fields = [*lower.parameters, *(variable for variable, _ in lower.variables)]
    for field in _fields_read(event):
        if field not in fields:
            hint = "its fields are that property's parameters, and its variables other than lists"
            complaint = f"the event `{event.name}` of `{lower.name}` has no field `{field}`"
            source.error(name, complaint, suggestion(field, fields), hint)
    # Such a record may come after the value was retired and used again, and would be taken for the new object's.
    if any(report.at_end or report.deadline is not None or (report.condition and lower.windows) for report in reports):
        retired = {parameter for each in lower.declarations for parameter in each.retires}
        for field in (field for field in _fields_read(event) if field in retired):
            source.error(
                origin,
                f"`{lower.name}` retires `{field}` and gives `{event.name}` late, when the value may be in use again",
                f"leave out `retires {field}` there, or do not read `{field}` here",
            )


def _fields_read(event: Declaration) -> list[str]:
    wholes: list[Expression | None] = [event.when, *event.expressions]
    wholes += (argument.value or argument.path or Path((argument.parameter,)) for argument in event.arguments)
    pieces = [piece for whole in wholes if whole for piece in walk(whole)]
    groups = {name for piece in pieces if isinstance(piece, Matches) for name in group_names(piece.pattern)}
    names = (str(piece.steps[0]) for piece in pieces if isinstance(piece, Path))
    return [name for name in dict.fromkeys(names) if name not in groups]
