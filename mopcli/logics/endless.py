"""Carries an ltl formula over from traces that never end to mop's finite ones.

There, a violation is a slice that no endless continuation satisfies. Here, it is one that no finite continuation
does, so `[](a => o a)` would be violated by any `a`. The two agree on obligations that arise once, because an endless
trace meets those in some finite part. An obligation that may arise again and again is made weak: a trace may end
with it open.
"""

from dataclasses import replace

from lark import Token

from mopcli.errors import LimitError
from mopcli.logics import compile_logic
from mopcli.logics.base import Logic
from mopcli.logics.ltl import Ltl
from mopcli.logics.search import search
from mopcli.logics.temporal import FUTURE_OPERATORS, Formula
from mopcli.logics.trees import MAX_DEPTH, MAX_NODES
from mopcli.spec_source import Source


def for_endless_traces(source: Source, keyword: Token, logic: Logic, alphabet: tuple[str, ...]) -> Logic:
    """A logic that is violated only where the original is. Warns if the original may be violated sooner."""
    if not isinstance(logic, Ltl):
        return logic
    try:
        weak, eager = (Ltl(_Weakening(waits).of(logic.formula, True, False, 0)) for waits in (True, False))
        differs = weak != eager and _violations_differ(weak, eager, alphabet)
    except LimitError as error:
        raise source.fatal(keyword, f"this formula is too large: {error}") from None
    if differs:
        source.warn(
            keyword,
            "a `<>` or `U` that can arise again and again is taken as open for ever, even once it cannot be met",
            "RV-Monitor may report that as a violation; `mop convert` the spec and say what must hold at the end",
        )
    return weak


class _Weakening:
    def __init__(self, waits: bool) -> None:
        self.waits = waits  # whether `eventually` and `until` are weakened, or only `then`
        self.budget = MAX_NODES

    def of(self, formula: Formula, positive: bool, recurring: bool, depth: int) -> Formula:
        """`positive` is false under an odd number of negations, where each operator acts as its dual."""
        self.budget -= 1
        if self.budget < 0 or depth > MAX_DEPTH:
            raise LimitError(f"spelled out, it passes the limit of {MAX_NODES:,} parts or {MAX_DEPTH} levels")
        operator, operands = formula.operator, formula.operands
        if operator == "iff" and _looks_ahead(formula):
            both_ways = Formula("and", (Formula("implies", operands), Formula("implies", operands[::-1])))
            return self.of(both_ways, positive, recurring, depth)
        if operator == "then" and positive and recurring:
            inner = self.of(operands[0], positive, recurring, depth + 3)
            return Formula("not", (Formula("then", (Formula("not", (inner,)),)),))
        if operator in ("always", "eventually", "until"):
            if (operator == "always") == positive:
                recurring = True
            elif recurring and self.waits:
                if operator != "until":
                    return Formula("true" if positive else "false")
                operator = "unless"
        flipped = operator in ("not", "implies")
        signs = [positive != (flipped and index == 0) for index in range(len(operands))]
        parts = tuple(self.of(part, sign, recurring, depth + 1) for part, sign in zip(operands, signs, strict=True))
        return replace(formula, operator=operator, operands=parts)


def _looks_ahead(formula: Formula) -> bool:
    return formula.operator in FUTURE_OPERATORS or any(map(_looks_ahead, formula.operands))


def _violations_differ(one: Logic, other: Logic, alphabet: tuple[str, ...]) -> bool:
    """Whether some slice violates just one of the two."""
    first, second = compile_logic(one, alphabet), compile_logic(other, alphabet)
    pairs = search(
        [(first.initial, second.initial)],
        lambda pair: [(first.step(pair[0], event), second.step(pair[1], event)) for event in alphabet],
        most=MAX_NODES,
        unless=lambda pair: (first.category(pair[0]) == "violation") != (second.category(pair[1]) == "violation"),
    )
    return pairs is None
