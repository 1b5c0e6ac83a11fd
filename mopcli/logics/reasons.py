"""Says in plain words why a formula had its value at an event."""

from collections.abc import Iterable, Sequence

from mopcli.logics.formulas import Circuit, Gate, render
from mopcli.logics.temporal import Formula
from mopcli.wording import listed


def reasons(circuit: Circuit, values: Sequence[bool | None], number: int) -> list[str]:
    """The facts that gave this gate its value, leaving out which event it is: the reader can see that."""
    gate, value = circuit.gates[number], values[number]
    deciding = gate.operands
    match gate.operator:
        case "event" | "true" | "false":
            return []
        case "previously" | "once" | "historically" | "since":
            return [_past_reason(gate, bool(value), circuit.call)]
        case "implies" if value:
            deciding = deciding[:1] if values[deciding[0]] is False else deciding[1:]
        case "and" | "or" | "then" | "always" | "eventually" | "until" | "unless":
            deciding = tuple(operand for operand in deciding if values[operand] == value)
    return list({reason: None for operand in deciding for reason in reasons(circuit, values, operand)})


def _past_reason(gate: Gate, value: bool, call: str | None) -> str:
    formula = gate.formula
    if formula.abstract and _choice(formula.operands[-1]) == call:
        # Once finished calls are stepped over, the latest call is the current one.
        if gate.operator == "once" and not value:
            return "no call was open"
        if gate.operator == "since" and value and (banned := _banned(formula.operands[0])):
            return f"there had been no {banned} in the current call"
    if fact := _fact(gate, value):
        return fact + " (finished calls aside)" * formula.abstract
    return f"`{render(formula)}` {'held' if value else 'did not hold'}"


def _fact(gate: Gate, value: bool) -> str | None:
    """A past operator's value as a statement about events, if its operands are simple enough for one."""
    first, last = gate.formula.operands[0], gate.formula.operands[-1]
    wanted, banned = _choice(last), _banned(first)
    match gate.operator:
        case "previously" if wanted:
            return f"{wanted} came just before" if value else f"there was no {wanted} just before"
        case "previously" if banned and value:
            return f"there was no {banned} just before"
        case "previously" if last.operator == "once" and (earlier := _choice(last.operands[0])):
            if last.abstract == gate.formula.abstract:
                return f"there had been an earlier {earlier}" if value else f"there had been no earlier {earlier}"
        case "once" if wanted:
            return f"{wanted} had already come" if value else f"there had been no {wanted}"
        case "once" if value and (chain := _chain(gate.formula, gate.formula.abstract)):
            return f"there had been {', then '.join(chain)}"
        case "historically" if banned:
            return f"there had been no {banned}" if value else f"{banned} had already come"
        case "historically" if wanted:
            return f"{'nothing' if value else 'something'} other than {wanted} had come"
        case "since" if wanted and banned:
            if value:
                return f"there had been no {banned} since the last {wanted}"
            return f"there had been no {wanted}, or none since the last {banned}"
    return None


def _choice(formula: Formula) -> str | None:
    """`a`, or `a or b`, if the formula only names events."""
    options = formula.operands if formula.operator == "or" else (formula,)
    simple = all(option.operator == "event" for option in options)
    return listed((option.event for option in options), "or") if simple else None


def _banned(formula: Formula) -> str | None:
    return _choice(formula.operands[0]) if formula.operator == "not" else None


def _chain(formula: Formula, abstract: bool) -> list[str] | None:
    """The events of `once (c and once (b and once a))`, earliest first."""
    if formula.operator != "once" or formula.abstract != abstract:
        return None
    inner = formula.operands[0]
    if only := _choice(inner):
        return [only]
    if inner.operator == "and" and len(inner.operands) == 2:
        for now, before in (inner.operands, inner.operands[::-1]):
            if (latest := _choice(now)) and (earlier := _chain(before, abstract)) and latest != earlier[-1]:
                return [*earlier, latest]
    return None


def because(event: str, facts: Iterable[str], good: bool = False) -> str:
    """`use came, but there had been no login`."""
    if text := "; and ".join(facts):
        return f"{event} came, {'and' if good else 'but'} {text}"
    return f"{event} came, which the rule {'allows' if good else 'does not allow'}"
