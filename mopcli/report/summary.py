"""How a check went, in counts and words that several formats share."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from mopcli.results import SEVERITIES, Finding, Result, Summary
from mopcli.wording import counted


def by_property(result: Result) -> dict[str, list[Finding]]:
    """The findings of each property; an empty list for any other name."""
    findings = defaultdict(list)
    for finding in result.findings:
        findings[finding.property].append(finding)
    return findings


def tally(findings: Iterable[Finding]) -> str:
    """`2 errors, 1 warning, 3 known`, or nothing."""
    counts = Counter("known" if finding.known else finding.severity for finding in findings)
    parts = [counted(counts[severity], severity) for severity in reversed(SEVERITIES) if counts[severity]]
    return ", ".join(parts + [f"{counts['known']:,} known"] * bool(counts["known"]))


def event_counts(summary: Summary) -> list[tuple[str, int]]:
    """A phrase for each event, with its count. Those that never came are first."""
    counts = sorted(summary.event_counts.items(), key=lambda pair: pair[1] > 0)
    return [(f"{name} {count:,}" if count else f"{name} never came", count) for name, count in counts]


def events_by_name(summary: Summary) -> str:
    """`claim never came, spawn 1,200`."""
    return ", ".join([phrase for phrase, _ in event_counts(summary)])


def excuses(count: int) -> str:
    return f"{counted(count, 'finding')} excused as cut off by the ends of the log (--no-excuses shows them)"


def outcome(result: Result) -> tuple[str, str]:
    """The run in one word, and the sentence that follows it."""
    if result.errors and not result.properties:
        return "incomplete", f"the check did not run to its end: {result.errors[0]}"
    traces = result.files[0] if len(result.files) == 1 else counted(len(result.files), "trace")
    found = f"{tally(result.findings) or 'no findings'} in {counted(result.records, 'record')} of {traces}"
    if result.errors:
        return "incomplete", f"this check cannot be trusted; it saw {found}"
    if not result.ok:
        return "failed", found
    if any(not finding.known for finding in result.findings):
        found += f"; nothing new reaches --fail-on {result.fail_on}"
    return "passed", found
