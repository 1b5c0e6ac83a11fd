"""Values: their text, which is their identity, and their reading as exact numbers.

None stands for no value: a missing field, `null`, a division by zero.
"""

import json
import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

Number: TypeAlias = int | Fraction

MOST_DIGITS = 100_000  # `n = n * n` would otherwise run out of time and memory within forty events

# The exponent is bounded so that no field can ask for an integer of a billion digits.
is_numeral = re.compile(r"\s*+[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]{1,3}+)?+\s*+").fullmatch
_SHORT = 500  # digits that `int` reads quickly, whatever the interpreter's limit on them is


class TruthCell(str):
    """`TRUE` or `False` in a table or logfmt. It is text, except as a bare condition and against `true` or `false`."""

    __slots__ = ()


class NumberCell(str):
    """A table's `10,50` or `1,250.00`. It is text that reads as the number that `numeral` spells plainly."""

    __slots__ = ("numeral",)
    numeral: str


def number_cell(text: str, numeral: str) -> NumberCell:
    cell = NumberCell(text)
    cell.numeral = numeral
    return cell


def exact_number(numeral: str) -> float | int | str:
    """The value of a JSON number with a point or an exponent. One that a float would round is an int, or else text."""
    value = float(numeral)
    if (len(numeral) < 16 and 1e-300 < abs(value) < 1e15) or (repr(value) == numeral and abs(value) < 1e15):
        return value
    if not is_numeral(numeral):
        return numeral
    exact = Decimal(numeral)
    if abs(value) < 1e15 and Decimal(repr(value)) == exact:
        return value
    whole, _, part = f"{exact:f}".partition(".")
    part = part.rstrip("0")
    return f"{whole}.{part}" if part else int(exact) if len(whole) < 4000 else whole


def text_of(value: Any) -> str:
    """The text by which values are told apart: 7, 7.0 and "7" all give `7`."""
    if type(value) is str:
        return value
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value) if value.bit_length() < 2000 else str(Decimal(value))  # `str` refuses very long integers
    if isinstance(value, float) and math.isfinite(value):
        return text_of(int(Decimal(repr(value)))) if value.is_integer() else repr(value)
    if isinstance(value, str):
        return str(value)  # plain text, which can cross to another process
    if isinstance(value, dict | list | tuple):
        return _compact_json(value)
    if isinstance(value, Fraction):
        return _fraction_text(value)
    return json.dumps(value) if value is None or isinstance(value, bool | float) else str(value)


def _fraction_text(value: Fraction) -> str:
    """A decimal has all its places, and the text that it would have had in a log. Other ratios are rounded."""
    places = value.denominator.bit_length()  # enough for any decimal, whose denominator is made of twos and fives
    if 10**places % value.denominator:
        return _to_places(value, 6)
    text = _to_places(value, places)
    return text_of(exact_number(text)) if "0.0000" in text else text  # a small float is written with an exponent


def _to_places(value: Fraction, places: int) -> str:
    digits = text_of(abs(round(value * 10**places))).zfill(places + 1)
    text = f"{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")
    return f"-{text}" if value < 0 and text != "0" else text


def _compact_json(value: Any) -> str:
    """Compact JSON with sorted keys. A loop, since records may be nested deeper than Python can recurse."""
    parts: list[str] = []
    todo: list[tuple[str, Any]] = [("", value)]
    nothing = object()
    while todo:
        prefix, item = todo.pop()
        parts.append(prefix)
        if isinstance(item, dict):
            members = [(json.dumps(str(key), ensure_ascii=False) + ":", item[key]) for key in sorted(item, key=str)]
            opening, closing = "{", "}"
        elif isinstance(item, list | tuple):
            members, opening, closing = [("", element) for element in item], "[", "]"
        else:
            if item is not nothing:
                parts.append(json.dumps(item, ensure_ascii=False) if isinstance(item, str) else text_of(item))
            continue
        parts.append(opening)
        todo.append((closing, nothing))
        todo.extend(reversed([("," * bool(at) + label, member) for at, (label, member) in enumerate(members)]))
    return "".join(parts)


def decimal_of(value: Any) -> Decimal | None:
    """A float, or text that reads as a number, in a form that takes linear time to make and to compare."""
    if isinstance(value, str):
        return Decimal(value) if is_numeral(value) else Decimal(value.numeral) if type(value) is NumberCell else None
    return Decimal(repr(value)) if isinstance(value, float) and math.isfinite(value) else None


def reads_as_number(value: Any) -> bool:
    if isinstance(value, str):
        return is_numeral(value) is not None or type(value) is NumberCell
    if isinstance(value, float):
        return math.isfinite(value)
    return not isinstance(value, bool) and isinstance(value, int | Fraction)


def ratio_of(value: Any) -> tuple[int, int] | None:
    """The numerator and denominator of what `number_of` gives."""
    kind = type(value)
    if kind is int:
        return value, 1
    if kind is Fraction:
        ratio: tuple[int, int] = value.as_integer_ratio()
        return ratio
    if kind is str and len(value) < _SHORT and value.isdigit() and value.isascii():
        return int(value), 1
    if (decimal := decimal_of(value)) is None:
        return value.as_integer_ratio() if reads_as_number(value) else None
    if kind is float or len(value) < _SHORT:
        return decimal.as_integer_ratio()
    whole, _, part = f"{decimal.copy_abs():f}".partition(".")
    if len(whole) + len(part := part.rstrip("0")) > MOST_DIGITS:
        return None
    return _long_integer(whole + part) * (-1 if decimal < 0 else 1), 10 ** len(part)


def _long_integer(digits: str) -> int:
    """By halves, because `int` takes quadratic time."""
    if len(digits) < _SHORT:
        return int(digits)
    half = len(digits) // 2
    scale: int = 10**half
    return _long_integer(digits[:-half]) * scale + _long_integer(digits[-half:])


def number_of(value: Any) -> Number | None:
    """The value as an exact number, if it is one or reads as one of up to `MOST_DIGITS` digits.

    A float means the decimal that was written.
    """
    if type(value) is int:
        return value
    if type(value) is Fraction:
        return simplest(value)
    if (ratio := ratio_of(value)) is None:
        return None
    return ratio[0] if ratio[1] == 1 else Fraction(*ratio)


def seconds_of(time: int | None) -> Number | None:
    """What `time` reads."""
    return None if time is None else Fraction(time, 10**9) if time % 10**9 else time // 10**9


def simplest(number: Number) -> Number:
    """A whole number as an int, which is much faster than a Fraction."""
    return number.numerator if number.denominator == 1 else number


def shown(value: Any) -> str:
    """A variable's value as messages and listings print it: a fraction has up to six places."""
    return "no value" if value is None else _to_places(value, 6) if type(value) is Fraction else text_of(value)
