"""What all the properties of a run need from a trace. It tells a header from a title, and CSV from prose."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from mopcli.expr.syntax import Path
from mopcli.spec.model import Property
from mopcli.trace.fields import keys_of
from mopcli.trace.options import ReadOptions
from mopcli.trace.rules import flat_key, names_by_field, rules_of


@dataclass(frozen=True)
class Demand:
    keys: frozenset[str]
    """The keys that are looked for in a record."""
    event_keys: frozenset[str]
    names: dict[str, int]
    """The names that the event field is compared to, each with the most parameters that its event takes."""
    reads_line: bool = False
    nested: bool = False
    reads_groups: bool = False
    first_keys: tuple[str, ...] = ()
    """The keys of a record under which the paths can start, if only whole lines are records."""


def demand_of(properties: Sequence[Property], options: ReadOptions) -> Demand:
    return _demand_of(tuple(properties), options)


@lru_cache(maxsize=16)
def _demand_of(properties: tuple[Property, ...], options: ReadOptions) -> Demand:
    paths: list[Path] = []
    names: dict[str, int] = {}
    reads_line = reads_groups = False
    for each in properties:
        rules, settings = rules_of(each, options), each.settings
        for rule in rules:
            paths.extend(path for path in (*rule.tested, *rule.paths) if not rule.is_group(path))
            reads_line |= rule.tests_line
            reads_groups |= bool(rule.groups)
            for name in names_by_field((rule,)).get(options.event_path(settings), ()):
                names[name] = max(names.get(name, 0), len(rule.arguments))
        if settings.time_field and not any(rule.is_group(settings.time_field) for rule in rules):
            paths.append(settings.time_field)
        if settings.records:
            paths.append(settings.records)
    nested = any(each.settings.records for each in properties)
    return Demand(
        keys=frozenset(key for path in paths for key in keys_of(path.steps)[-1:]),
        event_keys=frozenset(flat_key(options.event_path(each.settings)) for each in properties),
        names=names,
        reads_line=reads_line,
        nested=nested,
        reads_groups=reads_groups,
        first_keys=() if nested else tuple(dict.fromkeys(key for path in paths for key in keys_of(path.steps))),
    )
