"""The patterns of `ere` as immutable trees: reading them and writing them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias, cast

from mopcli.logics.trees import TreeReader
from mopcli.spec_source import Node, first_token, nodes, tokens

MAX_REPEATS = 100_000

# How tightly each operator binds. An operand that binds less tightly than its place requires gets parentheses.
_LEVELS = {"or": 0, "and": 1, "sequence": 2, "not": 3, "repeat": 4}
_TIGHTEST = 5

PatternOperator: TypeAlias = Literal["event", "any", "epsilon", "empty", "or", "and", "sequence", "not", "repeat"]


@dataclass(frozen=True)
class Pattern:
    """`or`, `and` and `sequence` take any number of operands. `*`, `+` and `?` are `repeat`."""

    operator: PatternOperator
    operands: tuple["Pattern", ...] = ()
    event: str = ""
    least: int = 0
    most: int | None = None


def subpatterns(pattern: Pattern) -> Iterator[Pattern]:
    """The pattern and all its parts."""
    yield pattern
    for operand in pattern.operands:
        yield from subpatterns(operand)


def read_pattern(reader: TreeReader, node: Node) -> Pattern:
    operator = cast(PatternOperator, str(node.data))
    if operator == "event":
        return Pattern("event", event=reader.event(first_token(node)))
    if operator == "repeat":
        operand, quantifier = nodes(node)
        least, most = _bounds(reader, quantifier)
        return Pattern("repeat", (read_pattern(reader, operand),), least=least, most=most)
    if operator in ("epsilon", "empty"):
        reader.reserved(first_token(node), "ere")
    return Pattern(operator, tuple(read_pattern(reader, operand) for operand in nodes(node)))


def _bounds(reader: TreeReader, quantifier: Node) -> tuple[int, int | None]:
    start = first_token(quantifier)
    if start in ("*", "+", "?"):
        return int(start == "+"), 1 if start == "?" else None
    counts = tokens(quantifier, "COUNT")
    if any(len(count) > 20 or int(count) > MAX_REPEATS for count in counts):
        reader.source.error(
            counts[-1],
            f"this many repeats would pass the limit of {MAX_REPEATS:,} automaton states",
            "count with a variable instead",
        )
        return 0, None
    low, comma, high = "".join(tokens(quantifier, "COUNT", "COMMA")).partition(",")
    least = int(low or 0)
    most = (int(high) if high else None) if comma else least
    if most is not None and most < least:
        reader.source.error(counts[0], f"nothing repeats at least {least} and at most {most} times")
    return least, most


def pattern_text(pattern: Pattern, required: int = 0) -> str:
    operator = pattern.operator
    level = _LEVELS.get(operator, _TIGHTEST)
    if operator == "not":
        text = "~" + pattern_text(pattern.operands[0], level)
    elif operator == "repeat":
        text = pattern_text(pattern.operands[0], _TIGHTEST) + _quantifier(pattern.least, pattern.most)
    elif pattern.operands:
        separator = {"or": " | ", "and": " & "}.get(operator, " ")
        text = separator.join(pattern_text(operand, level + 1) for operand in pattern.operands)
    else:
        text = {"event": pattern.event, "any": "."}.get(operator, operator)
    return f"({text})" if level < required else text


def _quantifier(least: int, most: int | None) -> str:
    bounds = f"{{{least}}}" if least == most else f"{{{least},{'' if most is None else most}}}"
    return {(0, None): "*", (1, None): "+", (0, 1): "?"}.get((least, most), bounds)
