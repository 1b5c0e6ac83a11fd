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

# The exponent is bounded so that no field can ask for an integer of a billion digits.
_NUMERAL = re.compile(r"\s*[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?\s*")


def text_of(value: Any) -> str:
    """The text by which values are told apart: 7, 7.0 and "7" all give `7`."""
    if isinstance(value, str):
        return value
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value) if value.bit_length() < 2000 else str(Decimal(value))  # `str` refuses very long integers
    if isinstance(value, float) and math.isfinite(value):
        return text_of(int(Decimal(repr(value)))) if value.is_integer() else repr(value)
    if isinstance(value, Fraction):
        whole, part = divmod(abs(round(value * 10**6)), 10**6)
        digits = f"{text_of(whole)}.{part:06}".rstrip("0").rstrip(".")
        return f"-{digits}" if value < 0 and digits != "0" else digits
    if isinstance(value, dict | list | tuple):
        return _compact_json(value)
    return json.dumps(value) if value is None or isinstance(value, bool | float) else str(value)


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


def number_of(value: Any) -> Number | None:
    """The value as an exact number, if it is one or reads as one. A float means the decimal that was written."""
    if isinstance(value, bool):
        return None
    if isinstance(value, int | Fraction):
        return value
    if isinstance(value, str):
        if len(value) < 100 and value.isascii() and value.isdigit():
            return int(value)
        return simplest(Fraction(Decimal(value))) if _NUMERAL.fullmatch(value) else None
    if isinstance(value, float) and math.isfinite(value):
        return simplest(Fraction(Decimal(repr(value))))
    return None


def simplest(number: Number) -> Number:
    """A whole number as an int, which is much faster than a Fraction."""
    return number.numerator if number.denominator == 1 else number


def shown(value: Any) -> str:
    """A variable's value as messages and listings print it."""
    return "no value" if value is None else text_of(value)
