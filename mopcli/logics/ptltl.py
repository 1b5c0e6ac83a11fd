"""Past-time temporal logic: the category is the formula's value at the latest event."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

from mopcli.logics.base import ParsedLogic, Vocabulary
from mopcli.logics.formulas import Circuit
from mopcli.logics.monitor import IDLE, LogicMonitor
from mopcli.logics.reasons import because, reasons
from mopcli.logics.temporal import Formula, formula_text, read_formula, vocabulary_of
from mopcli.logics.trees import TreeReader
from mopcli.spec_source import Node, nodes

PastState = tuple[int, str]
"""The circuit's memory, and the category."""


class PastLogic(ParsedLogic):
    starts_idle = True

    def categories(self, alphabet: tuple[str, ...]) -> tuple[str, ...]:
        return PastMonitor.names

    def meanings(self) -> Mapping[str, str]:
        return {"validation": "the formula is true at this event", "violation": "the formula is false at this event"}


@dataclass(frozen=True)
class PtLtl(PastLogic):
    formula: Formula

    @classmethod
    def from_tree(cls, reader: TreeReader, node: Node) -> Self:
        return cls(read_formula(reader, nodes(node)[0], "ptltl"))

    def compile(self, alphabet: tuple[str, ...]) -> "PastMonitor":
        return PastMonitor(self.formula, alphabet)

    def text(self) -> str:
        return f"ptltl {{ {formula_text(self.formula)} }}"

    def vocabulary(self, alphabet: tuple[str, ...]) -> Vocabulary:
        return vocabulary_of(self.formula)


class PastMonitor(LogicMonitor[PastState]):
    initial = (0, IDLE)
    names = ("validation", "violation")
    default_reports = ((("violation",), False),)
    finite = True

    def __init__(self, formula: Formula, alphabet: tuple[str, ...], call: str | None = None) -> None:
        self.alphabet = alphabet
        self.circuit = Circuit(formula, call)
        self._after = lru_cache(maxsize=1 << 14)(self._evaluate)

    def _evaluate(self, memory: int, event: str) -> PastState:
        values = self.circuit.values(memory, event)
        memory = self.circuit.forget(self.circuit.remember(values))
        return memory, "validation" if values[self.circuit.root] else "violation"

    def step(self, state: PastState, event: str, /) -> PastState:
        return self._after(state[0], event)

    def category(self, state: PastState, /) -> str:
        return state[1]

    def may_enter(self, event: str, category: str, /) -> bool:
        value = self.circuit.values(None, event)[self.circuit.root]
        return category in self.names and value in (None, category == "validation")

    def explain(self, before: PastState, event: str, category: str, /) -> str:
        facts = reasons(self.circuit, self.circuit.values(before[0], event), self.circuit.root)
        return because(event, facts, good=category == "validation")

    def describe(self, state: PastState, category: str, /) -> str:
        if category == IDLE:
            return "no event had come"
        return f"the latest event had {'met' if category == 'validation' else 'broken'} the rule"
