"""Past-time logic with calls and returns (Roșu, Chen and Ball, RV 2008).

A call saves the memory of the abstract operators and its return puts that back, so they never see a finished call.
"""

from dataclasses import dataclass
from typing import Self
from weakref import WeakValueDictionary

from mopcli.logics.base import Vocabulary
from mopcli.logics.monitor import LogicMonitor
from mopcli.logics.ptltl import PastLogic, PastMonitor, PastState
from mopcli.logics.temporal import Formula, formula_text, read_formula, vocabulary_of
from mopcli.logics.trees import TreeReader
from mopcli.spec_source import Node, nodes, tokens


@dataclass(frozen=True)
class PtCaret(PastLogic):
    begin: str
    end: str
    formula: Formula

    @classmethod
    def from_tree(cls, reader: TreeReader, node: Node) -> Self:
        formula = read_formula(reader, nodes(node)[0], "ptcaret")
        begin, end = tokens(node, "NAME")
        if begin.value == end.value:
            reader.source.error(end, "a call and its return must be different events")
        return cls(reader.event(begin), reader.event(end), formula)

    def compile(self, alphabet: tuple[str, ...]) -> "CallMonitor":
        return CallMonitor(self, alphabet)

    def text(self) -> str:
        return f"ptcaret({self.begin}, {self.end}) {{ {formula_text(self.formula)} }}"

    def vocabulary(self, alphabet: tuple[str, ...]) -> Vocabulary:
        return vocabulary_of(self.formula, self.begin, self.end)

    def why_endless(self) -> str:
        return "its ptcaret keeps a stack"


class _Call:
    """An open call. Equal stacks are one object, so they hash and compare by identity."""

    __slots__ = ("__weakref__", "caller", "saved")

    def __init__(self, saved: int, caller: "_Call | None") -> None:
        self.saved = saved
        self.caller = caller


CallState = tuple[PastState, _Call | None]


class CallMonitor(LogicMonitor[CallState]):
    initial = (PastMonitor.initial, None)
    names = PastMonitor.names
    default_reports = PastMonitor.default_reports

    def __init__(self, logic: PtCaret, alphabet: tuple[str, ...]) -> None:
        self.alphabet = alphabet
        self._begin, self._end = logic.begin, logic.end
        self._past = PastMonitor(logic.formula, alphabet, logic.begin)
        self._circuit = self._past.circuit
        self._calls: WeakValueDictionary[tuple[int, int], _Call] = WeakValueDictionary()
        self.finite = not self._circuit.abstract_bits
        if self._circuit.all_abstract and logic.begin != logic.end:
            self.brackets = logic.begin, logic.end

    def step(self, state: CallState, event: str, /) -> CallState:
        before, call = state
        after = self._past.step(before, event)
        abstract = self._circuit.abstract_bits
        if event == self._end and call:
            return (self._circuit.forget(after[0] & ~abstract | call.saved), after[1]), call.caller
        if event == self._begin and abstract:
            saved = before[0] & abstract
            call = self._calls.setdefault((saved, id(call)), _Call(saved, call))
        return after, call

    def category(self, state: CallState, /) -> str:
        return self._past.category(state[0])

    def may_enter(self, event: str, category: str, /) -> bool:
        return self._past.may_enter(event, category)

    def explain(self, before: CallState, event: str, category: str, /) -> str:
        return self._past.explain(before[0], event, category)

    def describe(self, state: CallState, category: str, /) -> str:
        return self._past.describe(state[0], category)
