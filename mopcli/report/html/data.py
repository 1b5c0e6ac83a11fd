"""A result as the compact JSON that the page reads. `assets/report.js` unpacks it.

Findings, steps and verdicts are arrays, and whatever they repeat is stored once, in a table, and given by number.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from mopcli.engine.replay import HEAD
from mopcli.report.clock import seconds_number, time_column
from mopcli.report.finding import unsaid_values
from mopcli.report.glossary import meanings
from mopcli.report.html.logic import Automaton, small_automaton
from mopcli.results import Finding, Item, Origin, Result, Step, Summary, Verdict, Window
from mopcli.spec.model import Property
from mopcli.spec.printer import spec_text
from mopcli.wording import duration

T = TypeVar("T", bound=Hashable)


class _Table(Generic[T]):
    """Numbers distinct values in the order in which they come."""

    def __init__(self) -> None:
        self.numbers: dict[T, int] = {}

    def __call__(self, value: T) -> int:
        return self.numbers.setdefault(value, len(self.numbers))


class _Group(NamedTuple):
    """What many findings have in common."""

    property: str
    category: str | None
    severity: str
    file: str
    at_end: bool
    known: bool
    fails: bool


class _Packer:
    def __init__(self, result: Result, properties: Sequence[Property]) -> None:
        self.result = result
        self.properties = {rule.name: rule for rule in properties}
        self.automata = {rule.name: small_automaton(rule) for rule in properties}
        self.failing = Counter(finding.property for finding in result.findings if result.fails(finding))
        self.text: _Table[str | None] = _Table()
        self.group: _Table[_Group] = _Table()

    def pairs(self, values: Mapping[str, str]) -> list[int]:
        return [self.text(text) for pair in values.items() for text in pair]

    def finding(self, finding: Finding) -> list[Any]:
        group = _Group(
            finding.property,
            finding.category,
            finding.severity,
            finding.file,
            finding.at_end,
            finding.known,
            self.result.fails(finding),
        )
        row: list[Any] = [
            self.group(group),
            finding.line,
            self.text(finding.message),
            self.text(finding.explanation),
            self.pairs(finding.instance),
        ]
        if finding.variables or finding.notes or finding.values or finding.windows or finding.slice is not None:
            row += [
                self.pairs(finding.variables),
                [self.text(note) for note in finding.notes],
                self.pairs(unsaid_values(finding)),
                [self.window(window) for window in finding.windows],
            ]
        if finding.slice is not None:
            row.append(self.slice(finding.property, finding.slice, finding.slice_length or len(finding.slice)))
        return row

    def slice(self, name: str, steps: Sequence[Step], length: int) -> list[Any]:
        return [[self.step(step, self.automata.get(name)) for step in steps], length, self.times(steps)]

    def times(self, rows: Sequence[Step | Item]) -> list[Any] | None:
        """The column's title, and for each row its time, its gap, and the seconds since the earliest."""
        times = [row.time for row in rows]
        if (earliest := min((time for time in times if time is not None), default=None)) is None:
            return None
        title, shown, gaps = time_column(times)
        seconds = [None if time is None else seconds_number(min(time - earliest, 10**27)) for time in times]
        return [
            title,
            [[self.text(text), self.text(gap), at] for text, gap, at in zip(shown, gaps, seconds, strict=True)],
        ]

    def window(self, window: Window) -> list[Any]:
        items = [[self.text(item.file), item.line, self.text(item.value)] for item in window.items]
        return [self.text(window.name), items, window.length, self.times(window.items)]

    def origin(self, origin: Origin) -> list[Any]:
        events = None if origin.slice is None else self.slice(origin.property, origin.slice, origin.slice_length or 0)
        return [self.text(origin.property), self.pairs(origin.instance), self.text(origin.explanation), events]

    def step(self, step: Step, automaton: Automaton | None) -> list[Any]:
        return [
            self.text(step.file),
            step.line,
            self.text(step.event),
            self.pairs(step.binding),
            self.text(step.category),
            self.pairs(step.variables),
            self.text(step.text),
            automaton.numbers.get(step.state) if automaton and step.category is not None else None,
            int(step.reset),
            *([self.origin(step.origin)] if step.origin else ()),
        ]

    def verdict(self, verdict: Verdict) -> list[Any]:
        return [*map(self.text, (verdict.property, verdict.category, verdict.file)), self.pairs(verdict.instance)]

    def summary(self, summary: Summary) -> dict[str, Any]:
        rule, automaton = self.properties[summary.name], self.automata[summary.name]
        return {
            "name": summary.name,
            "description": summary.description,
            "parameters": summary.parameters,
            "events": summary.events,
            "event_counts": list(summary.event_counts.items()),
            "findings": summary.findings,
            "failing": self.failing[summary.name],
            "creation": list({declaration.name: None for declaration in rule.declarations if declaration.creation}),
            "reported": sorted({category for report in rule.reports for category in report.categories}),
            "source": spec_text([rule]).strip().split("\n"),
            "meanings": list(meanings(rule).items()),
            "automaton": automaton and {"states": automaton.states, "edges": automaton.edges},
        }

    def deadline(self, group: _Group) -> dict[str, Any] | None:
        """The time that ran out, unless a report with another deadline, or none, could have given these findings."""
        deadlines = {
            report.deadline
            for report in self.properties[group.property].reports
            if (report.at_end, report.severity) == (group.at_end, group.severity)
            and group.category in (report.categories or (None,))
        }
        deadline = deadlines.pop() if len(deadlines) == 1 else None
        return None if deadline is None else {"text": duration(deadline), "seconds": seconds_number(deadline)}


def page_data(result: Result, properties: Sequence[Property]) -> dict[str, Any]:
    """Everything on the page that came from a log or a spec."""
    packer = _Packer(result, properties)
    findings = [packer.finding(finding) for finding in result.findings]
    verdicts = None if result.verdicts is None else [packer.verdict(verdict) for verdict in result.verdicts]
    return {
        "errors": result.errors,
        "warnings": result.warnings,
        "files": result.files,
        "properties": [packer.summary(summary) for summary in result.properties],
        "groups": [{**group._asdict(), "deadline": packer.deadline(group)} for group in packer.group.numbers],
        "texts": list(packer.text.numbers),
        "findings": findings,
        "gap_at": HEAD,
        "has_slices": any(finding.slice is not None for finding in result.findings),
        "verdicts": verdicts,
    }
