"""The functions that a spec can call. To add one, write it here and list it in `FUNCTIONS`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Literal

from mopcli.errors import LimitError
from mopcli.expr.operators import ARITHMETIC
from mopcli.expr.patterns import Pattern
from mopcli.expr.syntax import Call, Constant, Expression, Regex
from mopcli.expr.values import Number, simplest, text_of

if TYPE_CHECKING:
    from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network

_MOST_PLACES = 100
_LONGEST_TEXT = 1_000_000  # a variable that is put into itself would double with each event
_UNITS: dict[str, Number] = {
    name: size
    for names, size in (
        ("ns", Fraction(1, 10**9)),
        ("us \u00b5s \u03bcs", Fraction(1, 10**6)),
        ("ms msec", Fraction(1, 1000)),
        ("s sec secs second seconds", 1),
        ("m min mins minute minutes", 60),
        ("h hr hrs hour hours", 3600),
        ("d day days", 86400),
        ("w week weeks", 7 * 86400),
    )
    for name in names.split()
}
_AMOUNT = r"([0-9]++(?:\.[0-9]*+)?+|\.[0-9]++) ?+([a-z\u00b5\u03bc]++) ?+"
_STOPWATCH = r"([0-9]++):([0-5][0-9]):([0-5][0-9](?:\.[0-9]++)?+)"
_ISO_DURATION = r"P(?:([0-9]++)D)?+T(?=.)(?:([0-9]++)H)?+(?:([0-9]++)M)?+(?:([0-9]++(?:\.[0-9]++)?+)S)?+"


def _no_problem(arguments: tuple[Expression, ...]) -> str | None:
    return None


@dataclass(frozen=True)
class Function:
    """`call` takes the arguments' values, None for a missing one, and a `Pattern` for a pattern."""

    usage: str  # how a call is written, for messages
    call: Callable[..., Any]
    gives: Literal["number", "text", "test", "any"]
    least: int = 1
    most: int | None = 1
    expects: str | None = None  # what the first argument must be; the user hears of one that is present and is not
    pattern_at: int | None = None  # the argument that is a pattern
    problem: Callable[[tuple[Expression, ...]], str | None] = _no_problem  # with the arguments, as they are written


def problem_with(call: Call) -> str | None:
    """What is wrong with a call of one of `FUNCTIONS`, as the spec has it."""
    function, count = FUNCTIONS[call.function], len(call.arguments)
    if count < function.least or (function.most is not None and count > function.most):
        amount = "few" if count < function.least else "many"
        return f"too {amount} arguments for `{call.function}`, which is written `{function.usage}`"
    for index, argument in enumerate(call.arguments):
        if isinstance(argument, Regex) != (index == function.pattern_at):
            verb = "cannot" if isinstance(argument, Regex) else "must"
            return f"argument {index + 1} of `{call.function}` {verb} be a pattern; it is written `{function.usage}`"
    return function.problem(call.arguments)


def _on_text(change: Callable[[str], str]) -> Callable[[Any], str | None]:
    return lambda value: None if value is None else change(value if type(value) is str else text_of(value))


def _length(value: Any) -> int | None:
    return None if value is None else len(value if isinstance(value, str | list | tuple | dict) else text_of(value))


def _number(value: Any) -> Number | None:
    """Within the limits of arithmetic."""
    return value if type(value) is int else ARITHMETIC["+"](value, 0)


def _abs(value: Any) -> Number | None:
    number = _number(value)
    return number if number is None or number >= 0 else -number


def _round(value: Any, places: int = 0) -> Number | None:
    """A half goes away from zero, as in money."""
    if (number := _number(value)) is None:
        return None
    (top, bottom), scale = number.as_integer_ratio(), 10**places
    units = (2 * abs(top) * scale + bottom) // (2 * bottom)
    return simplest(Fraction(units if top > 0 else -units, scale))


def _places_problem(arguments: tuple[Expression, ...]) -> str | None:
    for places in arguments[1:]:
        if not (isinstance(places, Constant) and type(places.value) is int and places.value <= _MOST_PLACES):
            return f"the places of `round` must be a whole number from 0 to {_MOST_PLACES}"
    return None


def _replace(value: Any, pattern: Pattern, replacement: Any) -> str | None:
    if value is None or replacement is None:
        return None
    pieces, new = pattern.split(text := text_of(value)), text_of(replacement)
    if sum(map(len, pieces)) + len(new) * (len(pieces) - 1) > max(_LONGEST_TEXT, len(text)):
        raise LimitError(f"`replace` in the spec gave a text past the limit of {_LONGEST_TEXT:,} characters")
    return new.join(pieces)


def _coalesce(*values: Any) -> Any:
    for value in values:
        if value is not None:
            return value
    return None


def _cidr(value: Any, *networks: str) -> bool:
    return isinstance(value, str) and len(value) < 100 and _is_in(value, networks)


@lru_cache(maxsize=4096)
def _is_in(text: str, networks: tuple[str, ...]) -> bool:
    return any(address in _network(network) for address in _addresses(text) for network in networks)


def _addresses(text: str) -> "list[IPv4Address | IPv6Address]":
    """A server that listens on both kinds of address writes `::ffff:10.1.2.3` for `10.1.2.3`, so that is both."""
    from ipaddress import ip_address

    bare = re.fullmatch(r"\[(.*)\](?::[0-9]+)?|([0-9.]+):[0-9]+", text := text.strip())
    try:
        address = ip_address(bare[1] or bare[2] or "" if bare else text)
    except ValueError:
        return []
    return [address, address.ipv4_mapped] if address.version == 6 and address.ipv4_mapped else [address]


@lru_cache(maxsize=4096)
def _network(text: str) -> "IPv4Network | IPv6Network":
    from ipaddress import ip_network

    return ip_network(text, strict=False)


def _networks_problem(arguments: tuple[Expression, ...]) -> str | None:
    for network in arguments[1:]:
        if not (isinstance(network, Constant) and isinstance(network.value, str)):
            return 'the networks of `cidr` must be strings, such as "10.0.0.0/8"'
        try:
            _network(network.value)
        except ValueError:
            return f'`{network.value[:60]}` is not a network, such as "10.0.0.0/8" or "2001:db8::/32"'
    return None


def _seconds(value: Any) -> Number | None:
    if (number := _number(value)) is not None:
        return number
    return _spelled_seconds(value.strip()) if isinstance(value, str) and len(value) < 200 else None


@lru_cache(maxsize=1024)
def _spelled_seconds(text: str) -> Number | None:
    unsigned = text.removeprefix("-")
    if re.fullmatch(f"(?:{_AMOUNT})+", unsigned):
        amounts = re.findall(_AMOUNT, unsigned)
    elif parts := re.fullmatch(_STOPWATCH, unsigned):
        amounts = list(zip(parts.groups(), "hms", strict=True))
    elif parts := re.fullmatch(_ISO_DURATION, unsigned):
        amounts = list(zip(parts.groups("0"), "dhms", strict=True))
    else:
        return _instant(text)
    if not all(unit in _UNITS for _, unit in amounts):
        return None
    total = simplest(sum(Fraction(amount) * _UNITS[unit] for amount, unit in amounts))
    return total if unsigned == text else -total


def _instant(text: str) -> Number | None:
    from mopcli.times.timeline import time_of

    try:
        return simplest(Fraction(time_of(text), 10**9))
    except ValueError:
        return None


FUNCTIONS = {
    "lower": Function("lower(x)", _on_text(str.lower), "text"),
    "upper": Function("upper(x)", _on_text(str.upper), "text"),
    "trim": Function("trim(x)", _on_text(str.strip), "text"),
    "length": Function("length(x)", _length, "number"),
    "abs": Function("abs(x)", _abs, "number", expects="a number"),
    "round": Function("round(x, 2)", _round, "number", most=2, expects="a number", problem=_places_problem),
    "replace": Function('replace(x, /re/, "text")', _replace, "text", least=3, most=3, pattern_at=1),
    "coalesce": Function("coalesce(a, b, ...)", _coalesce, "any", least=2, most=None),
    "cidr": Function('cidr(x, "10.0.0.0/8", ...)', _cidr, "test", least=2, most=None, problem=_networks_problem),
    "seconds": Function("seconds(x)", _seconds, "number", expects="a duration or a time"),
}
