"""Monitors the properties that count, keep lists, assert, read `time` or a parameter, or match within a time.

The other plans share immutable states among instances. A window is too large to copy at each event, and changes when
no event comes, so here an instance is a `Cell` that is changed in place, and is woken when one of its items is due.
"""

from collections.abc import Iterator

from mopcli.expr.syntax import EventCount, Expression, Parameter, Time, walk
from mopcli.spec.model import Property


def needs_windows(prop: Property) -> bool:
    """Whether the property is monitored by this package."""
    if prop.lists or prop.assertions or prop.within is not None:
        return True
    return any(isinstance(part, EventCount | Time | Parameter) for part in parts_of(prop))


def parts_of(prop: Property) -> Iterator[Expression]:
    """Every part of every expression that is worked out for an instance."""
    wholes = [prop.verdict, *(start for _, start in prop.variables)]
    wholes += [whole for declaration in prop.declarations for whole in declaration.expressions]
    for report in prop.reports:
        wholes += [report.condition, *(whole for _, whole in report.placeholders)]
    return (part for whole in wholes if whole is not None for part in walk(whole))
