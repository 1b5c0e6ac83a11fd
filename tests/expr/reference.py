"""Expressions by plain recursion, as the manual defines them, with no generated code and no shortcuts."""

import ipaddress
import math
import operator
import re
from fractions import Fraction
from functools import cache

from mopcli.expr.syntax import Call, Constant, Matches, Path, Regex, Variable
from mopcli.expr.values import NumberCell, TruthCell, text_of

ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "%": operator.mod}


def number(value):
    if isinstance(value, Fraction):
        return value
    return _spelled_number(value.numeral if isinstance(value, NumberCell) else str(value))


@cache
def _spelled_number(text):
    return (
        Fraction(text.strip())
        if re.fullmatch(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?\s*", text)
        else None
    )


def simplest(value):
    return int(value) if value.denominator == 1 else value


def is_true(value):
    return value is not None and not equal(value, False)


def equal(left, right):
    if left is None or right is None:
        return False
    if isinstance(left, bool) or isinstance(right, bool):
        left, right = (each.lower() if isinstance(each, TruthCell) else each for each in (left, right))
    if not (isinstance(left, str) and isinstance(right, str)) and None not in (number(left), number(right)):
        return number(left) == number(right)
    return text_of(left) == text_of(right)


def binary(symbol, left, right):
    first, second = number(left), number(right)
    if symbol in ARITHMETIC:
        has_value = None not in (first, second) and (second or symbol not in "/%")
        return simplest(ARITHMETIC[symbol](first, second)) if has_value else None
    if symbol in ORDERINGS:
        if None not in (first, second):
            return ORDERINGS[symbol](first, second)
        return isinstance(left, str) and isinstance(right, str) and ORDERINGS[symbol](left, right)
    if symbol == "contains":
        if isinstance(left, list | dict):
            return any(equal(member, right) for member in left)
        return left is not None and right is not None and text_of(right) in text_of(left)
    return equal(left, right) == (symbol == "==")


def rounded(value, places=0):
    size = Fraction(math.floor(abs(value) * 10**places + Fraction(1, 2)), 10**places)
    return simplest(size if value > 0 else -size)


def is_in_network(text, network):
    try:
        return ipaddress.ip_address(text) in ipaddress.ip_network(network)
    except ValueError:
        return False


def seconds(value):
    """Of the spellings, only minutes and seconds."""
    if parts := isinstance(value, str) and re.fullmatch(r"(?:([0-9]+)m)?([0-9.]+)s", value):
        return simplest(60 * int(parts[1] or 0) + Fraction(parts[2]))
    return None if number(value) is None else simplest(number(value))


def called(name, first, *rest):
    if name == "coalesce":
        return next((value for value in (first, *rest) if value is not None), None)
    if name == "cidr":
        return any(is_in_network(text_of(first), network) for network in rest)
    if first is None or (name in ("abs", "round") and number(first) is None):
        return None
    return {
        "lower": lambda: text_of(first).lower(),
        "upper": lambda: text_of(first).upper(),
        "trim": lambda: text_of(first).strip(),
        "length": lambda: len(first if isinstance(first, list | dict) else text_of(first)),
        "abs": lambda: simplest(abs(number(first))),
        "round": lambda: rounded(number(first), *rest),
        "replace": lambda: re.sub(rest[0], lambda _: rest[1], text_of(first)),
        "seconds": lambda: seconds(first),
    }[name]()


def holds(expression, record, variables):
    return is_true(evaluate(expression, record, variables))


def evaluate(expression, record, variables):
    """Patterns must be ones that mean the same to `re`."""
    if isinstance(expression, Constant):
        return expression.value
    if isinstance(expression, Regex):
        return expression.pattern
    if isinstance(expression, Path):
        return record.get(expression.steps[0])
    if isinstance(expression, Variable):
        return variables[expression.name]
    if isinstance(expression, Matches):
        value = evaluate(expression.subject, record, variables)
        subjects = [value, *value] if isinstance(value, list) else [value]
        return any(each is not None and re.search(expression.pattern, text_of(each)) for each in subjects)
    if isinstance(expression, Call):
        return called(expression.function, *(evaluate(each, record, variables) for each in expression.arguments))
    first, *rest = values = [evaluate(operand, record, variables) for operand in expression.operands]
    special = {
        "and": lambda: all(map(is_true, values)),
        "or": lambda: any(map(is_true, values)),
        "not": lambda: not is_true(first),
        "exists": lambda: first is not None,
        "negate": lambda: binary("-", 0, first),
        "in": lambda: any(equal(first, choice) for choice in rest),
    }
    return special[expression.operator]() if expression.operator in special else binary(expression.operator, *values)


def is_doubtful(expression, record, variables, blanks=()):
    """Whether its result rests on a value that is present and is not a number, where a number is needed."""
    if isinstance(expression, Matches):
        return is_doubtful(expression.subject, record, variables, blanks)
    name = expression.function if isinstance(expression, Call) else getattr(expression, "operator", "exists")
    if name == "exists":
        return False
    parts = expression.arguments if isinstance(expression, Call) else expression.operands
    values = [evaluate(part, record, variables) for part in parts]
    doubtful = [is_doubtful(part, record, variables, blanks) for part in parts]
    if name in ("and", "or"):
        settled = any(
            is_true(value) == (name == "or") and not doubt for value, doubt in zip(values, doubtful, strict=True)
        )
        return any(doubtful) and not settled
    wrong = [value is not None and value not in blanks and number(value) is None for value in values]
    if name in ORDERINGS:
        is_wrong = (
            any(wrong)
            and any(number(value) is not None for value in values)
            and not all(isinstance(value, str) for value in values)
        )
    elif name == "seconds":
        is_wrong = wrong[0] and seconds(values[0]) is None
    else:
        is_wrong = any(wrong) and name in (*ARITHMETIC, "negate", "abs", "round")
    return is_wrong or any(doubtful)
