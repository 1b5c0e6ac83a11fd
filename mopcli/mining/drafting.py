"""Puts learnt rules into the spec language."""

from collections import Counter, defaultdict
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
from mopcli.wording import duration, listed

Names: TypeAlias = Mapping[str, str]
"""The event of each letter."""

_WIDTH = 108


def logic_lines(rules: Rules, names: Names, corpus: Corpus) -> list[str]:
    if rules.pattern:
        return block("ere", pattern_lines(rules.pattern, names.__getitem__, _WIDTH))
    if rules.machine:
        return block("fsm", list(_state_lines(rules.machine, names)))
    alike: dict[str, list[Constraint]] = defaultdict(list)
    for rule in _in_order(rules, names):
        if isinstance(rule, constraints.Relation) and rule.is_temporal:
            alike[_condition(rule, names)].append(rule)
    clauses = [
        (
            f"{either([names[rule.letter] for rule in group])} -> {condition}",
            sum(count for variant, count in corpus.items() if not any(rule.breaks(variant) for rule in group)),
        )
        for condition, group in alike.items()
    ]
    if len(clauses) == 1:
        return block("ptltl", [clauses[0][0]])
    lines = [
        f"{'and' if number else '   '} ({clause})  # {kept:,} of {corpus.total():,}"
        for number, (clause, kept) in enumerate(clauses)
    ]
    return block("ptltl", lines) if lines else []


def _in_order(rules: Rules, names: Names) -> list[Constraint]:
    order = list(names)
    return sorted(rules.constraints, key=lambda rule: order.index(rule.letter))


def _condition(rule: constraints.Relation, names: Names) -> str:
    operator = {constraints.OnlyAfter: "once", constraints.RightAfter: "previously"}.get(type(rule), "not once")
    return f"{operator} {either([names[letter] for letter in rule.others])}"


def either(events: list[str]) -> str:
    return f"({' or '.join(events)})" if len(events) > 1 else events[0]


def block(logic: str, lines: list[str]) -> list[str]:
    if len(lines) == 1:
        return [f"{logic} {{ {lines[0]} }}"]
    return [f"{logic} {{", *(f"  {line}" for line in lines), "}"]


def _state_lines(machine: Machine, names: Names) -> Iterator[str]:
    states, taken = ["new"], Counter[str]()
    for state in range(1, len(machine.moves)):
        ways = Counter(
            letter for n, exits in enumerate(machine.moves) for letter, to in exits.items() if to == state != n
        )
        name = f"after_{names[ways.most_common(1)[0][0]]}" if machine.moves[state].keys() - {END} else "finished"
        taken[name] += 1
        states.append(name if taken[name] == 1 else f"{name}-{taken[name]}")
    for name, exits in zip(states, machine.moves, strict=True):
        moves = [f"{names[letter]} -> {states[target]}" for letter, target in exits.items() if letter != END]
        yield from _wrapped(f"{name} [ ", moves, " ]") if moves else [f"{name} []"]
    if unfinished := [states[state] for state in _unfinished(machine)]:
        yield from _wrapped("alias unfinished = ", unfinished, "")


def _unfinished(machine: Machine) -> list[int]:
    """The states in which a life that has begun may not end."""
    entered = {target for exits in machine.moves for letter, target in exits.items() if letter != END}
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
    elif any(rule.is_temporal for rule in rules.constraints):
        found.append(Rule("violation", "had an event out of order", role="order"))
    found += filter(None, (_count_rule(rule, names) for rule in _in_order(rules, names)))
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
            message = f"{name} came fewer than {least} times"
            return Rule(f"if {count} < {least} at end", f"had {name} too seldom", message)
        case constraints.Exactly(times=times):
            message = f"{name} did not come exactly {_times(times)}"
            return Rule(f"if {count} != {times} at end", f"did not have {name} {_times(times)}", message)
        case constraints.Relation(is_temporal=False):
            return _relation_rule(rule, name, [names[letter] for letter in rule.others])
    return None


def _relation_rule(rule: constraints.Relation, name: str, others: list[str]) -> Rule:
    count, counts, any_other = f"count({name})", " + ".join(f"count({each})" for each in others), listed(others, "or")
    if isinstance(rule, constraints.EachAfter):
        message = f"{name} came without its {any_other} before it"
        return Rule(f"if {count} > {counts}", f"had {name} without its {any_other} before it", message)
    if isinstance(rule, constraints.AsOftenAs):
        message = f"{name} did not come as often as {any_other}"
        return Rule(f"if {count} != {counts} at end", f"did not have {name} as often as {any_other}", message)
    message = f"{name} came, but no {any_other}"
    return Rule(f"if {count} > 0 and {counts} == 0 at end", f"had {name}, but no {any_other}", message)


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def _roughly(nanoseconds: int) -> str:
    units = (("d", 86400 * 10**9), ("h", 3600 * 10**9), ("m", 60 * 10**9), ("s", 10**9), ("ms", 10**6))
    unit, size = next((pair for pair in units if nanoseconds >= pair[1]), units[-1])
    return f"{nanoseconds / size:.1f}".removesuffix(".0") + unit
