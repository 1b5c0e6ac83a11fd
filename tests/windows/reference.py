"""docs/counting.md, read slowly: each instance by itself, second by second. It uses nothing of mop's.

Line n is record n. Nothing is ever thrown away: what is in a window is found by looking through all that came.
"""

from collections import Counter
from itertools import product
from typing import NamedTuple

from tests.windows.rules import DEADLINE, EventRule


class Happening(NamedTuple):
    line: int
    event: EventRule
    binding: dict  # parameter -> (text, how often it was retired before)
    record: dict
    clock: int


class Entry(NamedTuple):
    line: int
    stamp: int
    value: object


def happenings(rule, records):
    found, retired, clock = [], Counter(), next(record["t"] for record in records if "t" in record)
    for line, record in enumerate(records, 1):
        clock = max(clock, record.get("t", clock))
        for event in rule.events:
            if event.name == record["event"]:
                binding = {
                    name: (record[name], retired[name, record[name]]) for name in record.keys() & {*event.parameters}
                }
                found.append(Happening(line, event, binding, record, clock))
                retired.update((name, record[name]) for name in event.retires if name in record)
    return found + [
        Happening(len(records), each, {}, {"t": clock}, clock) for each in rule.events if each.at_end
    ], clock


def text(number):
    return "no value" if number is None else f"{float(round(number, 6)):f}".rstrip("0").rstrip(".")


class View:
    """One instance."""

    def __init__(self, rule, instance, every):
        self.rule, self.instance, self.every = rule, instance, every
        self.values = {name: value for name, (value, _) in instance.items()}
        self.n, self.field, self.time, self.now = 0, None, None, None
        self.added = {name: [] for name in rule.lists}
        self.watched, self.since_reset = [], []
        self.category = "idle" if rule.within or self.is_idle() else self.logic()
        self.findings, self.waiting, self.given, self.waits = [], [], set(), {}

    def entries(self, name):
        span = self.rule.lists[name]
        return [entry for entry in self.added[name] if span is None or self.now - entry.stamp <= span]

    def items(self, name):
        return [entry.value for entry in self.entries(name)]

    def arrivals(self, event, span):
        entries = [Entry(each.line, each.clock, None) for each in self.watched if each.event.name == event]
        return [entry for entry in entries if span is None or self.now - entry.stamp <= span]

    def window(self, label):
        words = label.split()
        return self.entries(label) if label in self.added else self.arrivals(words[0], int(words[2][:-1]))

    def is_idle(self):
        return any(event.creation for event in self.rule.events) and not self.watched

    def is_selected(self):
        if not self.rule.parameters:
            return True
        if not self.watched or {name for each in self.watched for name in each.binding} != set(self.instance):
            return False
        linked = set(list(self.instance)[:1])
        for _ in self.instance:
            linked |= {name for each in self.watched if linked & set(each.binding) for name in each.binding}
        return self.rule.instances != "connected" or linked == set(self.instance)

    def stretches(self):
        """The ends of the slice that are short enough in time, the shortest first, each with its word."""
        events, starts_anywhere = self.since_reset, not any(event.creation for event in self.rule.events)
        return [
            (events[start:], "".join(each.event.name for each in events[start:]))
            for start in reversed(range(len(events)))
            if events[-1].clock - events[start].clock <= self.rule.within
            and (starts_anywhere or events[start].event.creation)
        ]

    def logic(self):
        rule = self.rule
        if not rule.pattern:
            return None
        if rule.within and not self.since_reset:
            return "idle"
        words = (
            [word for _, word in self.stretches()] if rule.within else ["".join(e.event.name for e in self.since_reset)]
        )
        return "match" if any(map(rule.matches, words)) else "pending" if any(map(rule.can_match, words)) else "fail"

    def meets(self, report):
        is_in = report.category in (None, self.category)
        return is_in and (not report.condition or report.condition.value(self)) and self.is_selected()

    def finding(self, line, message, category, terms):
        labels = {label for term in terms if term for label in term.windows}
        windows = {label: tuple(entry.line for entry in self.window(label)) for label in labels}
        if category and self.rule.within:
            match = next(events for events, word in self.stretches() if self.rule.matches(word))
            windows[f"the match within {self.rule.within}s"] = tuple(each.line for each in match)
        return line, message, category, tuple(self.values.items()), tuple(sorted(windows.items()))

    def report(self, report, line):
        if report.label not in self.given:
            message = f"{report.label} {text(report.shown.value(self))}"
            self.findings.append(self.finding(line, message, report.category, (report.condition, report.shown)))
        is_final = report.category == "fail"
        if report.form != "then reset" and (not self.every or is_final or report.form.startswith("for")):
            self.given.add(report.label)

    def time_waits(self, line, start, stamp):
        for report in self.rule.reports:
            if report.form.startswith("for") and self.meets(report):
                self.waits.setdefault(report, (line, start, stamp))
            else:
                self.waits.pop(report, None)

    def pass_instant(self):
        """The clock goes beyond `now`."""
        labels = self.all_windows()
        before, held = {label: self.window(label) for label in labels}, [r for r in self.rule.reports if self.meets(r)]
        instant, self.now = self.now, self.now + 1
        if left := [entry.line for label in labels for entry in before[label] if entry not in self.window(label)]:
            for report in self.rule.reports:
                if report.form in ("", "then reset") and report not in held and self.meets(report):
                    self.report(report, max(left))
            self.time_waits(max(left), instant, instant)
        for report, (line, start, _) in self.waits.items():
            if start + DEADLINE == instant:
                self.report(report, line)

    def all_windows(self):
        terms = [
            self.rule.verdict,
            *(term for report in self.rule.reports for term in (report.condition, report.shown)),
        ]
        terms += [term for event in self.rule.events for term in (event.guard, *(each.term for each in event.actions))]
        return {label for term in terms if term for label in term.windows} | set(self.added)

    def advance(self, clock):
        while self.now is not None and self.now < clock:
            self.pass_instant()
        self.now = clock

    def take(self, each):
        self.advance(each.clock)
        event, self.field, self.time = each.event, each.record.get("v"), each.record.get("t")
        for report, (line, _, stamp) in self.waits.items():
            if self.time is not None and not event.at_end and self.time - stamp > DEADLINE:
                self.report(report, line)
        if (self.is_idle() and not event.creation) or (event.guard and not event.guard.value(self)):
            return
        self.watched.append(each)
        self.since_reset.append(each)
        for action in event.actions:
            self.act(action, each)
        if self.is_selected():
            self.findings, self.waiting = self.findings + self.waiting, []
        self.category = self.logic()
        for report in self.rule.reports:
            if report.form in ("", "then reset") and self.meets(report):
                self.report(report, each.line)
        resetting = [report for report in self.rule.reports if report.form == "then reset"]
        if any(r.category == self.category if r.category else r.condition.value(self) for r in resetting):
            self.since_reset, self.waits = [], {}
            self.category = self.logic()
        self.time_waits(each.line, each.clock, each.clock if self.time is None else self.time)

    def act(self, action, each):
        operation, target, term = action
        value = term.value(self) if term else None
        if operation == "assert":
            if not value and (self.every or target not in self.given):
                self.given.add(target)
                self.waiting.append(self.finding(each.line, f"{target} {text(self.n)}", None, [term]))
        elif target == "n":
            self.n = value
        elif operation == "+=":
            self.added[target] += [] if value is None else [Entry(each.line, each.clock, value)]
        else:
            self.added[target] = [entry for entry in self.added[target] if operation == "-=" and entry.value != value]

    def finish(self, clock):
        """Returns the verdict."""
        self.advance(clock)
        for report in self.rule.reports:
            if report.form == "at end" and self.meets(report):
                self.report(report, self.watched[-1].line if self.watched else None)
        if self.rule.verdict:
            return text(self.rule.verdict.value(self))
        return "idle" if self.is_idle() else self.category or "none"


def expected(rule, records, every):
    """The findings and the verdicts, as multisets."""
    trace, clock = happenings(rule, records)
    choices = [[None, *{each.binding[name] for each in trace if name in each.binding}] for name in rule.parameters]
    findings, verdicts = Counter(), Counter()
    for values in product(*choices):
        instance = {name: value for name, value in zip(rule.parameters, values, strict=True) if value}
        if rule.instances == "any" or len(instance) == len(rule.parameters):
            view = View(rule, instance, every)
            for each in trace:
                if each.binding.items() <= instance.items():
                    view.take(each)
            verdict = view.finish(clock)
            findings.update(view.findings)
            verdicts.update([(tuple(view.values.items()), verdict)] if view.is_selected() else [])
    return findings, verdicts
