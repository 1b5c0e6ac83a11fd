"""Translates expressions to Python source, because a chain of closures costs several times as much per event.

A spec is data. The source is made only of this module's own fragments and numbered names; every string, number,
pattern and field name from a spec reaches the code through `Code.constant`.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from mopcli.compiler import compile_function
from mopcli.expr import operators, patterns
from mopcli.expr.syntax import Constant, Expression, Line, Matches, Operation, Path, Variable
from mopcli.expr.values import number_of

_TESTS = frozenset({"or", "and", "not", "exists", "in", "==", "!=", "<", "<=", ">", ">=", "contains"})
_SAME_ON_INTEGERS = {symbol: symbol for symbol in ("==", "<", "<=", ">", ">=", "+", "-")}


def is_plain_text(expression: Expression) -> bool:
    """Whether this is a string that equals no value but itself, so that Python's `==` is right for it."""
    return (
        isinstance(expression, Constant)
        and isinstance(text := expression.value, str)
        and number_of(text) is None
        and text not in ("true", "false", "NaN", "Infinity", "-Infinity")
        and not text.startswith(("{", "["))
    )


def _no_leaf(leaf: Path | Line | Variable) -> str:
    raise ValueError("this code has no record or variables to read")


def indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def dispatch(subject: str, bodies: Mapping[int, list[str]]) -> list[str]:
    """Source that runs the body whose number `subject` holds, and finds it by halving. It must hold one of them."""
    numbers = sorted(bodies)
    if len(numbers) < 2:
        return [line for number in numbers for line in bodies[number]] or ["pass"]
    half = len(numbers) // 2
    lower, upper = (dispatch(subject, {at: bodies[at] for at in part}) for part in (numbers[:half], numbers[half:]))
    return [f"if {subject} < {numbers[half]}:", *indented(lower), "else:", *indented(upper)]


class Code:
    """Builds the source of one function. `leaf` gives the source that reads a path, `line` or a variable."""

    def __init__(self, leaf: Callable[[Path | Line | Variable], str] = _no_leaf) -> None:
        self.leaf = leaf
        self._constants: dict[str, Any] = {}
        self._temporaries = 0

    def constant(self, value: Any) -> str:
        """A name under which the code finds this value."""
        name = f"k{len(self._constants)}"
        self._constants[name] = value
        return name

    def temporary(self) -> str:
        self._temporaries += 1
        return f"t{self._temporaries}"

    def function(self, parameters: str, body: list[str], name: str = "generated") -> Callable[..., Any]:
        """Compiles the lines of a function's body. Tracebacks show the name."""
        return compile_function(name, parameters, body, self._constants)

    def value(self, expression: Expression) -> str:
        """Source for the expression's value."""
        match expression:
            case Constant(value):
                return self.constant(value)
            case Path() | Line() | Variable():
                return self.leaf(expression)
            case Operation("negate", (operand,)):
                return self._binary("-", Constant(0), operand)
            case Operation(operator, (left, right)) if operator not in _TESTS:
                return self._binary(operator, left, right)
        return self.test(expression)

    def test(self, expression: Expression) -> str:
        """Source for whether the expression holds, as a bool."""
        match expression:
            case Matches():
                return self.matches(expression)
            case Operation("or" | "and" as operator, operands):
                return "(" + (" or " if operator == "or" else " and ").join(map(self.test, operands)) + ")"
            case Operation("not", (operand,)):
                return f"(not {self.test(operand)})"
            case Operation("exists", (operand,)):
                return f"({self.value(operand)} is not None)"
            case Operation("in", (subject, *choices)) if all(map(is_plain_text, choices)):
                texts = tuple(choice.value for choice in choices if isinstance(choice, Constant))
                return f"({self.value(subject)} in {self.constant(texts)})"
            case Operation("in", (subject, *choices)):
                held, equal = self.temporary(), self.constant(operators.equal)
                tests = " or ".join(f"{equal}({held}, {self.value(choice)})" for choice in choices)
                return f"(({held} := {self.value(subject)}) is not None and ({tests}))"
            case Operation("!=", operands):
                return f"(not {self.test(Operation('==', operands))})"
            case Operation("==", (left, right)) if is_plain_text(left) or is_plain_text(right):
                return f"({self.value(left)} == {self.value(right)})"
            case Operation(operator, (left, right)) if operator in _TESTS:
                return self._binary(operator, left, right)
        return f"{self.constant(operators.is_true)}({self.value(expression)})"

    def matches(self, expression: Matches) -> str:
        """Source for a `matches` test. A subclass may keep the groups."""
        pattern = self.constant(patterns.compile_pattern(expression.pattern))
        return f"({self.constant(patterns.search)}({pattern}, {self.value(expression.subject)}) is not None)"

    def _binary(self, operator: str, left: Expression, right: Expression) -> str:
        general = self.constant(operators.BINARY[operator])
        if operator not in _SAME_ON_INTEGERS:
            return f"{general}({self.value(left)}, {self.value(right)})"
        first, second = self.temporary(), self.temporary()
        if isinstance(right, Constant) and type(right.value) is int:
            second, integers = self.value(right), f"type({first} := {self.value(left)}) is int"
        else:
            integers = f"type({first} := {self.value(left)}) is type({second} := {self.value(right)}) is int"
        return f"({first} {_SAME_ON_INTEGERS[operator]} {second} if {integers} else {general}({first}, {second}))"
