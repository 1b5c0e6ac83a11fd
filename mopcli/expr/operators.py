"""What each operator means. Tests give a bool; arithmetic gives an exact number, or None for no value."""

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from mopcli.errors import LimitError
from mopcli.expr.values import Number, number_of, simplest, text_of

MOST_DIGITS = 100_000  # `n = n * n` would otherwise run out of time and memory within forty events


def is_true(value: Any) -> bool:
    """A value used as a condition: true unless it is missing or `false`."""
    return value is not None and value is not False and value != "false"


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Fraction) and not isinstance(value, bool)


def equal(left: Any, right: Any) -> bool:
    if left is None or right is None:
        return False
    if _is_number(left) or _is_number(right):
        first, second = number_of(left), number_of(right)
        if first is not None and second is not None:
            return first == second
    return text_of(left) == text_of(right)


def contains(whole: Any, part: Any) -> bool:
    """An element of an array, a key of an object, or a piece of a text."""
    if whole is None or part is None:
        return False
    if isinstance(whole, list | tuple | dict):
        return any(equal(member, part) for member in whole)
    return text_of(part) in text_of(whole)


def _ordering(compare: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    def ordered(left: Any, right: Any) -> bool:
        if type(left) is int and type(right) is int:
            return compare(left, right)
        first, second = number_of(left), number_of(right)
        if first is not None and second is not None:
            return compare(first, second)
        return isinstance(left, str) and isinstance(right, str) and compare(left, right)

    return ordered


def _arithmetic(calculate: Callable[[Any, Any], Any], divides: bool = False) -> Callable[[Any, Any], Number | None]:
    def calculated(left: Any, right: Any) -> Number | None:
        first, second = number_of(left), number_of(right)
        if first is None or second is None or (divides and not second):
            return None
        result = simplest(calculate(first, second))
        if max(result.numerator.bit_length(), result.denominator.bit_length()) * 0.301 > MOST_DIGITS:
            raise LimitError(f"a calculation in the spec gave a number past the limit of {MOST_DIGITS:,} digits")
        return result

    return calculated


def storable(value: Any) -> Any:
    """A field's value as a variable keeps it: hashable, exact, and never equal to a value with another text."""
    if value is None or isinstance(value, str):
        return value
    number = number_of(value)
    return text_of(value) if number is None else number


BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "==": equal,
    "contains": contains,
    "<": _ordering(operator.lt),
    "<=": _ordering(operator.le),
    ">": _ordering(operator.gt),
    ">=": _ordering(operator.ge),
    "+": _arithmetic(operator.add),
    "-": _arithmetic(operator.sub),
    "*": _arithmetic(operator.mul),
    "/": _arithmetic(Fraction, divides=True),
    "%": _arithmetic(operator.mod, divides=True),
}
