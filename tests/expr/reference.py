"""Expressions by plain recursion, with no generated code and no shortcuts."""

from mopcli.expr.operators import BINARY, is_true
from mopcli.expr.syntax import Constant, Path, Variable


def holds(expression, record, variables):
    return is_true(evaluate(expression, record, variables))


def evaluate(expression, record, variables):
    if isinstance(expression, Constant):
        return expression.value
    if isinstance(expression, Path):
        return record.get(expression.steps[0])
    if isinstance(expression, Variable):
        return variables[expression.name]
    first, *rest = values = [evaluate(operand, record, variables) for operand in expression.operands]
    special = {
        "and": lambda: all(map(is_true, values)),
        "or": lambda: any(map(is_true, values)),
        "not": lambda: not is_true(first),
        "exists": lambda: first is not None,
        "negate": lambda: BINARY["-"](0, first),
        "in": lambda: any(BINARY["=="](first, choice) for choice in rest),
        "!=": lambda: not BINARY["=="](*values),
    }
    return special[expression.operator]() if expression.operator in special else BINARY[expression.operator](*values)
