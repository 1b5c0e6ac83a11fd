"""Makes sense of the specs and traces that a caller gives."""

import os
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from itertools import chain
from typing import Any, TypeAlias

from mopcli.errors import MopError
from mopcli.spec.model import Property, Spec
from mopcli.wording import listed

Trace: TypeAlias = str | os.PathLike[str] | Iterable[Mapping[str, Any]]
"""A path, `-` for standard input, or records."""


def chosen_properties(specs: Iterable[Spec], names: Collection[str]) -> tuple[Property, ...]:
    """The properties of these names, or all. One that is given twice counts once."""
    by_name: dict[str, Property] = {}
    for prop in (prop for spec in specs for prop in spec.properties):
        first = by_name.setdefault(prop.name, prop)
        if first != prop and (not names or prop.name in names):
            raise MopError(
                f"two properties are named {prop.name} ({first.location} and {prop.location}), "
                "so their findings could not be told apart; rename one"
            )
    for name in names:
        if name not in by_name:
            close = get_close_matches(name, by_name, n=1)
            hint = f"did you mean {close[0]}?" if close else f"the specs have {listed(by_name)}"
            raise MopError(f"no property is named {name}; {hint}")
    if not by_name:
        raise MopError("there is no property to check")
    return tuple(prop for name, prop in by_name.items() if not names or name in names)


def traces_in(given: Trace | Iterable[str | os.PathLike[str]]) -> list[Trace]:
    """Tells one trace from a list of them."""
    if isinstance(given, str | os.PathLike):
        return [given]
    if isinstance(given, Mapping):
        raise MopError("a trace is a path or an iterable of records, not one record")
    items: Any = iter(given)
    first = [item for _, item in zip(range(1), items, strict=False)]
    if not first or not isinstance(first[0], str | os.PathLike):
        return [given if isinstance(given, list) else chain(first, items)]
    paths: list[Any] = [*first, *items]
    if paths.count("-") > 1:
        raise MopError("standard input can be read only once, but - was given twice")
    return paths


def strict_errors(warnings: Collection[str], strict: bool) -> list[str]:
    """What `--strict` adds to the errors."""
    return [f"--strict allows no warning, and the run gave {len(warnings):,}"] if strict and warnings else []
