"""JUnit XML, as GitLab and Jenkins read it: a suite for each property and a case for each finding."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TextIO

from mopcli.report.finding import details, headline, subject
from mopcli.report.glossary import Glossary
from mopcli.report.page import plain
from mopcli.report.safety import visible, xml_text
from mopcli.report.summary import by_property, events_by_name, excuses
from mopcli.results import Finding, Result, Summary
from mopcli.spec.model import Property


class _Case(NamedTuple):
    name: str
    outcome: str | None = None
    """The element inside the case: failure, error or skipped. None for a pass."""
    message: str = ""
    body: Sequence[str] = ()
    """GitLab shows only this."""


def write(result: Result, properties: Sequence[Property], out: TextIO) -> None:
    findings = by_property(result)
    suites = [(each.name, list(_cases(result, each, findings[each.name], properties))) for each in result.properties]
    if result.errors:
        suites.insert(0, ("mop", [_Case("the check can be trusted", "error", result.errors[0], result.errors)]))
    out.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    out.write(f'<testsuites name="mop" {_counts([case for _, cases in suites for case in cases])}>\n')
    counts = {summary.name: events_by_name(summary) for summary in result.properties}
    for name, cases in suites:
        suite, skipped = xml_text(name), sum(case.outcome == "skipped" for case in cases)
        out.write(f'  <testsuite name="{suite}" {_counts(cases)} skipped="{skipped}">\n')
        out.writelines(_element(suite, case) for case in _named_apart(cases))
        if counts.get(name):
            out.write(f"    <system-out>events by name: {xml_text(counts[name])}</system-out>\n")
        out.write("  </testsuite>\n")
    out.write("</testsuites>\n")


def _cases(
    result: Result, summary: Summary, findings: Sequence[Finding], properties: Sequence[Property]
) -> Iterator[_Case]:
    if not findings:
        doubt = "no findings, but the check cannot be trusted"
        yield _Case(summary.name, "skipped", doubt, [doubt]) if result.errors else _Case(summary.name)
    for finding in findings:
        # No line in the name: CI systems follow a case from run to run by it.
        name = subject(finding) + (f": {finding.category}" if finding.category else "")
        name += f" in {finding.file}" if len(result.files) > 1 else ""
        glossary = Glossary(properties) if finding.slice else None  # each case is read by itself
        body = [plain(line) for line in (headline(finding), *details(finding, summary.description, None, glossary))]
        yield _Case(name, "failure" if result.fails(finding) else "skipped", finding.message, body)
    if summary.excused:
        yield _Case(f"{summary.name}: cut off", "skipped", excuses(summary.excused), [excuses(summary.excused)])


def _named_apart(cases: Sequence[_Case]) -> Iterator[_Case]:
    """GitLab keeps only the first of several cases with one name."""
    repeats: Counter[str] = Counter()
    taken = set()
    for case in cases:
        name = stem = visible(case.name)
        while name in taken:
            repeats[stem] += 1
            name = f"{stem} ({repeats[stem] + 1})"
        taken.add(name)
        yield case._replace(name=name)


def _counts(cases: Sequence[_Case]) -> str:
    outcomes = Counter(case.outcome for case in cases)
    return f'tests="{len(cases)}" failures="{outcomes["failure"]}" errors="{outcomes["error"]}"'


def _element(suite: str, case: _Case) -> str:
    start = f'    <testcase classname="{suite}" name="{xml_text(case.name)}" time="0"'
    if case.outcome is None:
        return f"{start}/>\n"
    body = "\n".join(map(xml_text, case.body))
    inner = f'<{case.outcome} message="{xml_text(case.message)}">{body}</{case.outcome}>'
    return f"{start}>\n      {inner}\n    </testcase>\n"
