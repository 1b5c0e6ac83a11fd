"""Linear temporal logic on finite traces (De Giacomo and Vardi, 2013), compiled by progression.

At each event a formula unfolds into a Boolean function of promises about the next event: `eventually p` is p now, or
the promise of `eventually p`. A state is such a function, with the memory of the past operators that it reads.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, reduce
from itertools import repeat
from typing import Any, Self

from mopcli.errors import LimitError
from mopcli.logics.automata import TableMonitor, distances, event_columns, explore, minimise, too_large
from mopcli.logics.base import ParsedLogic, Remark, Vocabulary
from mopcli.logics.diagrams import FALSE, TRUE, Diagrams
from mopcli.logics.formulas import Circuit, Gate, render
from mopcli.logics.monitor import LogicMonitor
from mopcli.logics.phrases import expected, only, too_late
from mopcli.logics.reasons import because, reasons
from mopcli.logics.temporal import Formula, formula_text, read_formula, vocabulary_of
from mopcli.logics.trees import TreeReader
from mopcli.spec_source import Node, nodes

_State = tuple[int, int]  # a diagram over promises, and a memory
_MAX_WORK = 8_000_000  # table cells worked out, for states and for their parts
_TRUTH = {TRUE: True, FALSE: False}
_MOST_HISTORIES = 64  # a state that stands for more unminimised ones than this is explained by its events alone


@dataclass(frozen=True)
class Ltl(ParsedLogic):
    formula: Formula

    dead_category = "violation"

    @classmethod
    def from_tree(cls, reader: TreeReader, node: Node) -> Self:
        return cls(read_formula(reader, nodes(node)[0], "ltl"))

    def compile(self, alphabet: tuple[str, ...]) -> "FutureMonitor":
        return FutureMonitor(self.formula, alphabet)

    def text(self) -> str:
        return f"ltl {{ {formula_text(self.formula)} }}"

    def vocabulary(self, alphabet: tuple[str, ...]) -> Vocabulary:
        return vocabulary_of(self.formula)

    def categories(self, alphabet: tuple[str, ...]) -> tuple[str, ...]:
        return FutureMonitor.names

    def meanings(self) -> Mapping[str, str]:
        return {
            "pending": "the formula is still waiting for something",
            "holds": "the formula is true so far, but later events could break it",
            "validation": "the formula is true, whatever comes next",
            "violation": "the formula is broken, whatever comes next",
        }

    def impossibility(self, monitor: LogicMonitor[Any]) -> Remark | None:
        # `always not panic` is broken by every event too, but only because no other is declared.
        try:
            hopeless = monitor.category(monitor.initial) == "violation" or (
                _is_broken_at_once(monitor) and _is_broken_at_once(self.compile((*monitor.alphabet, "(other)")))
            )
        except LimitError:
            return None
        hint = "one event happens at a time, and a trace ends: `then p` is false at its last event"
        return Remark("no trace can satisfy the formula", (hint,)) if hopeless else None


def _is_broken_at_once(monitor: LogicMonitor[Any]) -> bool:
    return all(monitor.category(monitor.step(monitor.initial, event)) == "violation" for event in monitor.alphabet)


class FutureMonitor(TableMonitor):
    """The minimal automaton of a formula."""

    names = ("violation", "validation", "holds", "pending")
    final = frozenset({"violation", "validation"})
    default_reports = ((("violation",), False), (("pending",), True))

    def __init__(self, formula: Formula, alphabet: tuple[str, ...]) -> None:
        circuit = Circuit(formula)
        columns, events = event_columns(alphabet, circuit.events)
        self._progression = _Progression(circuit, events)
        states, table = explore(self._progression.initial, self._progression.successors)
        satisfied = [self._progression.satisfied(state) for state in states]
        members, table = minimise(table, satisfied)
        self._histories = [[states[old] for old in olds[: _MOST_HISTORIES + 1]] for olds in members]
        self._distance = distances(table, (state for state, olds in enumerate(members) if satisfied[olds[0]]))
        labels = []
        for state, row in enumerate(table):
            # In a minimal automaton, a state whose answer can never change leads only to itself.
            settled = all(target == state for target in row)
            if satisfied[members[state][0]]:
                labels.append("validation" if settled else "holds")
            else:
                labels.append("violation" if settled else "pending")
        super().__init__(alphabet, columns, table, labels)

    def explain(self, before: int, event: str, category: str, /) -> str:
        if category == "validation":
            return f"with {event}, the rule was met for good"
        if category == "holds":
            return f"with {event}, the rule was met so far"
        if category == "pending":
            return f"after {event}, {self.describe(self.step(before, event), category)}"
        if self.category(before) == "violation":
            return too_late(event)
        histories = self._histories[before]
        if len(histories) <= _MOST_HISTORIES:
            # The state does not say which of its histories happened, so a fact must be true of them all.
            first, *others = (self._progression.broken(state, self._columns[event]) for state in histories)
            if facts := [fact for fact in first if all(fact in other for other in others)]:
                return because(event, facts)
        possible = self._events_avoiding(before, "violation")
        return f"{event} came, but {only(possible)}"

    def describe(self, state: int, category: str, /) -> str:
        if category != "pending":
            endings = {"violation": "had been broken", "validation": "had been met for good", "holds": "was met so far"}
            return f"the rule {endings[category]}"
        owed = next(filter(None, map(self._progression.owed, self._histories[state])), None)
        return f"still owed: {'; '.join(owed)}" if owed else expected(self._events_towards(state, self._distance))


class _Progression:
    """The unminimised automaton. Promise n is what gate n asks of the next event; one more is the whole formula."""

    def __init__(self, circuit: Circuit, events: list[str]) -> None:
        self._circuit = circuit
        self._events = events
        self._diagrams = Diagrams()
        gates = circuit.gates
        self._whole = len(gates)
        self._subjects = [gate.operands[0] if gate.operator == "then" else n for n, gate in enumerate(gates)]
        self._subjects.append(circuit.root)
        self._kept_by_ending = [gate.operator in ("always", "unless") for gate in gates]
        self._kept_by_ending.append(_holds_when_empty(gates[circuit.root].formula))
        self._bits_read = [0, 0]  # for each diagram node
        self._rows: dict[_State, tuple[int, ...]] = {}
        self._stored = cache(self._store_at_each_event)
        self._forget = cache(circuit.forget)
        self._unfolded = cache(self._unfold_at_each_event)
        self.initial = self._diagrams.variable(self._whole), 0

    def satisfied(self, state: _State) -> bool:
        return self._diagrams.holds(state[0], self._kept_by_ending.__getitem__)

    def successors(self, state: _State) -> list[_State]:
        row = self._row(*state)
        if not self._reads(state[0]):
            return list(zip(row, repeat(0)))
        bits = (
            self._stored(gate, source, state[1] & self._circuit.gates[source].reads_now)
            for gate, source in self._circuit.kept
        )
        memories = map(self._forget, map(sum, zip(*bits, strict=True)))
        return [(node, memory and memory & self._reads(node)) for node, memory in zip(row, memories, strict=True)]

    def _reads(self, node: int) -> int:
        """The bits of the memory that matter to a diagram."""
        reads = self._bits_read
        if not self._circuit.gates[self._circuit.root].reads:
            return 0
        for promise, low, high in self._diagrams.nodes[len(reads) : node + 1]:
            reads.append(self._circuit.gates[self._subjects[promise]].reads | reads[low] | reads[high])
        return reads[node]

    def _store_at_each_event(self, gate: Gate, source: int, memory: int) -> list[int]:
        return [gate.stored(node == TRUE) for node in self._unfold(source, memory)]

    def _row(self, node: int, memory: int) -> tuple[int, ...]:
        """What a diagram becomes at each event, as each of its promises falls due."""
        if node <= TRUE:
            return (node,) * len(self._events)
        key = node, memory and memory & self._reads(node)
        if key not in self._rows:
            if len(self._rows) * len(self._events) > _MAX_WORK:
                raise too_large(certain=False)
            promise, low, high = self._diagrams.nodes[node]
            due = self._unfold(self._subjects[promise], memory)
            self._rows[key] = tuple(map(self._diagrams.choose, due, self._row(high, memory), self._row(low, memory)))
        return self._rows[key]

    def _unfold(self, number: int, memory: int) -> tuple[int, ...]:
        return self._unfolded(number, memory & self._circuit.gates[number].reads_now)

    def _unfold_at_each_event(self, number: int, memory: int) -> tuple[int, ...]:
        gate = self._circuit.gates[number]
        operands = [self._unfold(operand, memory) for operand in gate.operands]
        columns = zip(self._events, *operands, strict=True)
        if gate.operands and not gate.bit:
            return tuple(self._combine(number, now) for _, *now in columns)
        values = (gate.value(event, [node == TRUE for node in now], memory) for event, *now in columns)
        return tuple(TRUE if value else FALSE for value in values)

    def _combine(self, number: int, now: list[int]) -> int:
        """What a gate asks of the next event, given what its operands do."""
        diagrams = self._diagrams
        promise = diagrams.variable(number)
        match self._circuit.gates[number].operator:
            case "not":
                return diagrams.opposite(now[0])
            case "and":
                return reduce(lambda rest, operand: diagrams.both(operand, rest), now)
            case "or":
                return reduce(lambda rest, operand: diagrams.either(operand, rest), now)
            case "implies":
                return diagrams.choose(now[0], now[1], TRUE)
            case "iff":
                return diagrams.choose(now[0], now[1], diagrams.opposite(now[1]))
            case "always":
                return diagrams.both(promise, now[0])
            case "eventually":
                return diagrams.either(promise, now[0])
            case "until" | "unless":
                return diagrams.either(now[1], diagrams.both(promise, now[0]))
        return promise

    def owed(self, state: _State) -> list[str]:
        """The promises that must be kept and that the end of the trace would break."""
        gates = self._circuit.gates
        promises = (p for p in self._diagrams.required(state[0]) if p != self._whole and not self._kept_by_ending[p])
        return [_debt(gates[promise].formula) for promise in promises]

    def broken(self, state: _State, column: int) -> list[str]:
        """Facts about the past that made the event in this column break a promise."""
        node, memory = state
        values = [_TRUTH.get(self._unfold(number, memory)[column]) for number in range(self._whole)]
        subjects = (self._subjects[promise] for promise in self._diagrams.required(node))
        facts = (fact for n in subjects if values[n] is False for fact in reasons(self._circuit, values, n))
        return list(dict.fromkeys(facts))


def _debt(promise: Formula) -> str:
    """A promise as seen from after the event that made it."""
    if promise.operator == "then":
        due = promise.operands[0]
        return (
            render(due) if due.operator in ("eventually", "until") else f"{render(due, nested=True)} at the next event"
        )
    return render(promise)


def _holds_when_empty(formula: Formula) -> bool:
    operands = map(_holds_when_empty, formula.operands)
    match formula.operator:
        case "not":
            return not next(operands)
        case "and":
            return all(operands)
        case "or":
            return any(operands)
        case "implies":
            return not next(operands) or next(operands)
        case "iff":
            return next(operands) == next(operands)
    return formula.operator in ("true", "always", "historically", "unless")
