"""What each operator means. Tests give a bool; arithmetic gives an exact number, or None for no value."""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from mopcli.errors import LimitError
from mopcli.expr.values import (
    MOST_DIGITS,
    Number,
    TruthCell,
    decimal_of,
    is_numeral,
    number_of,
    ratio_of,
    reads_as_number,
    simplest,
    text_of,
)

# A moving average gains a digit with each event. Past this denominator a fraction is rounded.
_FINEST = 10**100
_KEPT_DIGITS = 50
_MOST_PLACES = 1000
_MOST_BITS = int(MOST_DIGITS / 0.301)


def is_true(value: Any) -> bool:
    """A value used as a condition: true unless it is missing or `false`."""
    if type(value) is TruthCell:
        return value.lower() != "false"
    return value is not None and value is not False and value != "false"


def equal(left: Any, right: Any) -> bool:
    first, second = type(left), type(right)
    if first is second and (first is str or first is int or first is bool):
        return bool(left == right)
    if left is None or right is None:
        return False
    if first is bool or second is bool:
        return _as_truth(left) == _as_truth(right)
    if not (isinstance(left, str) and isinstance(right, str)) and (order := number_order(left, right)) is not None:
        return order == 0
    return text_of(left) == text_of(right)


def is_one_of(value: Any, *choices: Any) -> bool:
    return any(equal(value, choice) for choice in choices)


def _as_truth(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return value.lower() if type(value) is TruthCell else text_of(value)


def contains(whole: Any, part: Any) -> bool:
    """An element of an array, a key of an object, or a piece of a text."""
    if whole is None or part is None:
        return False
    if type(whole) is not str and isinstance(whole, list | tuple | dict):
        return any(equal(member, part) for member in whole)
    return text_of(part) in text_of(whole)


def number_order(left: Any, right: Any) -> int | None:
    """-1, 0 or 1 as the left number is less than, equal to or more than the right. None if one is no number."""
    first = _nearest_float(left)
    if first is None or (second := _nearest_float(right)) is None:
        return None
    if first != second:  # rounding never turns two numbers round
        return -1 if first < second else 1
    exact, other = _comparable(left), _comparable(right)
    return 0 if exact == other else -1 if exact < other else 1


def _nearest_float(value: Any) -> float | None:
    kind = type(value)
    if kind is str:
        if not is_numeral(value):
            return None
        return float(value.strip())
    if kind is float:
        return value if math.isfinite(value) else None
    if kind is not int and kind is not Fraction and not reads_as_number(value):
        return None
    try:
        if kind is Fraction:
            top, bottom = value.as_integer_ratio()
            return float(top / bottom)
        return float(value if kind is int else _comparable(value))
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _comparable(number: Any) -> Decimal | Number:
    decimal = decimal_of(number)
    return number if decimal is None else decimal


def _ordering(compare: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool | None]:
    def ordered(left: Any, right: Any) -> bool | None:
        if (order := number_order(left, right)) is not None:
            return compare(order, 0)
        return compare(left, right) if isinstance(left, str) and isinstance(right, str) else None

    return ordered


def _arithmetic(calculate: Callable[[int, int, int, int], tuple[int, int]]) -> Callable[[Any, Any], Number | None]:
    """`calculate` takes a/b and c/d, and gives a numerator and a denominator. That is quicker than Fraction's own."""

    def calculated(left: Any, right: Any) -> Number | None:
        first, second = ratio_of(left), ratio_of(right)
        if first is None or second is None:
            if reads_as_number(left) and reads_as_number(right):
                raise too_many_digits()
            return None
        top, bottom = calculate(first[0], first[1], second[0], second[1])
        if not bottom:
            return None
        if top.bit_length() > _MOST_BITS:
            raise too_many_digits()
        if not top % bottom:
            return top // bottom
        result = Fraction(top, bottom)
        return result if -_FINEST < bottom < _FINEST else bounded(result)

    return calculated


def too_many_digits() -> LimitError:
    return LimitError(f"a calculation in the spec gave a number past the limit of {MOST_DIGITS:,} digits")


def bounded(number: Number) -> Number:
    """The number, rounded if its denominator has grown past anything that money or counts reach."""
    top, bottom = number.as_integer_ratio()
    if bottom < _FINEST:
        return number
    leading_zeros = max(0, int((bottom.bit_length() - top.bit_length()) * 0.30103) + 1)
    scale: int = 10 ** min(_KEPT_DIGITS + leading_zeros, _MOST_PLACES)
    return simplest(Fraction((2 * top * scale + bottom) // (2 * bottom), scale))


def storable(value: Any) -> Any:
    """A field's value as a variable keeps it: hashable, exact, and never equal to a value with another text."""
    if value is None or type(value) is int or isinstance(value, str):
        return value
    number = number_of(value)
    return text_of(value) if number is None else number


def _or_false(ordered: Callable[[Any, Any], bool | None]) -> Callable[[Any, Any], bool]:
    return lambda left, right: ordered(left, right) or False


ORDERINGS = {
    "<": _ordering(operator.lt),
    "<=": _ordering(operator.le),
    ">": _ordering(operator.gt),
    ">=": _ordering(operator.ge),
}
"""Each gives None for two values that have no order."""

ARITHMETIC = {
    "+": _arithmetic(lambda a, b, c, d: (a * d + c * b, b * d)),
    "-": _arithmetic(lambda a, b, c, d: (a * d - c * b, b * d)),
    "*": _arithmetic(lambda a, b, c, d: (a * c, b * d)),
    "/": _arithmetic(lambda a, b, c, d: (a * d, b * c)),
    "%": _arithmetic(lambda a, b, c, d: (a * d % (c * b), b * d) if c else (0, 0)),
}

BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "==": equal,
    "contains": contains,
    **{symbol: _or_false(ordered) for symbol, ordered in ORDERINGS.items()},
    **ARITHMETIC,
}
