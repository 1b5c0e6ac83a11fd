"""Writes expressions as a spec does. Reading the text back gives an equal expression."""

import json
from fractions import Fraction
from typing import assert_never

from mopcli.expr.syntax import (
    Aggregate,
    Call,
    Constant,
    EventCount,
    Expression,
    Line,
    ListContains,
    Matches,
    Operation,
    Parameter,
    Path,
    Regex,
    Time,
    Variable,
    quoted,
)
from mopcli.wording import duration

# How tightly each operator binds. An operand that binds less tightly than its place requires gets parentheses.
_LEVELS = {"or": 0, "and": 1, "not": 2, "+": 4, "-": 4, "*": 5, "/": 5, "%": 5, "negate": 6}
_COMPARISON = 3


def string_text(text: str) -> str:
    """A string in quotes, with escapes for all that cannot be seen."""
    return "".join(char if char.isprintable() else json.dumps(char)[1:-1] for char in quoted(text))


def bracketed(text: str, level: int, required: int) -> str:
    return f"({text})" if level < required else text


def expression_text(expression: Expression, required: int = 0) -> str:
    match expression:
        case Constant(value, spelling):
            return spelling or _constant(value)
        case Variable(name) | Parameter(name):
            return name
        case Path() | Line():
            return str(expression)
        case Time():
            return "time"
        case EventCount(event, window):
            return f"count({event})" if window is None else f"count({event} within {duration(window)})"
        case Aggregate(function, list_name):
            return f"{function}({list_name})"
        case ListContains(list_name, item):
            return bracketed(f"{list_name} contains {expression_text(item, _COMPARISON + 1)}", _COMPARISON, required)
        case Regex(pattern):
            return f"/{pattern}/"
        case Call(function, arguments):
            return f"{function}({', '.join(map(expression_text, arguments))})"
        case Matches(subject, pattern, template):
            test = f"matches /{pattern}/" if template is None else f"like {string_text(template)}"
            return bracketed(f"{expression_text(subject, _COMPARISON + 1)} {test}", _COMPARISON, required)
        case Operation():
            return _operation(expression, required)
    assert_never(expression)


def _operation(operation: Operation, required: int) -> str:
    operator = operation.operator
    level = _LEVELS.get(operator, _COMPARISON)
    chains = level > _COMPARISON or operator == "not"
    first = expression_text(operation.operands[0], level if chains else level + 1)
    rest = [expression_text(operand, level + 1) for operand in operation.operands[1:]]
    forms = {"not": f"not {first}", "negate": f"-{first}", "exists": f"{first} exists"}
    text = f"{first} in ({', '.join(rest)})" if operator == "in" else f" {operator} ".join([first, *rest])
    return bracketed(forms.get(operator, text), level, required)


def _constant(value: str | bool | int | Fraction) -> str:
    if isinstance(value, str):
        return string_text(value)
    if not isinstance(value, Fraction):
        return json.dumps(value)
    places = value.denominator.bit_length()  # enough for any decimal, whose denominator is made of twos and fives
    whole, part = divmod(int(value * 10**places), 10**places)
    return f"{whole}.{part:0{places}}".rstrip("0")
