"""Results that rest on a value which should have been a number, and was not.

Such a result travels up its expression as a `Doubt`. `and` and `or` drop it if another operand settles them, so one
that reaches the top has decided the outcome, and the user is told.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

from mopcli.expr.functions import FUNCTIONS
from mopcli.expr.operators import ARITHMETIC, ORDERINGS
from mopcli.expr.syntax import Aggregate, Call, Constant, EventCount, Expression, Operation, Time
from mopcli.expr.values import reads_as_number

CALCULATIONS = frozenset({*ARITHMETIC, "negate"})


@dataclass(frozen=True, slots=True)
class Doubt:
    operand: Expression  # the part of the expression that had the value
    culprit: Any  # the value
    expected: str  # `a number`, or what a function takes
    result: Any  # what the expression gives all the same


def is_always_number(expression: Expression) -> bool:
    """Whether it is a number whenever it has a value."""
    match expression:
        case Constant(value):
            return reads_as_number(value)
        case Aggregate(function, _):
            return function in ("count", "distinct", "sum", "avg")
        case Call(function, _):
            return FUNCTIONS[function].gives == "number"
        case Operation(operator, _):
            return operator in CALCULATIONS
    return isinstance(expression, Time | EventCount)


def may_doubt(expression: Expression) -> bool:
    match expression:
        case Operation("exists", _):  # `(.took + 0) exists` is how a spec asks whether something is a number
            return False
        case Operation(operator, operands):
            needs_numbers = operator in CALCULATIONS or operator in ORDERINGS
            return (needs_numbers and not all(map(is_always_number, operands))) or any(map(may_doubt, operands))
        case Call(function, arguments):
            needs_number = FUNCTIONS[function].expects and not is_always_number(arguments[0])
            return bool(needs_number) or any(map(may_doubt, arguments))
    return False


def passing_on(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, for arguments that may be doubts. Its result is then one too."""

    def passed_on(*values: Any) -> Any:
        for doubt in values:
            if type(doubt) is Doubt:
                result = function(*(value.result if type(value) is Doubt else value for value in values))
                return replace(doubt, result=result.result if type(result) is Doubt else result)
        return function(*values)

    return passed_on


def doubting_operator(
    operator: str, operands: tuple[Expression, Expression], blanks: Collection[str]
) -> Callable[[Any, Any], Any]:
    """Arithmetic or an ordering. Its operands may be doubts, and `blanks` count as missing."""
    orders = operator in ORDERINGS
    function, otherwise = (ORDERINGS[operator], False) if orders else (ARITHMETIC[operator], None)

    def applied(left: Any, right: Any) -> Any:
        if (result := function(left, right)) is not None:  # a doubt is no number and no text, so it gives None
            return result
        if type(left) is Doubt or type(right) is Doubt:
            return passing_on(applied)(left, right)
        for operand, value, other in zip(operands, (left, right), (right, left), strict=True):
            if _is_present(value, blanks) and not reads_as_number(value) and (not orders or reads_as_number(other)):
                return Doubt(operand, value, "a number", otherwise)
        return otherwise

    return applied


def doubting_function(call: Call, blanks: Collection[str]) -> Callable[..., Any]:
    function = FUNCTIONS[call.function]

    def called(first: Any, *rest: Any) -> Any:
        result = function.call(first, *rest)
        if result is None and function.expects and _is_present(first, blanks):
            return Doubt(call.arguments[0], first, function.expects, None)
        return result

    return passing_on(called) if any(map(may_doubt, call.arguments)) else called


def _is_present(value: Any, blanks: Collection[str]) -> bool:
    return value is not None and not (isinstance(value, str) and value in blanks)


all_of = passing_on(lambda *truths: all(truths))
any_of = passing_on(lambda *truths: any(truths))
