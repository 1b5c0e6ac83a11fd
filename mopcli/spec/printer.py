"""Writes properties in mop's language. Reading the text back gives equal properties."""

import re
from collections.abc import Iterator, Sequence

from mopcli.errors import MopError
from mopcli.expr.printing import expression_text as expression_text
from mopcli.expr.printing import string_text
from mopcli.expr.syntax import Expression, Operation, Variable
from mopcli.spec.model import Action, Assertion, Declaration, ListAction, Property, Report, Settings, Stretch
from mopcli.wording import duration


def spec_text(properties: Sequence[Property]) -> str:
    """One file that holds these properties."""
    settings = {one.settings for one in properties}
    if len(settings) > 1:
        raise MopError("these properties have different settings, so they cannot be written as one file")
    blocks = [*("\n".join(_settings(shared)) for shared in settings), *map(_property, properties)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _settings(settings: Settings) -> Iterator[str]:
    if settings.columns:
        yield f"columns {', '.join(name if name.isidentifier() else string_text(name) for name in settings.columns)}"
    if settings.records:
        yield _clauses(f"records {settings.records}", _introduced("when", settings.records_when))
    if settings.line_field:
        yield f"line_field {settings.line_field}"
    if settings.line_format or settings.line_pattern:
        yield f"line_format {settings.line_format or f'/{settings.line_pattern}/'}"
    if settings.event_field:
        yield f"event_field {settings.event_field}"
    if settings.time_field:
        form = settings.time_format or ""
        zone = settings.time_zone and f"in {string_text(settings.time_zone)}"
        yield _clauses(f"time_field {settings.time_field}", string_text(form) if "%" in form else form, zone)


def _property(one: Property) -> str:
    sections = [
        [_description(one.description)] if one.description else [],
        [f"var {name} = {expression_text(value)}" for name, value in one.variables]
        + [_clauses(f"var {each.name} = []", _within(each.window)) for each in one.lists],
        [_declaration(event) for event in one.declarations],
        [f"instances {one.instances}"] if one.instances != "full" else [],
        [logic_text(one)] if one.logic else [],
        [f"verdict {expression_text(one.verdict)}"] if one.verdict else [],
        [_excuse(edge, stretch) for edge, stretch in (("start", one.excuse_start), ("end", one.excuse_end)) if stretch],
        [_report(report) for report in one.reports if not report.default],
    ]
    body = "\n\n".join(_indented(lines) for lines in sections if lines)
    binder = f" = lambda {', '.join(one.parameters)}" if one.parameters else ""
    return f"property {one.name}{binder} {{\n{body}\n}}"


def logic_text(one: Property) -> str:
    assert one.logic is not None
    text = one.logic.text()
    return text if one.within is None else f"{text.removeprefix('suffix ')} {_within(one.within)}"


def _within(window: int | None) -> str:
    return "" if window is None else f"within {duration(window)}"


def _excuse(edge: str, stretch: Stretch) -> str:
    return f"excuse {edge} within {f'{stretch.size} lines' if stretch.in_lines else duration(stretch.size)}"


def _introduced(keyword: str, expression: Expression | None) -> str:
    return f"{keyword} {expression_text(expression)}" if expression else ""


def _indented(lines: Sequence[str]) -> str:
    return "\n".join("  " + line.replace("\n", "\n  ") for line in lines)


def _description(text: str) -> str:
    """Wrapped at single spaces, which is what a line break in a string reads as."""
    return re.sub(r'(.{80,}?[^ "]) (?=[^ "])', "\\1\n ", string_text(text))


def _declaration(event: Declaration) -> str:
    arguments = ", ".join(
        _clauses(argument.parameter + "?" * argument.optional, _introduced("=", argument.path or argument.value))
        for argument in event.arguments
    )
    return _clauses(
        event.required and "required",
        event.otherwise and "otherwise",
        event.creation and "creation",
        f"event {event.name}({arguments})" if arguments else f"event {event.name}",
        event.source and f"from {event.source}",
        event.at_end and "at end",
        _introduced("when", event.when),
        _introduced("if", event.guard),
        event.retires and f"retires {', '.join(event.retires)}",
        event.actions and f"{{ {'; '.join(map(action_text, event.actions))} }}",
    )


def _clauses(*clauses: object) -> str:
    return " ".join(str(clause) for clause in clauses if clause)


def action_text(action: Action | ListAction | Assertion) -> str:
    match action:
        case Assertion():
            return _clauses(_introduced("assert", action.value), *_severity_and_message(action))
        case ListAction(name, operation, value):
            return f"{name} {_introduced('+=' if operation == 'add' else '-=', value) or '= []'}"
        case Action(target, Operation("+" | "-" as sign, (Variable(name), amount))) if name == target:
            return f"{name} {sign}= {expression_text(amount)}"
    return f"{action.variable} = {expression_text(action.value)}"


def _report(report: Report) -> str:
    return _clauses(
        "report",
        ", ".join(report.categories),
        _introduced("if", report.condition),
        report.at_end and "at end",
        report.deadline is not None and f"for {duration(report.deadline)}",
        report.reset and "then reset",
        report.event and f"as event {report.event}",
        *_severity_and_message(report),
    )


def _severity_and_message(clause: Report | Assertion) -> tuple[object, object]:
    return clause.severity != "error" and f"as {clause.severity}", clause.message is not None and string_text(
        clause.message
    )
