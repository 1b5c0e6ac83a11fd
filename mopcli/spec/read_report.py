"""Turns the parse tree of a `report` clause into the model. An `assert` has its severity and message read alike."""

from dataclasses import dataclass, replace

from lark import Token

from mopcli.errors import SpecError
from mopcli.expr.syntax import Expression
from mopcli.logics.monitor import IDLE
from mopcli.spec.messages import placeholders
from mopcli.spec.model import Placeholders, Report
from mopcli.spec.read_expression import ExpressionReader
from mopcli.spec.read_literals import read_duration, read_string
from mopcli.spec.scope import Place, Scope
from mopcli.spec.trees import parse_mop
from mopcli.spec_source import Node, Source, closest, first_token, nodes, part, suggestion, tokens

_BRACE_HINT = "write `{{` for a brace"


@dataclass(frozen=True)
class ReportReader:
    scope: Scope
    categories: tuple[str, ...] | None  # None without a logic
    waits: bool  # whether an instance is `idle` before its first event

    def read(self, node: Node) -> Report:
        source = self.scope.source
        reader = ExpressionReader(self.scope, Place("a report", sees_state=True, parameters=self.scope.parameters))
        guard, deadline, derived = (part(node, kind) for kind in ("guard", "deadline", "derived"))
        if deadline:
            self.scope.require_time(first_token(deadline), "a deadline")
        message, expressions = read_message(node, reader)
        if derived and message is not None:
            complaint = "this message is never shown: a report `as event` gives no finding"
            source.warn(tokens(node)[0], complaint, "for a finding too, write a second report without `as event`")
        return Report(
            categories=self._categories(node),
            condition=reader.condition(nodes(guard)[0]) if guard else None,
            at_end=part(node, "at_end") is not None,
            deadline=read_duration(source, first_token(deadline)) if deadline else None,
            reset=part(node, "reset") is not None,
            severity=read_severity(source, node),
            message=message,
            placeholders=expressions,
            event=first_token(derived).value if derived else None,
            location=source.locate(first_token(nodes(node)[0])),
        )

    def _categories(self, node: Node) -> tuple[str, ...]:
        source = self.scope.source
        named = part(node, "categories")
        written = source.distinct(tokens(named) if named else (), "this report names {} twice")
        for token in written.values():
            if self.categories is None:
                complaint = f"there is no category `{token.value}`, because `{self.scope.property_name}` has no logic"
                source.error(token, complaint, "add a logic such as `ere { ... }`, or write `report if ...`")
            elif token != IDLE or not self.waits or IDLE in self.categories:
                source.known(token, "category", self.categories)
            elif self.scope.parameters or not part(node, "at_end"):
                hint = "only a property without parameters can `report idle at end`"
                source.error(token, "this report can never fire: an instance is `idle` only before its events", hint)
        return tuple(written)


def read_severity(source: Source, clause: Node) -> str:
    written = part(clause, "severity")
    if written is None:
        return "error"
    name, severities = first_token(written), ("error", "warning", "note")
    is_event = clause.data == "report" and not closest(name.value, severities)
    return source.known(name, "severity", severities, f"for a later property write `as event {name.value}`" * is_event)


def read_message(clause: Node, reader: ExpressionReader) -> tuple[str | None, Placeholders]:
    """The message of a report or an assertion, and the expressions in it."""
    token = next(iter(tokens(clause, "STRING")), None)
    if token is None:
        return None, ()
    source, scope = reader.source, reader.scope
    message = read_string(source, token)
    expressions = {}
    for text in dict.fromkeys(placeholders(message)):
        if text is None:
            source.error(token, "a `{` in this message is not closed", _BRACE_HINT)
        elif text not in scope.parameters and text not in scope.variables:
            start = token.value.find(f"{{{text}}}")
            place = source.token_at((token.start_pos or 0) + start, f"{{{text}}}") if start > 0 else token
            if expression := _placeholder(text, place, reader):
                expressions[text] = expression
    return message, tuple(expressions.items())


def _placeholder(text: str, place: Token, reader: ExpressionReader) -> Expression | None:
    """The text has lost its escapes, so it is read as a source of its own, and what is said of it points at `place`."""
    source, scope = reader.source, reader.scope
    if text.isidentifier() and text not in scope.lists and text not in ("time", "line"):
        complaint = f"`{{{text}}}` in this message is not a parameter or variable"
        guess = suggestion(text, [*scope.parameters, *scope.variables])
        counted = f"`{{count({text})}}` is how many there were" if text in scope.events else ""
        source.error(place, complaint, counted or guess, _BRACE_HINT)
        return None
    inner = Source(source.name, text)
    try:
        tree = parse_mop(inner, "placeholder")
    except SpecError as error:
        (cause,) = error.diagnostics
        hints = ("there are no formats; `{round(x, 2)}` rounds a number",) if ":" in text else cause.hints
        source.error(place, f"`{{{text[:60]}}}` in this message: {cause.message}", *hints, _BRACE_HINT)
        return None
    expression = ExpressionReader(replace(scope, source=inner), reader.place).read(nodes(tree)[0])
    for remark in inner.diagnostics:
        (source.error if remark.severity == "error" else source.warn)(place, remark.message, *remark.hints)
    return expression
