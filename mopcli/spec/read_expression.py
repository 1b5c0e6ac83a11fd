"""Turns the parse tree of an expression into `mopcli.expr.syntax`, checking what it reads."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from lark import Token

from mopcli.expr.functions import FUNCTIONS, problem_with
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
    walk,
)
from mopcli.expr.templates import pattern_of
from mopcli.expr.values import number_of, simplest
from mopcli.spec.read_literals import group_names, read_duration, read_path, read_pattern, read_string
from mopcli.spec.scope import Place, Scope
from mopcli.spec_source import Node, Source, closest, deeper_than, first_token, nodes, part, suggestion, tokens
from mopcli.wording import listed

# An expression becomes Python source with up to three parentheses for each level, and Python allows 200.
MAX_DEPTH = 50
MAX_DIGITS = 1000

AGGREGATES = ("count", "distinct", "sum", "avg", "min", "max", "first", "last")

_AMOUNTS = ("count", "distinct", "sum", "length")
_OUR_FUNCTION = {
    "len": "length", "size": "length", "strlen": "length", "strip": "trim", "mean": "avg", "average": "avg",
    "total": "sum", "unique": "distinct", "tolower": "lower", "lowercase": "lower", "toupper": "upper",
    "uppercase": "upper", "sub": "replace", "gsub": "replace", "default": "coalesce", "duration": "seconds",
}  # fmt: skip


def _function_meant(name: str) -> str:
    plain, names = name.lower().replace("_", ""), [*FUNCTIONS, *AGGREGATES]
    if plain in ("contains", "matches", "like", "exists"):
        return f"`{plain}` is an operator, which comes after the value: `.field {plain}{' ...' * (plain != 'exists')}`"
    if plain in ("startswith", "endswith"):
        return "use a pattern, as in `.path matches /^start/` or `.path matches /end$/`"
    if plain in ("now", "time"):
        return "`time`, without parentheses, is the record's time"
    if plain in ("median", "percentile", "quantile", "stddev", "rate"):
        return f"a list has only {listed(f'`{each}`' for each in AGGREGATES)}; count the values beyond a limit instead"
    guess = closest(_OUR_FUNCTION.get(plain, name), names)
    return f"did you mean `{guess}`?" if guess else f"the functions are {listed(names, most=100)}"


def _groups_first(tests: list[Expression]) -> list[Expression]:
    """The tests of an `and`. They run in turn, so one that reads a later pattern's named group goes last."""
    unfilled: set[Path] = set()
    early = set()
    for index, test in reversed(list(enumerate(tests))):
        patterns = [piece.pattern for piece in walk(test) if isinstance(piece, Matches)]
        groups = {Path((name,)) for pattern in patterns for name in group_names(pattern)}
        if not groups and any(isinstance(piece, Path) and piece in unfilled for piece in walk(test)):
            early.add(index)
        unfilled |= groups
    return [tests[index] for index in sorted(range(len(tests)), key=early.__contains__)]


@dataclass(frozen=True)
class ExpressionReader:
    """Reads the expressions of one kind of place, which decides what they may mention."""

    scope: Scope
    place: Place

    @property
    def source(self) -> Source:
        return self.scope.source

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
        if node.data == "atom" and (token := first_token(node)).type in ("STRING", "NUMBER", "SECONDS"):
            self.source.error(
                token,
                f"{token.value[:40]} is a value, not a test",
                'compare it with something, as in `.level == "warn"` or `.level in ("warn", "error")`',
            )
        elif node.data in ("count", "call") and (token := first_token(node)) in _AMOUNTS:
            self.source.error(token, f"`{token}(...)` is a number, not a test: even 0 is true", "add `> 0`")

    def _expression(self, node: Node) -> Expression:
        operands = nodes(node)
        match node.data:
            case "atom":
                return self._atom(first_token(node))
            case "binary":
                left, operator, right = operands
                if first_token(operator) == "contains" and (name := self._list_named(left)):
                    return ListContains(self._list(name), self._expression(right))
                if operator.data != "comparator":
                    self._warn_of_text(left, right)
                return Operation(first_token(operator).value, (self._expression(left), self._expression(right)))
            case "matches":
                return Matches(self._expression(operands[0]), read_pattern(self.source, tokens(node)[0]))
            case "like":
                return self._like(self._expression(operands[0]), tokens(node)[0])
            case "count":
                return self._count(node)
            case "call":
                return self._call(first_token(node), operands)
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
            case "SECONDS":
                return Constant(simplest(Fraction(read_duration(self.source, token), 10**9)), token.value)
            case "WORD":
                return self._word(token)
        if not self.place.sees_record:
            self.source.error(
                token,
                f"{self.place.name} has no record to read `{token.value}` from",
                f"keep the value in a variable, with an action such as `{{ last = {token.value} }}` on an event",
            )
        return Line() if token.type == "LINE" else read_path(self.source, token)

    def _word(self, token: Token) -> Expression:
        name = token.value
        if name in self.scope.lists:
            hint = (
                f"read it with `count({name})`, `distinct({name})`, `last({name})`, `{name} contains ...` or the like"
            )
            self.source.error(token, f"`{name}` is a list, not a value", hint)
        elif name in self.scope.variables:
            self._require_state(token, f"the variable `{name}`")
        elif name in self.scope.parameters:
            if name not in self.place.parameters:
                self.source.error(token, f"{self.place.name} cannot read the parameter `{name}`", self._instead(name))
            return Parameter(name)
        elif name == "time":
            return self._time(token)
        else:
            self.source.error(token, f"unknown variable `{name}`", self._meant(token))
        return Variable(name)

    def _require_state(self, token: Token, what: str) -> None:
        if not self.place.sees_state:
            complaint = f"{self.place.name} cannot read {what}, because each instance has its own"
            self.source.error(token, complaint, "test it with `if` instead")

    def _instead(self, parameter: str) -> str:
        if not self.place.sees_state:
            return f"write `.{parameter}` for the field of the record"
        if self.place.is_start:
            return "an instance may get its values later; set the variable in an event's actions"
        return "an event sees only the parameters that it always binds; a report's `if` sees them all"

    def _time(self, token: Token) -> Time:
        if self.place.sees_time:
            self.scope.require_time(token, "`time`")
        else:
            self.source.error(
                token,
                f"{self.place.name} cannot read `time`",
                "for a deadline use `for`, as in `report pending for 30s`" if self.place.parameters else "",
                "an event's actions can keep it, as in `{ started = time }`" if self.place.sees_state else "",
            )
        return Time()

    def _meant(self, token: Token) -> str:
        name, start = token.value, token.start_pos or 0
        scope, text = self.scope, self.source.text
        before = re.search(r"[\w.-]*$", text[max(0, start - 100) : start])
        after = re.match(r"[\w-]*", text[start : start + 100])
        whole = before[0] + after[0] if before and after else name
        if whole != name and whole in scope.parameters:
            return f"in an expression `-` subtracts, so rename the parameter `{whole}` to `{whole.replace('-', '_')}`"
        if self.place.sees_state and whole in scope.events:
            return f"`{whole}` is an event; `count({whole})` is how many there were"
        names = [*scope.variables, *scope.lists, *self.place.parameters] if self.place.sees_state else []
        if closest(name, names):
            return suggestion(name, names)
        if name.lower() in ("null", "none", "nil"):
            return "test for a value with `.field exists` or `not .field exists`"
        if name.lower() == "now":
            return "`time` is the record's time, and `report ... for 30s` is a deadline"
        if name.lower() in ("true", "false"):
            return f"did you mean `{name.lower()}`?"
        if not self.place.sees_record:
            return f"{self.place.name} sees only the variables declared with `var`"
        if key := re.search(r"\.([\w-]+-)$", text[max(0, start - 100) : start]):
            return f'quote a key that has a hyphen: `."{key[1]}{name}"`'
        return f'write `.{name}` for a field of the record, or `"{name}"` for text'

    def _like(self, subject: Expression, token: Token) -> Expression:
        template = read_string(self.source, token)
        if re.fullmatch(r"%.*%|.*[^\W\d]%", template):
            self.source.warn(token, "`%` stands only for itself in a template", "write `*` for any text")
        try:
            return Matches(subject, pattern_of(template), template)
        except ValueError as error:
            self.source.error(token, f"this template is not valid: {str(error)[:200]}")
            return Constant(True)

    def _list_named(self, node: Node) -> Token | None:
        return token if node.data == "atom" and (token := first_token(node)).value in self.scope.lists else None

    def _list(self, name: Token) -> str:
        self._require_history(name, f"the list `{name.value}`")
        return str(name.value)

    def _require_history(self, token: Token, what: str) -> None:
        self._require_state(token, what)
        if self.place.is_start:
            complaint = f"a start value is worked out once, before any event, so it cannot read {what}"
            self.source.error(token, complaint, "read it where it is needed, such as in a report's `if`")

    def _count(self, node: Node) -> Expression:
        token, within = tokens(node)[1], part(node, "within")
        name, scope = token.value, self.scope
        if name in scope.lists and not (within and name in scope.events):
            if within:
                hint = f"give it one where it is declared: `var {name} = [] within {tokens(within)[1]}`"
                self.source.error(first_token(within), "a list's window cannot be chosen here", hint)
            elif name in scope.events:
                self.source.error(token, f"`{name}` is both a list and an event", "give the list another name")
            return Aggregate("count", self._list(token))
        if name in scope.variables and name not in scope.events:
            self.source.error(token, f"`{name}` is not a list or an event", f"a list starts as `var {name} = []`")
        else:
            self.source.known(token, "event or list", [*scope.events, *scope.lists])
        self._require_history(token, f"the count of `{name}`")
        return EventCount(name, scope.window(within) if within else None)

    def _call(self, token: Token, operands: list[Node]) -> Expression:
        name = token.value
        if name in AGGREGATES:
            if len(operands) == 1 and (list_name := self._list_named(operands[0])):
                return Aggregate(name, self._list(list_name))
            hint = "collect the values with `var seen = []` and an action such as `{ seen += .field }`"
            if name in ("min", "max") and len(operands) > 1:
                hint = f"to compare two values use `<` or `>`; or {hint}"
            word = first_token(operands[0]).value if len(operands) == 1 else ""
            guess = closest(word, self.scope.lists)
            self.source.error(
                token, f"`{name}` takes the name of a list", f"did you mean `{guess}`?" if guess else hint
            )
            return Constant(0)
        if name not in FUNCTIONS:
            self.source.error(token, f"unknown function `{name[:100]}`", _function_meant(name))
            return Constant(0)
        errors_before = self.source.error_count
        arguments = tuple(
            Regex(read_pattern(self.source, first_token(each))) if each.data == "regex" else self._expression(each)
            for each in operands
        )
        call = Call(name, arguments)
        if self.source.error_count == errors_before and (problem := problem_with(call)):
            self.source.error(token, problem)
        return call
