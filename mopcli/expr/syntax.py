"""Expressions as immutable trees."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias


@dataclass(frozen=True)
class Constant:
    value: str | bool | int | Fraction
    spelling: str | None = field(default=None, compare=False)  # of a duration, such as `5m`


@dataclass(frozen=True)
class Path:
    """Keys, array indexes, and None for `[]`."""

    steps: tuple[str | int | None, ...]

    def __str__(self) -> str:
        text = "".join(map(_step_text, self.steps))
        return text if text.startswith(".") else "." + text


def _step_text(step: str | int | None) -> str:
    if not isinstance(step, str):
        return f"[{'' if step is None else step}]"
    return f".{step}" if step.isidentifier() else f".{quoted(step)}"


def quoted(text: str) -> str:
    """A string as a spec writes it, which is as JSON does."""
    import json

    return json.dumps(text, ensure_ascii=False)


@dataclass(frozen=True)
class Line:
    """The record's own text."""

    def __str__(self) -> str:
        return "line"


@dataclass(frozen=True)
class Variable:
    name: str


@dataclass(frozen=True)
class Parameter:
    name: str


@dataclass(frozen=True)
class Time:
    """The record's own time, in seconds."""


@dataclass(frozen=True)
class EventCount:
    """`count(EVENT)`, or `count(EVENT within D)`."""

    event: str
    window: int | None = None  # nanoseconds


@dataclass(frozen=True)
class Aggregate:
    """`count`, `distinct`, `sum`, `avg`, `min`, `max`, `first` or `last` of a list."""

    function: str
    list_name: str


@dataclass(frozen=True)
class ListContains:
    list_name: str
    item: "Expression"


@dataclass(frozen=True)
class Regex:
    """A pattern as a function's argument."""

    pattern: str


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple["Expression", ...]


@dataclass(frozen=True)
class Operation:
    """One of `or` `and` (two or more operands), `not` `exists` `negate` (one), `in` (the subject, then the choices),
    and `==` `!=` `<` `<=` `>` `>=` `contains` `+` `-` `*` `/` `%` (two)."""

    operator: str
    operands: tuple["Expression", ...]


@dataclass(frozen=True)
class Matches:
    subject: "Expression"
    pattern: str  # in RE2's syntax
    template: str | None = None  # of a `like`, which `pattern` stands for


Expression: TypeAlias = (
    Constant | Path | Line | Time | Variable | Parameter | EventCount | Aggregate | ListContains | Regex | Call
) | (Operation | Matches)


def walk(expression: Expression) -> Iterator[Expression]:
    """The expression and all its parts, left to right."""
    yield expression
    if isinstance(expression, Operation):
        for operand in expression.operands:
            yield from walk(operand)
    elif isinstance(expression, Matches):
        yield from walk(expression.subject)
    elif isinstance(expression, ListContains):
        yield from walk(expression.item)
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from walk(argument)
