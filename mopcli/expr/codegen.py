"""Translates expressions to Python source, because a chain of closures costs several times as much per event.

A spec is data. The source is made only of this module's own fragments and numbered names; every string, number,
pattern and field name from a spec reaches the code through `Code.constant`.
"""

from collections.abc import Callable, Iterable, Mapping
from operator import not_
from typing import Any, TypeAlias

from mopcli.compiler import compile_function
from mopcli.expr import doubts, operators
from mopcli.expr.doubts import CALCULATIONS, Doubt, may_doubt, passing_on
from mopcli.expr.functions import FUNCTIONS
from mopcli.expr.patterns import Pattern, pattern_for
from mopcli.expr.syntax import (
    Aggregate,
    Call,
    Constant,
    EventCount,
    Expression,
    Line,
    ListContains,
    Matches,
    Operation,
    Parameter,
    Path,
    Regex,
    Time,
    Variable,
)
from mopcli.expr.values import reads_as_number

Leaf: TypeAlias = Path | Line | Time | Variable | Parameter | EventCount | Aggregate | ListContains

BLANKS = ("", "-")
"""How logs write that a number is missing."""

# The operators that are Python's own on integers, as this module's own text.
_SAME_ON_INTEGERS = {symbol: symbol for symbol in ("==", "<", "<=", ">", ">=", "+", "-")}
_EXACT_IN_A_FLOAT = 2**53


def is_plain_text(expression: Expression) -> bool:
    """Whether this is a string that equals no value but itself, so that Python's `==` is right for it."""
    return (
        isinstance(expression, Constant)
        and isinstance(text := expression.value, str)
        and not reads_as_number(text)
        and text not in ("true", "false", "NaN", "Infinity", "-Infinity")
        and not text.startswith(("{", "["))
    )


def _no_leaf(leaf: Leaf) -> str:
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


def is_test(expression: Expression) -> bool:
    """Whether its value is always true or false."""
    if isinstance(expression, Call):
        return FUNCTIONS[expression.function].gives == "test"
    if isinstance(expression, Operation):
        return expression.operator not in CALCULATIONS
    return isinstance(expression, Matches | ListContains)


class Code:
    """Builds the source of one function. `leaf` gives the source that reads from a record or an instance.

    To hear of a value that is no number and that decides a condition or spoils a value, set `on_doubt`. It is given
    the name of a `Doubt`, and returns the source of an expression that takes note of it.
    """

    def __init__(self, leaf: Callable[[Any], str] = _no_leaf) -> None:
        self.leaf: Callable[[Leaf], str] = leaf
        self.on_doubt: Callable[[str], str] | None = None
        self.blanks: tuple[str, ...] = ()  # texts that raise no doubt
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
        if self._doubts(expression):
            if isinstance(expression, Operation) and expression.operator in ("+", "-"):
                return self._binary(expression, self._heard)
            return self._heard(self._doubtful_value(expression))
        match expression:
            case Constant(value):
                return self.constant(value)
            case Regex(pattern):
                return self.constant(pattern_for(pattern))
            case Call(function, arguments):
                return self._call(FUNCTIONS[function].call, *map(self.value, arguments))
            case Operation(operator, _) if operator in CALCULATIONS:
                return self._binary(expression)
            case Operation() | Matches():
                return self.test(expression)
        return self.leaf(expression)

    def test(self, expression: Expression) -> str:
        """Source for whether the expression holds, as a bool."""
        if self._doubts(expression):
            if isinstance(expression, Operation) and expression.operator in operators.ORDERINGS:
                return self._binary(expression, self._heard)
            return self._heard(self._doubtful_test(expression))
        match expression:
            case Matches():
                return self.matches(expression)
            case Operation("or" | "and" as operator, operands):
                return "(" + (" or " if operator == "or" else " and ").join(map(self.test, operands)) + ")"
            case Operation("not", (operand,)):
                return f"(not {self.test(operand)})"
            case Operation("exists", (operand,)):
                return f"({self._unheard_value(operand)} is not None)"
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
            case Operation(operator, _) if operator not in CALCULATIONS:
                return self._binary(expression)
        return self.value(expression) if is_test(expression) else self._call(operators.is_true, self.value(expression))

    def matches(self, expression: Matches) -> str:
        """Source for a `matches` test, as a bool. A subclass may keep the groups."""
        return f"({self.search(pattern_for(expression.pattern), self.value(expression.subject))} is not None)"

    def search(self, pattern: Pattern, subject: str, *, is_text: bool = False) -> str:
        """Source for `pattern.search_value(subject)`, with no call of ours on the way where `re` can do it."""
        general = self.constant(pattern.search if is_text else pattern.search_value)
        if pattern.quick is None:
            return f"{general}({subject})"
        text = subject if subject.isidentifier() else self.temporary()
        first = subject if text == subject else f"{text} := {subject}"
        length = f"len({first})" if is_text else f"type({first}) is str and len({text})"
        fits = f"{length} <= {pattern.quick_limit}" + f" and {text}.isascii()" * pattern.quick_needs_ascii
        return f"({self.constant(pattern.quick)}({text}) if {fits} else {general}({text}))"

    def _call(self, function: Callable[..., Any], *arguments: str) -> str:
        return f"{self.constant(function)}({', '.join(arguments)})"

    def _binary(self, operation: Operation, hear: Callable[[str], str] = str) -> str:
        """If the operation may raise a doubt, this may give one, unless `hear` takes it. Integers never raise one."""
        operator, operands = operation.operator, operation.operands
        operator, (left, right) = ("-", (Constant(0), *operands)) if operator == "negate" else (operator, operands)
        general = operators.BINARY[operator]
        if self._doubts(operation):
            needs_numbers = operator in CALCULATIONS or operator in operators.ORDERINGS
            general = (
                doubts.doubting_operator(operator, (left, right), self.blanks) if needs_numbers else passing_on(general)
            )
        sources = self._doubtful_value(left), self._doubtful_value(right)
        if operator not in _SAME_ON_INTEGERS:
            return hear(self._call(general, *sources))
        first, second, symbol = self.temporary(), self.temporary(), _SAME_ON_INTEGERS[operator]
        otherwise = ""
        if isinstance(right, Constant) and type(right.value) is int:
            second, is_plain = sources[1], f"type({first} := {sources[0]}) is int"
            if operator not in CALCULATIONS and abs(right.value) < _EXACT_IN_A_FLOAT:
                is_plain += f" or type({first}) is float and {first} - {first} == 0.0"  # it is finite
            is_digits = f"type({first}) is str and len({first}) < 20 and {first}.isdigit() and {first}.isascii()"
            otherwise = f"int({first}) {symbol} {second} if {is_digits} else "
        else:
            is_plain = f"type({first} := {sources[0]}) is type({second} := {sources[1]}) is int"
        return f"({first} {symbol} {second} if {is_plain} else {otherwise}{hear(self._call(general, first, second))})"

    def _doubts(self, expression: Expression) -> bool:
        return self.on_doubt is not None and may_doubt(expression)

    def _heard(self, source: str) -> str:
        assert self.on_doubt is not None
        held = self.temporary()
        is_sure = f"type({held} := {source}) is not {self.constant(Doubt)}"
        return f"({held} if {is_sure} else ({held}.result, {self.on_doubt(held)})[0])"

    def _unheard_value(self, expression: Expression) -> str:
        on_doubt, self.on_doubt = self.on_doubt, None
        source = self.value(expression)
        self.on_doubt = on_doubt
        return source

    def _doubtful_value(self, expression: Expression) -> str:
        """Source for the value or a `Doubt`."""
        match expression:
            case _ if not self._doubts(expression):
                return self.value(expression)
            case Call(_, arguments):
                function = doubts.doubting_function(expression, self.blanks)
                return self._call(function, *map(self._doubtful_value, arguments))
            case Operation(operator, _) if operator in CALCULATIONS:
                return self._binary(expression)
        return self._doubtful_test(expression)

    def _doubtful_test(self, expression: Expression) -> str:
        """Source for a bool or a `Doubt`."""
        match expression:
            case _ if not self._doubts(expression):
                return self.test(expression)
            case Operation("or" | "and" as operator, operands):
                return self._doubtful_chain(operator == "or", operands)
            case Operation("not", (operand,)):
                held = self.temporary()
                is_sure = f"type({held} := {self._doubtful_test(operand)}) is bool"
                return f"(not {held} if {is_sure} else {self._call(passing_on(not_), held)})"
            case Operation("!=", operands):
                return self._doubtful_test(Operation("not", (Operation("==", operands),)))
            case Operation("in", operands):
                return self._call(passing_on(operators.is_one_of), *map(self._doubtful_value, operands))
            case Operation(operator, _) if operator not in CALCULATIONS:
                return self._binary(expression)
        return self._call(passing_on(operators.is_true), self._doubtful_value(expression))

    def _doubtful_chain(self, is_or: bool, operands: tuple[Expression, ...]) -> str:
        """It goes on past a doubt, since a later operand may settle it."""
        tests, held = [], []
        for operand in operands:
            source = self._doubtful_test(operand)
            if self._doubts(operand):
                held.append(self.temporary())
                source = f"({held[-1]} := {source}) {'is True' if is_or else 'is not False'}"
            tests.append(source)
        if len(held) == 1:
            tests.append(held[0])
        elif is_or:
            tests.append(f"(not {' is '.join(held)} is False and {self._call(doubts.any_of, *held)})")
        else:
            tests.append(f"({' is '.join(held)} is True or {self._call(doubts.all_of, *held)})")
        return "(" + (" or " if is_or else " and ").join(tests) + ")"
