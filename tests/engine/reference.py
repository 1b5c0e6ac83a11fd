"""The meaning of a property, read slowly from the manual: every instance by itself, over its own slice.

A trace is a list of records such as {"event": "a", "x": "1", "n": 2, "time": 7}. Line n is record n.
"""

from collections import Counter
from itertools import product
from typing import NamedTuple

from mopcli.expr.values import shown
from tests.expr.reference import evaluate, holds

SECOND = 10**9


class Happening(NamedTuple):
    line: int
    declaration: object
    binding: dict  # parameter -> (text, how often it was retired before)
    record: dict
    clock: int


class Expected(NamedTuple):
    line: int
    report: int
    category: str
    instance: tuple
    variables: tuple
    watched: tuple  # the slice up to the finding: line, event, category


def happenings(prop, records):
    found, retired, clock = [], Counter(), None
    for line, record in enumerate(records, 1):
        clock = max(clock or 0, record["time"] * SECOND)
        for declaration in prop.declarations:
            if declaration.name == record["event"] and not declaration.at_end:
                values = {a.parameter: record[a.parameter] for a in declaration.arguments if a.parameter in record}
                binding = {name: (value, retired[name, value]) for name, value in values.items()}
                found.append(Happening(line, declaration, binding, record, clock))
                retired.update((name, values[name]) for name in declaration.retires if name in values)
    return found + [Happening(len(records), d, {}, {}, clock) for d in prop.declarations if d.at_end], clock


def is_linked(instance, watched):
    linked = set(list(instance)[:1])
    for _ in instance:
        linked |= {name for each in watched if linked & set(each.binding) for name in each.binding}
    return linked == set(instance)


def is_selected(prop, instance, watched):
    if not prop.parameters:
        return True
    if not watched or {name for each in watched for name in each.binding} != set(instance):
        return False
    if prop.instances == "any":
        return True
    return len(instance) == len(prop.parameters) and (prop.instances == "full" or is_linked(instance, watched))


def follow(prop, instance, trace, last_clock, every):
    """One instance's findings, and its verdict if it is selected at the end."""
    monitor, waits = prop.monitor, any(d.creation for d in prop.declarations)
    state, variables = monitor.initial if monitor else None, {}
    for name, start in prop.variables:
        variables[name] = evaluate(start, {}, variables)
    watched, shown_slice, findings, given, since = [], [], [], set(), {}
    overdue = {}  # by report: the number of a finding whose wait goes on
    name = tuple((parameter, value) for parameter, (value, _) in instance.items())

    def categories():
        return {"idle"} if waits and not watched else monitor.categories(state) if monitor else set()

    def meets(report):
        category = next((c for c in report.categories if c in categories()), None)
        is_met = (category or not report.categories) and (
            not report.condition or holds(report.condition, {}, variables)
        )
        return bool(is_met and is_selected(prop, instance, watched)), category

    def find(index, category, length):
        line = shown_slice[length - 1][0] if length else None
        values = tuple(map(shown, variables.values()))
        findings.append(Expected(line, index, category, name, values, tuple(shown_slice[:length])))

    def check_deadlines(clock, record):
        for index, (started, length, stamp) in list(since.items()):
            waited = max(clock - started, (record["time"] - stamp) * SECOND if record and stamp is not None else 0)
            if index not in given and waited > prop.reports[index].deadline:
                given.add(index)
                overdue[index] = len(findings)
                find(index, meets(prop.reports[index])[1], length)

    def end_wait(index):
        since.pop(index, None)
        if (number := overdue.pop(index, None)) is not None:
            findings[number] = findings[number]._replace(watched=tuple(shown_slice))

    for each in trace:
        if not each.binding.items() <= instance.items():
            continue
        check_deadlines(each.clock, each.record)
        if waits and not watched and not each.declaration.creation:
            continue
        if each.declaration.guard and not holds(each.declaration.guard, each.record, variables):
            continue
        watched.append(each)
        for action in each.declaration.actions:
            variables[action.variable] = evaluate(action.value, each.record, variables)
        state = monitor.step(state, each.declaration.name) if monitor else None
        shown_slice.append((each.line, each.declaration.name, monitor.category(state) if monitor else None))
        for index, report in enumerate(prop.reports):
            is_met, category = meets(report)
            if is_met and not report.at_end and report.deadline is None and index not in given:
                find(index, category, len(watched))
                if not report.reset and (not every or (monitor and category in monitor.final)):
                    given.add(index)
        if any(
            categories() & set(report.categories) if report.categories else holds(report.condition, {}, variables)
            for report in prop.reports
            if report.reset
        ):
            state = monitor.initial if monitor else None
            for index in list(since):
                end_wait(index)
        for index, report in enumerate(prop.reports):
            if report.deadline is not None and meets(report)[0]:
                since.setdefault(index, (each.clock, len(watched), each.record.get("time")))
            else:
                end_wait(index)
    check_deadlines(last_clock, {})
    for index, report in enumerate(prop.reports):
        if report.at_end and meets(report)[0]:
            find(index, meets(report)[1], len(watched))
    if not is_selected(prop, instance, watched):
        return findings, None
    if prop.verdict:
        return findings, (name, shown(evaluate(prop.verdict, {}, variables)))
    return findings, (name, "idle" if waits and not watched else monitor.category(state) if monitor else None)


def expected(prop, records, every=False):
    """All findings and verdicts, as multisets."""
    trace, clock = happenings(prop, records)
    choices = [[None, *{each.binding[name] for each in trace if name in each.binding}] for name in prop.parameters]
    findings, verdicts = Counter(), Counter()
    for values in product(*choices):
        instance = {name: value for name, value in zip(prop.parameters, values, strict=True) if value}
        if prop.instances == "any" or len(instance) == len(prop.parameters):
            own, verdict = follow(prop, instance, trace, clock, every)
            findings.update(own)
            verdicts.update([verdict] if verdict else [])
    return findings, verdicts
