"""Finds fields in a record: by path, as a parameter, or by a name that is almost right."""

import unicodedata
from collections.abc import Iterator
from typing import TypeAlias

from mopcli.expr.syntax import Path

Record: TypeAlias = dict[str, object]
Steps: TypeAlias = tuple[str | int | None, ...]

HOLDERS = ("params", "args")
"""The fields in which a record may gather its parameters."""


def lookup(value: object, steps: Steps) -> object:
    """The value at a path without `[]`, or None. `.a.b` also finds the key `a.b`."""
    if not steps:
        return value
    step = steps[0]
    if isinstance(value, list):
        return lookup(value[step], steps[1:]) if isinstance(step, int) and -len(value) <= step < len(value) else None
    if isinstance(value, dict):
        for key, rest in _readings(steps):
            if key in value and (found := lookup(value[key], rest)) is not None:
                return found
    return None


def _readings(steps: Steps) -> Iterator[tuple[str, Steps]]:
    """Each key that the first steps could be, with the steps that would be left."""
    key = ""
    for taken, step in enumerate(steps, 1):
        if not isinstance(step, str):
            return
        key = f"{key}.{step}" if taken > 1 else step
        yield key, steps[taken:]


def keys_of(steps: Steps) -> list[str]:
    """The keys of a record under which a path may start."""
    return [key for key, _ in _readings(steps)]


def flat_key(path: Path) -> str:
    """The one key by which a flat record can hold the field."""
    return (keys_of(path.steps) or [""])[-1]


def elements(value: object, steps: Steps) -> Iterator[object]:
    """The values at a path, one for each element wherever it has `[]`."""
    if None not in steps:
        yield lookup(value, steps)
        return
    cut = steps.index(None)
    array = lookup(value, steps[:cut])
    for element in array if isinstance(array, list) else ():
        yield from elements(element, steps[cut + 1 :])


def gathered(record: Record, parameter: str, position: int) -> object:
    """A parameter that is not a field of its own: in a `params` or `args` object, else in such an array."""
    holders = [record.get(name) for name in HOLDERS]
    for holder in holders:
        if isinstance(holder, dict) and holder.get(parameter) is not None:
            return holder[parameter]
    for holder in holders:
        if isinstance(holder, list) and position < len(holder) and holder[position] is not None:
            return holder[position]
    return None


def fold(name: str) -> str:
    """What is left of a name without its case, its spaces and the width of its letters."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name).replace("\u200b", "")
    return "".join(name.split()).casefold()


def near_key(value: object, steps: Steps) -> str | None:
    """A key on the way to a missing field that differs from the path's only by case or spaces."""
    if isinstance(value, list) and steps and not isinstance(steps[0], str):
        members = value if steps[0] is None else [lookup(value, steps[:1])]
        return next(filter(None, (near_key(member, steps[1:]) for member in members)), None)
    if isinstance(value, dict):
        for key, rest in _readings(steps):
            if key in value:
                near = near_key(value[key], rest)
            else:
                folded = fold(key)
                near = next((other for other in value if fold(other) == folded), None)
            if near is not None:
                return near
    return None
