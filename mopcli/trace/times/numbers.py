"""Reads many times at once that are plain numbers."""

import re
from collections.abc import Sequence
from typing import Any

import orjson

_SHAPES = bytes.maketrans(b"123456789", b"0" * 9)
_PLAIN = re.compile(rb"0{1,30}(?:\.0{1,30})?")


def plain_numbers(values: Sequence[Any], unit: int) -> list[int] | None:
    """Each value times the unit, rounded down. None unless all are integers, or all are digits with a point or none."""
    kinds = set(map(type, values))
    if kinds == {int}:
        return [value * unit for value in values]
    if kinds == {str}:
        text = ",".join(values).encode("ascii", "replace")
    elif kinds <= {int, float}:
        try:
            text = orjson.dumps(values)[1:-1]  # a float means the shortest decimal that gives it
        except orjson.JSONEncodeError:
            return None
    else:
        return None
    outline = text.translate(_SHAPES)
    first = outline.partition(b",")[0]
    all_shapes = [first] * len(values) if outline + b"," == (first + b",") * len(values) else outline.split(b",")
    shapes = set(all_shapes)
    if len(all_shapes) != len(values) or not all(map(_PLAIN.fullmatch, shapes)):
        return None
    numbers = map(int, text.replace(b".", b"").split(b","))
    divisors = {shape: 10 ** len(shape.partition(b".")[2]) for shape in shapes}
    if any(unit % divisor for divisor in divisors.values()):
        return [number * unit // divisors[shape] for number, shape in zip(numbers, all_shapes, strict=True)]
    factors = {shape: unit // divisor for shape, divisor in divisors.items()}
    return [number * factors[shape] for number, shape in zip(numbers, all_shapes, strict=True)]
