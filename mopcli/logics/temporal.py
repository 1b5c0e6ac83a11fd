"""The formulas of `ltl`, `ptltl` and `ptcaret` as immutable trees: reading them and writing them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias, cast

from lark import Token

from mopcli.logics.base import Vocabulary
from mopcli.logics.trees import TreeReader
from mopcli.spec_source import Node, first_token, nodes, tokens

# How tightly each operator binds. An operand that binds less tightly than its place requires gets parentheses.
_LEVELS = {"iff": 0, "implies": 1, "or": 2, "and": 3, "until": 4, "unless": 4, "since": 4}
_TIGHTEST = 5

FormulaOperator: TypeAlias = Literal[
    "event", "true", "false", "not", "and", "or", "implies", "iff",
    "always", "eventually", "then", "until", "unless",
    "historically", "once", "previously", "since",
]  # fmt: skip
FUTURE_OPERATORS = frozenset({"always", "eventually", "then", "until", "unless"})
PAST_OPERATORS = frozenset({"historically", "once", "previously", "since"})


@dataclass(frozen=True)
class Formula:
    """`and` and `or` take two or more operands. Only a past operator can be `abstract`."""

    operator: FormulaOperator
    operands: tuple["Formula", ...] = ()
    event: str = ""
    abstract: bool = False


def _subformulas(formula: Formula) -> Iterator[Formula]:
    yield formula
    for operand in formula.operands:
        yield from _subformulas(operand)


def vocabulary_of(formula: Formula, *others: str) -> Vocabulary:
    parts = list(_subformulas(formula))
    named = {*others, *(part.event for part in parts)}
    return Vocabulary(named, has_wildcard=any(part.operator in ("previously", "then") for part in parts))


def read_formula(reader: TreeReader, node: Node, logic: str, past: Token | None = None) -> Formula:
    """`past` is the innermost past operator around the node."""
    operator = cast(FormulaOperator, str(node.data))
    if operator == "event":
        return Formula("event", event=reader.event(first_token(node)))
    abstract = tokens(node, "ABSTRACT")
    if operator in ("true", "false"):
        reader.reserved(first_token(node), logic)
    elif operator in PAST_OPERATORS:
        past = tokens(node)[-1]
        if abstract and logic != "ptcaret":
            reader.source.error(
                abstract[0],
                f"`abstract` steps over calls, and {logic} knows of none",
                "name the call and return events with `ptcaret(begin, end) { ... }`",
            )
    elif operator in FUTURE_OPERATORS:
        _check_future(reader, first_token(node), logic, past)
    operands = tuple(read_formula(reader, operand, logic, past) for operand in nodes(node))
    return Formula(operator, operands, abstract=bool(abstract))


def _check_future(reader: TreeReader, token: Token, logic: str, past: Token | None) -> None:
    if logic != "ltl":
        hint = f"{logic} is judged at every event, so leave it out" if token.type == "ALWAYS" else "use ltl"
        reader.source.error(token, f"`{token}` looks ahead, but {logic} has only past operators", hint)
    elif past:
        reader.source.error(token, f"`{token}` looks ahead, so it cannot stand inside the past operator `{past}`")


def formula_text(formula: Formula, required: int = 0) -> str:
    operator = formula.operator
    word = "abstract " * formula.abstract + {"implies": "->", "iff": "<->"}.get(operator, operator)
    if not formula.operands:
        return formula.event or word
    if operator not in _LEVELS:
        return f"{word} {formula_text(formula.operands[0], _TIGHTEST)}"
    level = _LEVELS[operator]
    text = f" {word} ".join(formula_text(operand, level + 1) for operand in formula.operands)
    return f"({text})" if level < required else text
