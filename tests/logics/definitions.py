"""Slow, obvious readings of each logic's definition. They share no code with the monitors."""

from functools import cache
from itertools import product

from mopcli.logics.cfg import Cfg
from mopcli.logics.fsm import Fsm
from mopcli.logics.patterns import Pattern
from mopcli.logics.temporal import Formula


def all_words(alphabet, longest):
    return [word for size in range(longest + 1) for word in product(alphabet, repeat=size)]


def machine_state(machine: Fsm, word) -> str:
    name = machine.states[0].name
    for event in word:
        if name != "fail":
            state = next(state for state in machine.states if state.name == name)
            name = dict(state.transitions).get(event) or state.default or "fail"
    return name


@cache
def matches(pattern: Pattern, word: tuple[str, ...]) -> bool:
    operands = pattern.operands
    splits = [(word[:cut], word[cut:]) for cut in range(len(word) + 1)]
    match pattern.operator:
        case "event":
            return word == (pattern.event,)
        case "any":
            return len(word) == 1
        case "epsilon":
            return not word
        case "empty":
            return False
        case "or":
            return any(matches(operand, word) for operand in operands)
        case "and":
            return all(matches(operand, word) for operand in operands)
        case "not":
            return not matches(operands[0], word)
        case "sequence" if not operands:
            return not word
        case "sequence":
            rest = Pattern("sequence", operands[1:])
            return any(matches(operands[0], left) and matches(rest, right) for left, right in splits)
    most = max(pattern.least, len(word)) if pattern.most is None else pattern.most
    return any(matches(Pattern("sequence", operands * count), word) for count in range(pattern.least, most + 1))


def grammar_category(grammar: Cfg, word) -> str:
    """Finds every span that each symbol derives. Position `len(word) + 1` stands for any further events."""
    heads = {head for head, _ in grammar.rules}
    size, beyond = len(word), len(word) + 1
    spans = {(event, at, at + 1) for at, event in enumerate(word)}
    events = {symbol for _, body in grammar.rules for symbol in body} - heads
    spans |= {(event, at, beyond) for event in events for at in (size, beyond)}
    while True:
        count = len(spans)
        for (head, body), start in product(grammar.rules, range(beyond + 1)):
            ends = {start}
            for symbol in body:
                ends = {end for at in ends for end in range(beyond + 1) if (symbol, at, end) in spans}
            spans |= {(head, start, end) for end in ends}
        if len(spans) == count:
            start = grammar.rules[0][0]
            return "match" if (start, 0, size) in spans else "pending" if (start, 0, beyond) in spans else "fail"


def _abstract_past(word, at, brackets) -> list[int]:
    """The positions up to `at`, without those of the calls that had finished before it."""
    begin, end = brackets
    positions, open_calls = [], []
    for position in range(at):
        if word[position] == end and open_calls:
            del positions[open_calls.pop() :]
            continue
        if word[position] == begin:
            open_calls.append(len(positions))
        positions.append(position)
    return [*positions, at]


def holds(formula: Formula, word, at: int = 0, brackets=None) -> bool:
    """The formula's value at a position, or on the empty word."""

    def p(position):
        return holds(formula.operands[0], word, position, brackets)

    def q(position):
        return holds(formula.operands[1], word, position, brackets)

    match formula.operator:
        case "true" | "false":
            return formula.operator == "true"
        case "not":
            return not p(at)
        case "and" | "or":
            combine = all if formula.operator == "and" else any
            return combine(holds(operand, word, at, brackets) for operand in formula.operands)
        case "implies":
            return not p(at) or q(at)
        case "iff":
            return p(at) == q(at)
    if not word:
        return formula.operator in ("always", "historically", "unless")
    future = range(at, len(word))
    past = _abstract_past(word, at, brackets) if formula.abstract else range(at + 1)
    match formula.operator:
        case "event":
            return word[at] == formula.event
        case "always":
            return all(map(p, future))
        case "eventually":
            return any(map(p, future))
        case "then":
            return len(future) > 1 and p(at + 1)
        case "until" | "unless":
            reached = any(q(stop) and all(map(p, range(at, stop))) for stop in future)
            return reached or (formula.operator == "unless" and all(map(p, future)))
        case "historically":
            return all(map(p, past))
        case "once":
            return any(map(p, past))
        case "previously":
            return len(past) > 1 and p(past[-2])
    return any(q(start) and all(map(p, past[index + 1 :])) for index, start in enumerate(past))
