"""Random rules with counts, lists and assertions. Each part has its text, and its meaning for the reference."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

# The parameters of the events a, b, c and so on.
ONE_KEY = [["", ""], ["x", "x"], ["x", "x", "x"], ["xy", "xy"]]
SEVERAL = [
    ["", "x", "x"],
    ["x", "x", ""],
    ["x", "xy", "xy"],
    ["xy", "x", "xy"],
    ["xy", "x", "y"],
    ["x", "y", "xy"],
    ["x", "x", "y", "xy"],
    ["xy", "xz", "x"],
    ["xy", "yz", "x", "z"],
    ["x", "y"],
    ["", "x", "xy"],
]


class Term(NamedTuple):
    text: str
    value: Callable  # of a `reference.View`
    windows: tuple = ()  # what it reads, as a finding names them


class Action(NamedTuple):
    operation: str
    target: str
    term: Term | None


@dataclass
class EventRule:
    name: str
    parameters: str
    optional: str = ""
    creation: bool = False
    at_end: bool = False
    guard: Term | None = None
    retires: str = ""
    actions: list = field(default_factory=list)


class ReportRule(NamedTuple):
    label: str
    category: str | None
    condition: Term | None
    form: str
    shown: Term


DEADLINE = 3
FORMS = ["", "", "", "", "at end", "then reset", f"for {DEADLINE}s"]
# Each with an expression for the words that can still become a match.
PATTERNS = {
    "a b": "|a|ab",
    "(a b)*": "(ab)*a?",
    ".* b": ".*",
    "a .* b": "|a.*",
    "a a* b": "a*|a+b",
    "b+ a": "b*|b+a",
    "a . a": "|a|a.|a.a",
    "a a a": "a?a?a?",
}


@dataclass
class Rule:
    parameters: str
    events: list
    lists: dict  # the window of each, or None
    pattern: str | None
    within: int | None
    reports: list
    instances: str
    verdict: Term | None
    has_variable: bool = True

    def __str__(self):
        lines = ["time_field .t", f"property P{' = lambda ' * bool(self.parameters)}{', '.join(self.parameters)} {{"]
        lines += ["var n = 0" * self.has_variable, f"instances {self.instances}"]
        lines += [f"var {name} = []" + (f" within {span}s" if span else "") for name, span in self.lists.items()]
        lines += map(_event_text, self.events)
        if self.pattern:
            lines.append(f"ere {{ {self.pattern} }}" + (f" within {self.within}s" if self.within else ""))
        for label, category, condition, form, shown in self.reports:
            test = f"if {condition.text}" if condition else ""
            lines.append(f'report {category or ""} {test} {form} "{label} {{{shown.text}}}"')
        return "\n".join([*lines, f"verdict {self.verdict.text}" if self.verdict else "", "}"])

    def matches(self, word):
        return re.fullmatch(self.pattern.replace(" ", ""), word) is not None

    def can_match(self, word):
        return re.fullmatch(PATTERNS[self.pattern], word) is not None


def _event_text(event):
    names = ", ".join(name + "?" * (name in event.optional) for name in event.parameters)
    words = ["creation"] * event.creation + [
        "event",
        event.name,
        "at end" if event.at_end else f"({names})" * bool(names),
    ]
    words += [f"if {event.guard.text}"] if event.guard else []
    words += [f"retires {', '.join(event.retires)}"] if event.retires else []
    actions = [
        f'assert {term.text} "{target} {{n}}"'
        if operation == "assert"
        else f"{target} {operation} {term.text if term else '[]'}"
        for operation, target, term in event.actions
    ]
    return " ".join(words) + (f" {{ {'; '.join(actions)} }}" if actions else "")


AGGREGATES = {
    "count": len,
    "distinct": lambda items: len(set(items)),
    "sum": sum,
    "avg": lambda items: Fraction(sum(items), len(items)) if items else None,
    "min": lambda items: min(items, default=None),
    "max": lambda items: max(items, default=None),
    "first": lambda items: items[0] if items else None,
    "last": lambda items: items[-1] if items else None,
}
ORDERINGS = {">": lambda a, b: a > b, ">=": lambda a, b: a >= b, "<": lambda a, b: a < b, "==": lambda a, b: a == b}
N, FIELD, TIME = (
    Term("n", lambda view: view.n),
    Term(".v", lambda view: view.field),
    Term("time", lambda view: view.time),
)


def constant(number):
    return Term(str(number), lambda view: number)


def joined(left, operator, right, meaning):
    return Term(
        f"({left.text} {operator} {right.text})",
        lambda view: meaning(left.value(view), right.value(view)),
        left.windows + right.windows,
    )


def strict(function, otherwise=None):
    return lambda left, right: otherwise if left is None or right is None else function(left, right)


class Terms:
    """Expressions for a place that can read these `leaves` and `parameters`, besides what the instance keeps."""

    def __init__(self, rng, names, lists, leaves=(), parameters=""):
        self.rng, self.names, self.lists, self.leaves, self.parameters = rng, names, lists, leaves, parameters

    def number(self):
        rng, sort = self.rng, self.rng.random()
        if sort < 0.35 and self.lists:
            name, function = rng.choice(list(self.lists)), rng.choice(["count", "count", *AGGREGATES])
            return Term(f"{function}({name})", lambda view: AGGREGATES[function](view.items(name)), (name,))
        if sort < 0.75:
            event, span = rng.choice(self.names), rng.choice([None, 2, 4, 4])
            label = f"{event} within {span}s" if span else event
            return Term(f"count({label})", lambda view: len(view.arrivals(event, span)), (label,) if span else ())
        if sort < 0.82:
            sign = rng.choice([1, -1])
            return joined(self.number(), "+-"[sign < 0], self.number(), strict(lambda a, b: a + sign * b))
        return rng.choice([N, *self.leaves])

    def test(self):
        rng, sort = self.rng, self.rng.random()
        if sort < 0.08:
            inner = self.test()
            return Term(f"(not {inner.text})", lambda view: not inner.value(view), inner.windows)
        if sort < 0.22:
            word, meaning = rng.choice([("and", lambda a, b: a and b), ("or", lambda a, b: a or b)])
            return joined(self.test(), word, self.test(), meaning)
        if sort < 0.32 and self.lists:
            name, item = rng.choice(list(self.lists)), rng.choice([constant(1), N, *self.leaves[:1]])
            return Term(f"({name} contains {item.text})", lambda view: item.value(view) in view.items(name), (name,))
        if sort < 0.37 and self.parameters:
            name = rng.choice(self.parameters)
            return Term(f'({name} == "1")', lambda view: view.values.get(name) == "1")
        operator = rng.choice([">", ">", ">=", *ORDERINGS])
        other = self.number() if rng.random() < 0.15 else constant(rng.choice([0, 1, 1, 2]))
        return joined(self.number(), operator, other, strict(ORDERINGS[operator], False))


def random_rule(rng, shapes):
    shape = rng.choice(shapes)
    names, parameters = list("abcd"[: len(shape)]), "".join(sorted(set("".join(shape))))
    lists = {name: rng.choice([None, 2, 4]) for name in rng.choice([[], [], ["p"], ["p"], ["p", "q"]])}
    waits, retiring, busy = rng.random() < 0.3, rng.random() < 0.25, rng.choice([0.15, 0.4, 0.7])
    events = [EventRule(name, bound) for name, bound in zip(names, shape, strict=True)]
    events += [EventRule("z", "", at_end=True)] if rng.random() < 0.1 else []
    for event in events:
        event.creation = waits and not event.at_end and (event.name == "a" or rng.random() < 0.2)
        event.retires = "".join(name for name in event.parameters if retiring and rng.random() < 0.3)
        event.optional = "".join(name for name in event.parameters if shapes is SEVERAL and rng.random() < 0.04)
        leaves = [TIME] if event.at_end else [FIELD, FIELD, FIELD, TIME]
        terms = Terms(rng, names, lists, leaves, [name for name in event.parameters if name not in event.optional])
        event.guard = terms.test() if rng.random() < busy / 3 else None
        while rng.random() < busy and len(event.actions) < 3:
            event.actions.append(_action(rng, terms, f"{event.name}{len(event.actions)}"))
    pattern = rng.choice(list(PATTERNS)) if rng.random() < 0.4 else None
    within = rng.choice([None, None, 3, 5]) if pattern else None
    terms, reports = Terms(rng, names, lists, parameters=parameters), []
    asserts = any(action.operation == "assert" for event in events for action in event.actions)
    for number in range(rng.choice([0, 1] if asserts and not pattern else [1, 1, 1, 2])):
        category = "match" if within else rng.choice(["match", "match", "pending", "fail", None]) if pattern else None
        condition = terms.test() if category is None or rng.random() < 0.4 else None
        form = rng.choice(FORMS[:-1] if within else FORMS)
        reports.append(ReportRule(f"r{number}", category, condition, form, terms.number()))
    instances = rng.choice(["full", "full", "full", "connected", "any"])
    return Rule(parameters, events, lists, pattern, within, reports, instances, rng.choice([None, terms.number()]))


def threshold_rule(rng, shapes):
    """Of the sort "n in a time", which `random_rule` seldom gives."""
    shape = rng.choice(shapes)
    names, lists = list("abcd"[: len(shape)]), rng.choice([{}, {"p": 2}, {"p": 4}])
    events = [EventRule(name, bound) for name, bound in zip(names, shape, strict=True)]
    has_variable = shapes is SEVERAL and rng.random() < 0.3
    for event in events:
        event.actions = [Action("+=", name, FIELD) for name in lists if rng.random() < 0.7]
        event.retires = "".join(name for name in event.parameters if rng.random() < 0.1)
        event.actions += [Action("=", "n", FIELD)] * (has_variable and rng.random() < 0.3)

    def amount():
        if has_variable and rng.random() < 0.3:
            return N
        if lists and rng.random() < 0.5:
            function = rng.choice(["count", "distinct"])
            return Term(f"{function}(p)", lambda view: AGGREGATES[function](view.items("p")), ("p",))
        event, span = rng.choice(names), rng.choice([2, 4])
        label = f"{event} within {span}s"
        return Term(f"count({label})", lambda view: len(view.arrivals(event, span)), (label,))

    def test():
        if rng.random() < 0.3:
            word, meaning = rng.choice([("and", lambda a, b: a and b), ("or", lambda a, b: a or b)])
            return joined(test(), word, test(), meaning)
        operator = rng.choice([">", ">=", ">", ">=", ">", ">=", "<"])
        return joined(
            amount(), operator, constant(rng.choice([0, 1, 1.5, 2, 2, 3])), strict(ORDERINGS[operator], False)
        )

    pattern = rng.choice(list(PATTERNS)) if rng.random() < 0.4 else None
    reports = []
    for number in range(rng.choice([1, 1, 2])):
        category = "match" if pattern and (not number or rng.random() < 0.5) else None
        condition = test() if category is None or rng.random() < 0.4 else None
        reports.append(ReportRule(f"r{number}", category, condition, rng.choice(["", "then reset"]), amount()))
    parameters = "".join(sorted(set("".join(shape))))
    return Rule(parameters, events, lists, pattern, pattern and rng.choice([3, 5]), reports, "full", None, has_variable)


def _action(rng, terms, label):
    operation = rng.choice(["assert", "set", *(["+=", "+=", "+=", "+=", "-=", "-=", "clear"] if terms.lists else [])])
    if operation == "assert":
        return Action("assert", label, terms.test())
    value = rng.choice([terms.leaves[0], terms.leaves[0], terms.number()])
    if operation == "set":
        return Action("=", "n", value)
    name = rng.choice(list(terms.lists))
    if "avg" in value.text:  # a ratio equals another only to six places
        value = N if operation == "clear" else constant(1)
    return Action("=", name, None) if operation == "clear" else Action(operation, name, value)


def random_trace(rng, rule):
    records, time, values = (
        [],
        rng.choice([0, 50]),
        rng.choice(["1", "12", "12", "123"][: 3 if rule.parameters[2:] else 4]),
    )
    late, unstamped = rng.choice([0, 0, 0, 0.2]), rng.choice([0, 0, 0, 0.15])
    for _ in range(rng.choice([4, 10, 20, 30])):
        time += rng.choice([0, 0, 1, 1, 1, 2, 2, 6])
        event = rng.choice([*(each for each in rule.events if not each.at_end), EventRule("other", "")])
        record = {"event": event.name, "t": time - (rng.random() < late) * rng.randrange(6), "v": rng.randrange(-1, 4)}
        record |= {name: rng.choice(values) for name in event.parameters}
        absent = [*event.optional, *["t"] * (rng.random() < unstamped), *["v"] * (rng.random() < 0.03)]
        records.append({key: value for key, value in record.items() if key not in absent or rng.random() < 0.4})
    return [*records, {"event": "other", "t": time + rng.choice([0, 2, 4, 9])}]
