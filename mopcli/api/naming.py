"""Works out which instance `c=c1,i=i2` or `c1,i2` names."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from mopcli.errors import MopError
from mopcli.expr.values import text_of
from mopcli.wording import listed

Items: TypeAlias = list[tuple[str | None, str]]
"""Values, each with its parameter if that was given."""

_ITEM = re.compile(r'\s*(?:(?P<name>[^\s=,"]+)=)?(?:"(?P<quoted>(?:[^"]|"")*)"\s*|(?P<plain>[^",][^,]*|))(?:,|\Z)')


def parse_instance(given: str | Mapping[str, Any], parameters: Collection[str]) -> Items:
    """`a=b` is a bare value if no parameter is called `a`, since values such as `case[x=1]` are common."""
    if not isinstance(given, str):
        return [(name, text_of(value)) for name, value in given.items()]
    items: Items = []
    at = 0
    while at < len(given):
        match = _ITEM.match(given, at)
        if match is None:
            raise MopError(f"cannot read the instance {given}: a quote is not closed, or text follows it")
        name, quoted = match["name"], match["quoted"]
        value = match["plain"].strip() if quoted is None else quoted.replace('""', '"')
        if name is None and quoted is not None and value.partition("=")[0] in parameters and "=" in value:
            name, _, value = value.partition("=")  # the whole of name=value was quoted, as CSV would
        items.append((name, value) if name is None or name in parameters else (None, f"{name}={value}"))
        at = match.end()
    return items


def occurrences(items: Items, bindings: Callable[[], Iterable[tuple[str, str]]]) -> dict[str, set[str]]:
    """The parameters under which each bare value occurs. The trace is read only if there is such a value."""
    found: dict[str, set[str]] = {value: set() for name, value in items if name is None}
    for name, value in bindings() if found else ():
        if value in found:
            found[value].add(name)
    return found


def resolve(items: Items, parameters: Sequence[str], found: Mapping[str, set[str]], is_ordered: bool) -> dict[str, str]:
    """The binding that the items name. `is_ordered` says that the parameters' order is the user's own."""
    named = [name for name, _ in items if name is not None]
    for name in named:
        if name not in parameters:
            raise MopError(f"the instance names {name}, but {_parameters_are(parameters)}")
        if named.count(name) > 1:
            raise MopError(f"the instance gives {name} two values")
    free = [name for name in parameters if name not in named]
    bare = [value for name, value in items if name is None]
    for value in bare:
        # Taking it for a value would check an instance that does not exist, and pass.
        if not found[value] and (name := value.partition("=")[0]) != value and name.isidentifier():
            raise MopError(
                f"{name} is no parameter, and {value} is no value in the trace; {_parameters_are(parameters)}"
            )
    places = [[name for name in free if name in found[value]] for value in bare]
    chosen = [names[0] for names in places if len(names) == 1]
    if len(set(chosen)) < len(bare):
        # The order decides only what the trace leaves open, and never against it.
        if len(bare) != len(free) or not (is_ordered or len(free) == 1) or len(set(chosen)) < len(chosen):
            raise MopError(_why_unclear(bare, places, parameters))
        rest = iter([name for name in free if name not in chosen])
        chosen = [names[0] if len(names) == 1 else next(rest) for names in places]
    binding = {name: value for name, value in items if name is not None} | dict(zip(chosen, bare, strict=True))
    return {name: binding[name] for name in parameters if name in binding}


def _parameters_are(parameters: Sequence[str]) -> str:
    return f"the parameters are {listed(parameters)}" if parameters else "there are no parameters"


def _why_unclear(bare: list[str], places: list[list[str]], parameters: Sequence[str]) -> str:
    cause = "two of its values belong to the same parameter"
    for value, names in zip(bare, places, strict=True):
        if len(names) != 1:
            cause = f"{value} occurs under {listed(names)}" if names else f"{value} does not occur in the trace"
            break
    return (
        f"cannot tell which instance is meant: {cause}; write each value as name=value ({_parameters_are(parameters)})"
    )
