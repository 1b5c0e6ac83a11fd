"""Small pieces of English that messages share."""

from collections.abc import Iterable, Mapping

NANOSECONDS = {"ms": 10**6, "s": 10**9, "m": 60 * 10**9, "h": 3600 * 10**9, "d": 86400 * 10**9}


def counted(number: int, noun: str, plural: str = "") -> str:
    """`1 event`, `2,048 events`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], conjunction: str = "and", most: int = 12) -> str:
    """`a`, `a and b`, `a, b and c`; past `most` items the rest are counted."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else "".join(words)


def instance_name(name: str, instance: Mapping[str, str]) -> str:
    """`UnsafeIter(c=c1, i=i1)`, or just the name when nothing is bound."""
    return f"{name}({', '.join(f'{key}={value}' for key, value in instance.items())})" if instance else name


class Duration(int):
    """Nanoseconds that remember the unit in which a spec gave them."""

    unit = "s"


def duration(nanoseconds: int) -> str:
    """A span of time as a spec wrote it, or would: `250ms`, `1.5s`, `5m`."""
    return _in_unit(nanoseconds, _unit_of(nanoseconds))


def duration_like(nanoseconds: int, model: int) -> str:
    """A span in the unit of another, such as a rule's: `92.5d` beside `90d`. One too small for that keeps its own."""
    unit = _unit_of(model)
    hundredth = NANOSECONDS[unit] // 100
    if nanoseconds < hundredth:
        return duration(nanoseconds)
    step = 1 if unit in ("ms", "s") else hundredth
    return _in_unit(nanoseconds + -nanoseconds % step, unit)  # up, so that what is late never looks on time


def _unit_of(nanoseconds: int) -> str:
    if isinstance(nanoseconds, Duration):
        return nanoseconds.unit
    whole = (unit for unit in "dhm" if nanoseconds and nanoseconds % NANOSECONDS[unit] == 0)
    return next(whole, "ms" if 0 < nanoseconds < 10**9 else "s")


def _in_unit(nanoseconds: int, unit: str) -> str:
    whole, part = divmod(nanoseconds * 10**18 // NANOSECONDS[unit], 10**18)
    return f"{whole}.{part:018}".rstrip("0").rstrip(".") + unit


def excerpt(text: str, most: int = 60) -> str:
    """Text from a log, short and on one line, for a message."""
    shown = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text[:most])
    return f'"{shown}{"..." * (len(text) > most)}"'
