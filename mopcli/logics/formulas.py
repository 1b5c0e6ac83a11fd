"""Temporal formulas as circuits, whose past operators each remember one bit (Havelund and Roșu, TACAS 2002)."""

from collections.abc import Sequence
from dataclasses import dataclass

from mopcli.logics.syntax import PAST_OPERATORS, Formula, FormulaOperator


@dataclass(frozen=True)
class Gate:
    """A subformula. Its operands are the numbers of earlier gates."""

    formula: Formula
    operator: FormulaOperator
    operands: tuple[int, ...]
    bit: int  # its place in the memory, or 0 if it is not a past operator
    reads: int  # the bits of this gate and of all below it


class Circuit:
    """The distinct subformulas of a formula, operands first.

    A memory is an integer, and 0 before any event. The bit of `previously p` holds the last value of p, that of
    `historically p` whether p has ever been false, and that of `once` or `since` its own last value.
    """

    def __init__(self, formula: Formula) -> None:
        self.gates: list[Gate] = []
        self._numbers: dict[tuple[str, str, bool, tuple[int, ...]], int] = {}
        self._bits = 0
        self.root = self._add(formula)
        self.events = {gate.formula.event for gate in self.gates if gate.operator == "event"}
        self.abstract_bits = sum(gate.bit for gate in self.gates if gate.formula.abstract)
        self.all_abstract = self.abstract_bits == self.gates[self.root].reads

    def _add(self, formula: Formula) -> int:
        operands = tuple(map(self._add, formula.operands))
        number = self._numbers.setdefault(
            (formula.operator, formula.event, formula.abstract, operands), len(self.gates)
        )
        if number == len(self.gates):
            bit = reads = (formula.operator in PAST_OPERATORS) << self._bits
            self._bits += bool(bit)
            for operand in operands:
                reads |= self.gates[operand].reads
            self.gates.append(Gate(formula, formula.operator, operands, bit, reads))
        return number

    def values(self, memory: int | None, event: str) -> list[bool | None]:
        """The value of each gate at this event: None if it depends on the future, or on a memory that is not given."""
        values: list[bool | None] = []
        for gate in self.gates:
            if gate.operator == "event":
                values.append(gate.formula.event == event)
            else:
                remembered = None if memory is None else bool(memory & gate.bit)
                values.append(_value(gate.operator, [values[operand] for operand in gate.operands], remembered))
        return values

    def remember(self, values: Sequence[bool | None]) -> int:
        """The memory after an event at which the gates had these values."""
        memory = 0
        for gate, value in zip(self.gates, values, strict=True):
            kept = values[gate.operands[0]] if gate.operator == "previously" else value
            if bool(kept) != (gate.operator == "historically"):
                memory |= gate.bit
        return memory

    def forget(self, memory: int) -> int:
        """Clear the bits that only matter to a `once` or `historically` that is settled for good."""
        needed = {self.root}
        kept = 0
        for number in range(self.root, -1, -1):
            if number in needed:
                gate = self.gates[number]
                kept |= gate.bit
                settled = gate.operator in ("once", "historically") and memory & gate.bit
                # A return can unsettle an abstract operator, and restores only the abstract bits below it.
                if not settled or (gate.formula.abstract and not self.all_abstract):
                    needed.update(gate.operands)
        return memory & kept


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
