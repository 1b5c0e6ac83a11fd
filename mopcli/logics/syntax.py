"""What a spec says in each logic, as immutable trees. Names are checked before a tree is compiled."""

from dataclasses import dataclass
from typing import Literal, TypeAlias


@dataclass(frozen=True)
class FsmState:
    name: str
    transitions: tuple[tuple[str, str], ...]  # event, target; a target may be `fail`
    default: str | None = None


@dataclass(frozen=True)
class Fsm:
    states: tuple[FsmState, ...]
    aliases: tuple[tuple[str, tuple[str, ...]], ...] = ()


PatternOperator: TypeAlias = Literal["event", "any", "epsilon", "empty", "or", "and", "sequence", "not", "repeat"]


@dataclass(frozen=True)
class Pattern:
    """`or`, `and` and `sequence` take any number of operands. `*`, `+` and `?` are `repeat`."""

    operator: PatternOperator
    operands: tuple["Pattern", ...] = ()
    event: str = ""
    least: int = 0
    most: int | None = None


@dataclass(frozen=True)
class Ere:
    pattern: Pattern


@dataclass(frozen=True)
class Cfg:
    """One rule for each alternative. The first names the start; a symbol with no rule is an event."""

    rules: tuple[tuple[str, tuple[str, ...]], ...]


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


@dataclass(frozen=True)
class Ltl:
    formula: Formula


@dataclass(frozen=True)
class PtLtl:
    formula: Formula


@dataclass(frozen=True)
class PtCaret:
    begin: str
    end: str
    formula: Formula


@dataclass(frozen=True)
class Suffix:
    """A run of `logic` starts at every event, or at every creation event if any is marked."""

    logic: "Logic"


Logic: TypeAlias = Fsm | Ere | Cfg | Ltl | PtLtl | PtCaret | Suffix
