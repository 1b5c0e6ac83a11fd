"""Which values the first pass takes down with a finding, because only it can know them."""

from collections.abc import Iterable

from mopcli.expr.syntax import Aggregate, EventCount, Expression, Line, ListContains, Path, Time, walk
from mopcli.spec.model import Assertion, Property, Report

_READINGS = Path | Line | Time | EventCount | Aggregate | ListContains


def expressions_of(clause: Report | Assertion) -> list[Expression]:
    """Its condition, if it has one, and then what its message works out."""
    test = clause.condition if isinstance(clause, Report) else clause.value
    return [*([] if test is None else [test]), *(whole for _, whole in clause.placeholders)]


def readings_of(prop: Property, clause: Report | Assertion | None = None) -> list[Expression]:
    """What `Hit.seen` has the values of. All reports have the same, since a deadline's state serves them all."""
    clauses: Iterable[Report | Assertion] = [clause] if isinstance(clause, Assertion) else prop.reports
    parts = (part for each in clauses for whole in expressions_of(each) for part in walk(whole))
    return list({part: None for part in parts if isinstance(part, _READINGS)})
