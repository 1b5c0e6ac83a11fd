"""Which way a condition can go when items come or leave. In doubt, it can go both ways.

`count(denied within 1m) >= 5` cannot become true when items leave, so nobody needs to look when they do.
"""

from collections.abc import Mapping
from enum import Flag
from functools import reduce
from operator import or_

from mopcli.engine.windows.layout import Layout, name_of
from mopcli.engine.windows.readings import expressions_of
from mopcli.expr.syntax import Aggregate, EventCount, Expression, ListContains, Operation
from mopcli.spec.model import Action, Declaration, ListAction


class Trend(Flag):
    STEADY = 0
    UP = 1  # for a condition, from false to true
    DOWN = 2
    EITHER = 3

    @property
    def opposite(self) -> "Trend":
        return self if self in (Trend.STEADY, Trend.EITHER) else self ^ Trend.EITHER


def trend_of(expression: Expression, layout: Layout, changes: Mapping[int, Trend]) -> Trend:
    """`changes` has the trend of the number of items in each slot that changes."""

    def of(part: Expression) -> Trend:
        return trend_of(part, layout, changes)

    match expression:
        case EventCount() | Aggregate("count" | "distinct"):
            return changes.get(layout.slots[name_of(expression) or ""], Trend.STEADY)
        case ListContains(name, item) if not of(item):
            return changes.get(layout.slots[name], Trend.STEADY)
        case Operation("and" | "or" | "+", operands):
            return reduce(or_, map(of, operands))
        case Operation("not" | "negate", (operand,)):
            return of(operand).opposite
        case Operation(">" | ">=" | "-", (left, right)):
            return of(left) | of(right).opposite
        case Operation("<" | "<=", (left, right)):
            return of(left).opposite | of(right)
    return Trend.STEADY if layout.read_by([expression]).isdisjoint(changes) else Trend.EITHER


def changes_by(declaration: Declaration, layout: Layout) -> dict[int, Trend]:
    changes = dict.fromkeys(layout.counting(declaration), Trend.UP)
    for action in declaration.actions:
        if isinstance(action, Action):
            changes[layout.slots[action.variable]] = Trend.EITHER
        elif isinstance(action, ListAction):
            slot = layout.slots[action.variable]
            changes[slot] = changes.get(slot, Trend.STEADY) | (Trend.UP if action.operation == "add" else Trend.DOWN)
    return changes


def expiry_signals(layout: Layout) -> bool:
    """Whether an item that leaves can give a finding, or change what a deadline does or shows."""
    changes = dict.fromkeys(layout.windows, Trend.DOWN)
    return any(
        not layout.read_by(expressions_of(report)).isdisjoint(changes)
        if report.deadline is not None
        else report.condition is not None and Trend.UP in trend_of(report.condition, layout, changes)
        for report in layout.prop.reports
        if not report.at_end
    )
