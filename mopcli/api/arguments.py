"""Makes sense of the specs and traces that a caller gives."""

import os
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from itertools import chain
from typing import Any, TypeAlias

from mopcli.errors import MopError
from mopcli.spec.model import Property, Spec
from mopcli.trace import Source
from mopcli.wording import listed

Trace: TypeAlias = str | os.PathLike[str] | Iterable[Mapping[str, Any]] | Source
"""A path, `-` for standard input, records, or a source that has been looked at already."""


def chosen_properties(specs: Iterable[Spec], names: Collection[str]) -> tuple[Property, ...]:
    """The properties of these names with their sources, or all. One that is given twice counts once."""
    given = [prop for spec in specs for prop in spec.properties]
    names = set(names)
    for prop in reversed(given):  # a source comes before what takes its events
        if prop.name in names:
            names.update(declaration.source for declaration in prop.declarations if declaration.source)
    by_name: dict[str, Property] = {}
    for prop in given:
        first = by_name.setdefault(prop.name, prop)
        if first != prop and (not names or prop.name in names):
            raise MopError(
                f"two properties are named {prop.name} ({first.location} and {prop.location}), "
                "so their findings could not be told apart; rename one"
            )
    for name in sorted(names):
        if name not in by_name:
            close = get_close_matches(name, by_name, n=1)
            hint = f"did you mean {close[0]}?" if close else f"the specs have {listed(by_name)}"
            raise MopError(f"no property is named {name}; {hint}")
    if not by_name:
        raise MopError("there is no property to check")
    return tuple(prop for name, prop in by_name.items() if not names or name in names)


def traces_in(given: Trace | Iterable[str | os.PathLike[str] | Source]) -> list[Trace]:
    """Tells one trace from a list of them."""
    if isinstance(given, str | os.PathLike | Source):
        return [given]
    if isinstance(given, Mapping):
        raise MopError("a trace is a path or an iterable of records, not one record")
    items: Any = iter(given)
    first = [item for _, item in zip(range(1), items, strict=False)]
    if not first or not isinstance(first[0], str | os.PathLike | Source):
        return [given if isinstance(given, list) else chain(first, items)]
    paths: list[Any] = [*first, *items]
    if paths.count("-") > 1:
        raise MopError("standard input can be read only once, but - was given twice")
    return paths


def require_times(properties: Iterable[Property]) -> None:
    """For `sort`."""
    if not any(prop.settings.time_field for prop in properties):
        raise MopError(
            "--sort needs a spec that says where a record has its time: add a line such as `time_field .time`"
        )


def process_count(jobs: int | str) -> int:
    if jobs == "auto":
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if isinstance(jobs, str):
        raise MopError(f'jobs must be a number or "auto", not "{jobs}"')
    return jobs


def strict_errors(warnings: Collection[str], strict: bool) -> list[str]:
    """What `--strict` adds to the errors."""
    return [f"--strict allows no warning, and the run gave {len(warnings):,}"] if strict and warnings else []
