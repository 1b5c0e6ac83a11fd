"""Temporal formulas as circuits, whose past operators each remember one bit (Havelund and Roșu, TACAS 2002)."""

from collections.abc import Sequence
from dataclasses import dataclass

from mopcli.logics.temporal import PAST_OPERATORS, Formula, FormulaOperator


@dataclass(frozen=True, eq=False)
class Gate:
    """A subformula. Its operands are the numbers of earlier gates."""

    formula: Formula
    operator: FormulaOperator
    operands: tuple[int, ...]
    bit: int  # its place in the memory, or 0 if it is not a past operator
    reads: int  # the bits of this gate and of all below it
    reads_now: int  # those of them that its value at one event depends on

    def value(self, event: str, operands: Sequence[bool | None], memory: int | None) -> bool | None:
        """Its value at this event: None if that depends on the future, or on a memory that is not given."""
        if self.operator == "event":
            return self.formula.event == event
        return _value(self.operator, operands, None if memory is None else bool(memory & self.bit))

    def stored(self, value: bool | None) -> int:
        """What it adds to the next memory, given the value that it keeps: for `previously`, its operand's."""
        return self.bit if bool(value) != (self.operator == "historically") else 0


class Circuit:
    """The distinct subformulas of a formula, operands first.

    A memory is an integer, and 0 before any event. The bit of `previously p` holds the last value of p, that of
    `historically p` whether p has ever been false, and that of `once` or `since` its own last value.
    """

    def __init__(self, formula: Formula, call: str | None = None) -> None:
        self.call = call
        """The event that begins a call, which explanations speak of."""
        self.gates: list[Gate] = []
        self._numbers: dict[tuple[str, str, bool, tuple[int, ...]], int] = {}
        self._bits = 0
        self.root = self._add(formula)
        self.events = {gate.formula.event for gate in self.gates if gate.operator == "event"}
        self.abstract_bits = sum(gate.bit for gate in self.gates if gate.formula.abstract)
        self.all_abstract = self.abstract_bits == self.gates[self.root].reads
        self.kept = [
            (gate, gate.operands[0] if gate.operator == "previously" else number)
            for number, gate in enumerate(self.gates)
            if gate.bit
        ]
        """Each past operator, and the gate whose value it keeps."""
        # A return can unsettle an abstract operator, and restores only the abstract bits below it.
        self._settling = sum(
            gate.bit
            for gate in self.gates
            if gate.operator in ("once", "historically") and gate.reads != gate.bit
            if self.all_abstract or not gate.formula.abstract
        )

    def _add(self, formula: Formula) -> int:
        operands = tuple(map(self._add, formula.operands))
        number = self._numbers.setdefault(
            (formula.operator, formula.event, formula.abstract, operands), len(self.gates)
        )
        if number == len(self.gates):
            bit = reads = reads_now = (formula.operator in PAST_OPERATORS) << self._bits
            self._bits += bool(bit)
            for operand in operands:
                reads |= self.gates[operand].reads
                if formula.operator not in ("previously", "then"):
                    reads_now |= self.gates[operand].reads_now
            self.gates.append(Gate(formula, formula.operator, operands, bit, reads, reads_now))
        return number

    def values(self, memory: int | None, event: str) -> list[bool | None]:
        """The value of each gate at this event."""
        values: list[bool | None] = []
        for gate in self.gates:
            values.append(gate.value(event, [values[operand] for operand in gate.operands], memory))
        return values

    def remember(self, values: Sequence[bool | None]) -> int:
        """The memory after an event at which the gates had these values."""
        return sum(gate.stored(values[source]) for gate, source in self.kept)

    def forget(self, memory: int) -> int:
        """Clear the bits that only matter to a `once` or `historically` that is settled for good."""
        settled = memory & self._settling
        if not settled:
            return memory
        needed = {self.root}
        for number in range(self.root, -1, -1):
            if number in needed and not self.gates[number].bit & settled:
                needed.update(self.gates[number].operands)
        return memory & sum(self.gates[number].bit for number in needed)


def _not(value: bool | None) -> bool | None:
    return None if value is None else not value


def _any(*values: bool | None) -> bool | None:
    return True if True in values else None if None in values else False


def _all(*values: bool | None) -> bool | None:
    return False if False in values else None if None in values else True


def _value(operator: FormulaOperator, operands: Sequence[bool | None], remembered: bool | None) -> bool | None:
    match operator:
        case "true" | "false":
            return operator == "true"
        case "not":
            return _not(operands[0])
        case "and":
            return _all(*operands)
        case "or":
            return _any(*operands)
        case "implies":
            return _any(_not(operands[0]), operands[1])
        case "iff":
            return None if None in operands else operands[0] == operands[1]
        case "previously":
            return remembered
        case "once":
            return _any(operands[0], remembered)
        case "historically":
            return _all(operands[0], _not(remembered))
        case "since":
            return _any(operands[1], _all(operands[0], remembered))
    return None


_INFIX = {
    "iff": "<->",
    "implies": "->",
    "or": "or",
    "and": "and",
    "until": "until",
    "unless": "unless",
    "since": "since",
}


def render(formula: Formula, nested: bool = False) -> str:
    """A formula as a spec would write it, with brackets round every infix operand."""
    if not formula.operands:
        return formula.event or formula.operator
    word = "abstract " * formula.abstract + _INFIX.get(formula.operator, formula.operator)
    operands = [render(operand, nested=True) for operand in formula.operands]
    if formula.operator not in _INFIX:
        return f"{word} {operands[0]}"
    text = f" {word} ".join(operands)
    return f"({text})" if nested else text
