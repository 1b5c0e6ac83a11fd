"""Turns the parse tree of an expression into `mopcli.expr.syntax`, checking what it reads."""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from lark import Token

from mopcli.expr.patterns import compile_pattern
from mopcli.expr.syntax import Constant, Expression, Line, Matches, Operation, Path, Variable, walk
from mopcli.expr.values import number_of, simplest
from mopcli.spec.source import Node, Source, closest, deeper_than, first_token, nodes, suggestion, tokens

# An expression becomes Python source with up to three parentheses for each level, and Python allows 200.
MAX_DEPTH = 50
MAX_PATH_STEPS = 50
MAX_DIGITS = 1000

_STEP = re.compile(r'\[?("(?:[^"\\]|\\.)*")\]?|\[(-?[0-9]*)\]|([^.\[]+)')
_GROUP = re.compile(r"\(\?P?<(\w+)>")


def read_string(source: Source, token: Token, quoted: str = "") -> str:
    """The text of a string token, or of a quoted part of a token. A line break in it counts as one space."""
    lines = (quoted or token.value).split("\n")
    try:
        text: str = json.loads(" ".join(filter(None, (line.strip(" \t") for line in lines))), strict=False)
        text.encode()
    except ValueError:
        source.error(
            token,
            "this string has a backslash that starts no valid escape",
            r"write `\\` for a backslash; the other escapes are JSON's, such as `\"`, `\n` and `\u00e9`",
        )
        return ""
    return text


def read_path(source: Source, token: Token) -> Path:
    steps: list[str | int | None] = []
    for quoted, index, key in _STEP.findall(token.value):
        steps.append(read_string(source, token, quoted) if quoted else key or (int(index) if index else None))
    if len(steps) > MAX_PATH_STEPS:
        source.error(token, f"this path has more than {MAX_PATH_STEPS} steps, which is the limit")
    return Path(tuple(steps))


def _groups_first(tests: list[Expression]) -> list[Expression]:
    """The tests of an `and`. They run in turn, so one that reads a later pattern's named group goes last."""
    unfilled: set[Path] = set()
    early = set()
    for index, test in reversed(list(enumerate(tests))):
        patterns = [part.pattern for part in walk(test) if isinstance(part, Matches)]
        groups = {Path((name,)) for pattern in patterns for name in _GROUP.findall(pattern)}
        if not groups and any(isinstance(part, Path) and part in unfilled for part in walk(test)):
            early.add(index)
        unfilled |= groups
    return [tests[index] for index in sorted(range(len(tests)), key=early.__contains__)]


@dataclass(frozen=True)
class ExpressionReader:
    """Reads the expressions of one kind of place, which decides what they may mention."""

    source: Source
    place: str
    parameters: Collection[str]
    variables: Collection[str]
    sees_record: bool = True
    sees_variables: bool = True

    def read(self, node: Node) -> Expression:
        if deeper_than(node, MAX_DEPTH):
            self.source.error(
                first_token(node),
                f"this expression is nested more than {MAX_DEPTH} deep, which is the limit",
                "each `+`, `-`, `*`, `/` and `%` in a row counts as a level",
            )
            return Constant(True)
        return self._expression(node)

    def condition(self, node: Node) -> Expression:
        """An expression that is used as a test."""
        expression = self.read(node)
        self._require_test(node)
        return expression

    def _require_test(self, node: Node) -> None:
        """Catches `.level == "warn" or "error"`, which would hold for every record."""
        if node.data == "atom" and (token := first_token(node)).type in ("STRING", "NUMBER"):
            self.source.error(
                token,
                f"{token.value[:40]} is a value, not a test",
                'compare it with something, as in `.level == "warn"` or `.level in ("warn", "error")`',
            )

    def _expression(self, node: Node) -> Expression:
        operands = nodes(node)
        match node.data:
            case "atom":
                return self._atom(first_token(node))
            case "binary":
                left, operator, right = operands
                if operator.data != "comparator":
                    self._warn_of_text(left, right)
                return Operation(first_token(operator).value, (self._expression(left), self._expression(right)))
            case "matches":
                return Matches(self._expression(operands[0]), self._pattern(tokens(node)[0]))
            case "and" | "or" | "not":
                for operand in operands:
                    self._require_test(operand)
        parts = [self._expression(operand) for operand in operands]
        return Operation(str(node.data), tuple(_groups_first(parts) if node.data == "and" else parts))

    def _warn_of_text(self, *operands: Node) -> None:
        for token in (token for operand in operands for token in tokens(operand, "STRING")):
            if number_of(token.value[1:-1]) is None:
                self.source.warn(
                    token, "arithmetic on this text has no value", "`+` adds numbers; it does not join text"
                )

    def _atom(self, token: Token) -> Expression:
        match token.type:
            case "TRUE" | "FALSE":
                return Constant(token.type == "TRUE")
            case "STRING":
                return Constant(read_string(self.source, token))
            case "NUMBER" if len(token) > MAX_DIGITS:
                self.source.error(token, f"this number has more than {MAX_DIGITS:,} digits, which is the limit")
                return Constant(0)
            case "NUMBER":
                return Constant(simplest(Fraction(Decimal(token.value))))
            case "WORD":
                return self._variable(token)
        if not self.sees_record:
            self.source.error(
                token,
                f"{self.place} has no record to read `{token.value}` from",
                f"keep the value in a variable, with an action such as `{{ last = {token.value} }}` on an event",
            )
        return Line() if token.type == "LINE" else read_path(self.source, token)

    def _variable(self, token: Token) -> Variable:
        name = token.value
        if name not in self.variables:
            kind = f"`{name}` is a parameter, not a variable" if name in self.parameters else ""
            self.source.error(token, kind or f"unknown variable `{name}`", self._meant(token))
        elif not self.sees_variables:
            self.source.error(
                token,
                f"{self.place} cannot read the variable `{name}`, because each instance has its own",
                "test it with `if` instead",
            )
        return Variable(name)

    def _meant(self, token: Token) -> str:
        name, start = token.value, token.start_pos or 0
        if self.sees_variables and name not in self.parameters and closest(name, self.variables):
            return suggestion(name, self.variables)
        if name.lower() in ("null", "none", "nil"):
            return "test for a value with `.field exists` or `not .field exists`"
        if name.lower() in ("true", "false"):
            return f"did you mean `{name.lower()}`?"
        if not self.sees_record:
            return f"{self.place} sees only the variables declared with `var`"
        if key := re.search(r"\.([\w-]+-)$", self.source.text[max(0, start - 100) : start]):
            return f'quote a key that has a hyphen: `."{key[1]}{name}"`'
        return f'write `.{name}` for a field of the record, or `"{name}"` for text'

    def _pattern(self, token: Token) -> str:
        body, _, flags = token.value[1:].rpartition("/")
        pattern: str = f"(?{flags}){body}" if flags else body
        try:
            compile_pattern(pattern)
        except ValueError as error:
            unsupported = re.search(r"\(\?<?[=!]|\\[1-9]|\(\?P=", pattern)
            hint = "patterns are RE2's, which has no lookahead, lookbehind or back-references" if unsupported else ""
            self.source.error(token, f"this pattern is not valid: {str(error)[:200]}", hint)
        return pattern
