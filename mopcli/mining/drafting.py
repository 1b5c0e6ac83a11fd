"""Puts learnt rules into the spec language."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from mopcli.mining.deadlines import Deadline
from mopcli.mining.drafts import Rule
from mopcli.mining.names import UNKNOWN
from mopcli.mining.rules import constraints
from mopcli.mining.rules.choosing import Rules
from mopcli.mining.rules.constraints import Constraint
from mopcli.mining.rules.corpus import END, Corpus
from mopcli.mining.rules.machines import Machine
from mopcli.mining.rules.patterns import pattern_lines
from mopcli.wording import duration

Names: TypeAlias = Mapping[str, str]
"""The event of each letter."""

_WIDTH = 108


def logic_lines(rules: Rules, names: Names, corpus: Corpus) -> list[str]:
    if rules.pattern:
        return block("ere", pattern_lines(rules.pattern, names.__getitem__, _WIDTH))
    if rules.machine:
        return block("fsm", list(_state_lines(rules.machine, names)))
    clauses = []
    for rule in rules.constraints:
        if isinstance(rule, constraints.OnlyAfter | constraints.NeverAfter):
            negation = "not " * isinstance(rule, constraints.NeverAfter)
            kept = corpus.total() - sum(count for variant, count in corpus.items() if rule.breaks(variant))
            clauses.append((f"{names[rule.letter]} -> {negation}once {names[rule.other]}", kept))
    if len(clauses) == 1:
        return block("ptltl", [clauses[0][0]])
    lines = [
        f"{'and' if number else '   '} ({clause})  # {kept:,} of {corpus.total():,}"
        for number, (clause, kept) in enumerate(clauses)
    ]
    return block("ptltl", lines) if lines else []


def block(logic: str, lines: list[str]) -> list[str]:
    if len(lines) == 1:
        return [f"{logic} {{ {lines[0]} }}"]
    return [f"{logic} {{", *(f"  {line}" for line in lines), "}"]


def _state_lines(machine: Machine, names: Names) -> Iterator[str]:
    states, taken = ["new"], Counter[str]()
    for state in range(1, len(machine.moves)):
        ways = Counter(letter for n, own in enumerate(machine.moves) for letter, to in own.items() if to == state != n)
        name = f"after_{names[ways.most_common(1)[0][0]]}" if machine.moves[state].keys() - {END} else "finished"
        taken[name] += 1
        states.append(name if taken[name] == 1 else f"{name}-{taken[name]}")
    for name, own in zip(states, machine.moves, strict=True):
        moves = [f"{names[letter]} -> {states[target]}" for letter, target in own.items() if letter != END]
        yield from _wrapped(f"{name} [ ", moves, " ]") if moves else [f"{name} []"]
    if unfinished := [states[state] for state in _unfinished(machine)]:
        yield from _wrapped("alias unfinished = ", unfinished, "")


def _unfinished(machine: Machine) -> list[int]:
    """The states in which a life that has begun may not end."""
    entered = {target for own in machine.moves for letter, target in own.items() if letter != END}
    return [state for state in sorted(entered) if END not in machine.moves[state]]


def _wrapped(opening: str, items: list[str], closing: str) -> list[str]:
    lines = [opening + items[0]]
    for item in items[1:]:
        if len(lines[-1]) + len(item) + 2 > _WIDTH:
            lines[-1] += ","
            lines.append(f"    {item}")
        else:
            lines[-1] += f", {item}"
    lines[-1] += closing
    return lines


def report_rules(rules: Rules, names: Names, deadline: Deadline | None, has_unknown: bool) -> list[Rule]:
    found = []
    waiting = "pending" if rules.pattern else "unfinished"
    if rules.machine:
        found.append(Rule("fail", "had an event out of order", role="order"))
        if _unfinished(rules.machine):
            found.append(Rule(f"{waiting} at end", "never finished", role="end"))
    elif any(isinstance(rule, constraints.OnlyAfter | constraints.NeverAfter) for rule in rules.constraints):
        found.append(Rule("violation", "had an event out of order", role="order"))
    order = list(names)
    found += filter(
        None, (_count_rule(rule, names) for rule in sorted(rules.constraints, key=lambda r: order.index(r.letter)))
    )
    if deadline:
        limit, longest = duration(deadline.limit), f"the longest took {_roughly(deadline.longest)}"
        if deadline.awaited:
            name, count = names[deadline.awaited[0]], deadline.awaited[1]
            message = f"{name} had not come{f' {_times(count)}' * (count > 1)} after {limit}"
            found.append(Rule(f"if count({name}) < {count} for {limit}", f"waited over {limit}", message, "deadline"))
        else:
            found.append(Rule(f"{waiting} for {limit}", f"did not finish within {limit}", role="deadline"))
        found[-1].remark = longest
    if has_unknown and not rules.machine:
        message = "a kind of record that is rare or new"
        found.append(Rule(f"if count({UNKNOWN}) > 0", f"had {message}", message, severity="warning"))
    return found


def _count_rule(rule: Constraint, names: Names) -> Rule | None:
    name = names[rule.letter]
    count = f"count({name})"
    match rule:
        case constraints.AtMost(most=most):
            return Rule(f"if {count} > {most}", f"had {name} too often", f"{name} came more than {_times(most)}")
        case constraints.AtLeast(least=1):
            return Rule(f"if {count} == 0 at end", f"lacked {name}", f"{name} never came")
        case constraints.AtLeast(least=least):
            message = f"{name} came only {{{count}}} of at least {least} times"
            return Rule(f"if {count} < {least} at end", f"had {name} too seldom", message)
        case constraints.Exactly(times=times):
            message = f"{name} should come {_times(times)}; its count is {{{count}}}"
            return Rule(f"if {count} != {times} at end", f"did not have {name} {_times(times)}", message)
        case constraints.AsOftenAs(other=letter):
            other = names[letter]
            message = f"{{{count}}} {name}, but {{count({other})}} {other}"
            return Rule(f"if {count} != count({other}) at end", f"did not have {name} as often as {other}", message)
        case constraints.OnlyWith(other=letter):
            message = f"{name} without {names[letter]}"
            return Rule(f"if {count} > 0 and count({names[letter]}) == 0 at end", f"had {message}", message)
    return None


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def _roughly(nanoseconds: int) -> str:
    units = (("d", 86400 * 10**9), ("h", 3600 * 10**9), ("m", 60 * 10**9), ("s", 10**9), ("ms", 10**6))
    unit, size = next((pair for pair in units if nanoseconds >= pair[1]), units[-1])
    return f"{nanoseconds / size:.1f}".removesuffix(".0") + unit
