"""Warnings about an `assert` that sees other values than its writer had in mind."""

from collections.abc import Iterator

from mopcli.errors import Diagnostic
from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import Aggregate, Constant, Expression, ListContains, Operation, Time, Variable, walk
from mopcli.lint.parts import first_events
from mopcli.spec.model import Action, Assertion, Declaration, ListAction, Property

_COMPARING = ("==", "!=", "<", "<=", ">", ">=", "-")


def misplaced_assertions(prop: Property) -> Iterator[Diagnostic]:
    for event in prop.declarations:
        latest: dict[str, Action | ListAction] = {}
        for action in event.actions:
            if isinstance(action, Assertion):
                yield from _too_late(action, list(latest.values()))
                if not latest and not event.guard and event in first_events(prop):
                    yield from _since_1970(prop, event, action)
            else:
                latest[action.variable] = action


def _too_late(assertion: Assertion, before: list[Action | ListAction]) -> Iterator[Diagnostic]:
    """It compares a value with the variable or list that has just been given that value."""
    for action in before:
        if action.value is not None and any(_undoes(part, action, action.value) for part in walk(assertion.value)):
            sign = "=" if isinstance(action, Action) else "+=" if action.operation == "add" else "-="
            written = f"{action.variable} {sign} {expression_text(action.value)}"
            message = f"this `assert` comes after `{written}`, so it cannot see what `{action.variable}` held before"
            yield Diagnostic(assertion.location, message, "warning", ("put the `assert` first",))


def _undoes(part: Expression, action: Action | ListAction, value: Expression) -> bool:
    if isinstance(action, ListAction) and part == ListContains(action.variable, value):
        return True
    if not isinstance(part, Operation) or part.operator not in _COMPARING:
        return False
    if isinstance(action, Action):
        kept: Expression = Variable(action.variable)
        return kept not in walk(value) and set(part.operands) == {kept, value}
    return action.operation == "add" and set(part.operands) == {Aggregate("last", action.variable), value}


def _since_1970(prop: Property, event: Declaration, assertion: Assertion) -> Iterator[Diagnostic]:
    """`time - began < 5s`, where the event can come before anything has set `began`."""
    match assertion.value:
        case Operation("<" | "<=", (Operation("-", (Time(), Variable(name))), Constant())):
            if dict(prop.variables)[name] != Constant(0):
                return
            setters = {
                each.name
                for each in prop.declarations
                if any(isinstance(action, Action) and action.variable == name for action in each.actions)
            }
            if others := sorted(setters - {event.name}):
                message = f"this `assert` fails if `{event.name}` comes before any `{others[0]}`, as `{name}` is 0"
                hint = f"if the log may begin between the two, mark `{others[0]}` as `creation`"
                yield Diagnostic(assertion.location, message, "note", (hint,))
            else:
                message = f"this `assert` fails at an instance's first `{event.name}`, as `{name}` is still 0"
                yield Diagnostic(assertion.location, message, "warning", (f"begin it with `{name} == 0 or`",))
