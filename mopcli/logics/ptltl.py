"""Past-time temporal logic: the category is the formula's value at the latest event."""

from functools import lru_cache

from mopcli.logics.formulas import Circuit
from mopcli.logics.monitor import IDLE, LogicMonitor
from mopcli.logics.reasons import because, reasons
from mopcli.logics.syntax import Formula

PastState = tuple[int, str]
"""The circuit's memory, and the category."""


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
