"""Small pieces of English that messages share."""

from collections.abc import Iterable, Mapping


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


def duration(nanoseconds: int) -> str:
    """A span of time as a spec would write it: `250ms`, `1.5s`, `5m`."""
    for unit, size in (("d", 86400 * 10**9), ("h", 3600 * 10**9), ("m", 60 * 10**9)):
        if nanoseconds and nanoseconds % size == 0:
            return f"{nanoseconds // size}{unit}"
    unit, digits = ("ms", 6) if 0 < nanoseconds < 10**9 else ("s", 9)
    whole, part = divmod(nanoseconds, 10**digits)
    return f"{whole}.{part:0{digits}}".rstrip("0").rstrip(".") + unit


def duration_like(nanoseconds: int, model: int) -> str:
    """A span in the unit of another, such as a rule's: `92.5d` beside `90d`. One too small for that keeps its own."""
    unit = duration(model).lstrip("0123456789.")
    size = {"d": 86400 * 10**9, "h": 3600 * 10**9, "m": 60 * 10**9}.get(unit)
    if size is None or nanoseconds * 100 < size:
        return duration(nanoseconds)
    whole, part = divmod(-(-nanoseconds * 100 // size), 100)  # up, so that what is late never looks on time
    return f"{whole}.{part:02}".rstrip("0").rstrip(".") + unit


def excerpt(text: str, most: int = 60) -> str:
    """Text from a log, short and on one line, for a message."""
    shown = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text[:most])
    return f'"{shown}{"..." * (len(text) > most)}"'
