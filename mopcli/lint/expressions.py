"""Warnings about single tests."""

import re
from collections.abc import Iterator

from mopcli.errors import Diagnostic
from mopcli.expr.functions import FUNCTIONS
from mopcli.expr.printing import expression_text, string_text
from mopcli.expr.syntax import Call, Constant, Expression, Matches, Operation, Path, walk
from mopcli.expr.templates import cut_short
from mopcli.lint.parts import instance_expressions, record_expressions
from mopcli.spec.model import Property

_SMALL_UNIT = re.compile(r"(?:^|[_-])(ms|millis|us|micros|ns|nanos)$|[a-z](Ms|Millis|Micros|Nanos)$")


def suspect_tests(prop: Property) -> Iterator[Diagnostic]:
    wholes = [(event.location, whole) for event in prop.declarations for whole in record_expressions(event)]
    for location, whole in (*wholes, *instance_expressions(prop)):
        for part in walk(whole):
            for message, hint in (*_template_slips(part), *_wrong_case(part), *_wrong_unit(part)):
                yield Diagnostic(location, message, "warning", (hint,))


def _template_slips(test: Expression) -> Iterator[tuple[str, str]]:
    if not isinstance(test, Matches) or (template := test.template) is None:
        return
    for name in cut_short(template):
        yield (
            f"`{{{name}}}` takes only one character, since what follows it can take the rest",
            "put after it the space or other text that ends it",
        )
    if "(?P<" in template:
        yield "this template looks like a pattern", "write `{name}` for a field, or use `matches /.../`"


def _wrong_case(test: Expression) -> Iterator[tuple[str, str]]:
    match test:
        case Operation("==" | "!=" | "in" | "contains", (Call("lower" | "upper" as function) as call, *others)):
            texts = [each.value for each in others if isinstance(each, Constant) and isinstance(each.value, str)]
            for text in texts:
                if (changed := FUNCTIONS[function].call(text)) != text:
                    yield f"`{expression_text(call)}` never has {string_text(text)}", f"write {string_text(changed)}"


def _wrong_unit(test: Expression) -> Iterator[tuple[str, str]]:
    match test:
        case Operation("<" | "<=" | ">" | ">=", (Path(steps) as field, Constant(_, str(span)) as limit)):
            if steps and _SMALL_UNIT.search(str(steps[-1])):
                seconds = expression_text(Constant(limit.value))
                yield (
                    f"`{span}` is the number {seconds}, in seconds, but `{field}` seems to be in a smaller unit",
                    "write a plain number in the field's own unit",
                )
