"""SARIF 2.1.0, kept within what GitHub code scanning accepts."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, TextIO
from urllib.parse import quote

from mopcli.report.clock import time_column
from mopcli.report.finding import deciding_step, evidence, pairs, relative_path, subject
from mopcli.report.json import write_document
from mopcli.report.page import clipped
from mopcli.report.safety import json_text, visible
from mopcli.results import SEVERITIES, Finding, Result, Step, Summary
from mopcli.spec.model import Property
from mopcli.version import __version__
from mopcli.wording import counted, instance_name

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_MOST_RESULTS = 25_000  # GitHub rejects a run with more
_MOST_KEPT = 5_000  # and keeps only this many, the most severe
_LONGEST_DESCRIPTION = 1024
_HELP = (
    "mop checks this rule separately for each combination of its parameters' values. "
    "A result's code flow lists the events of the log that led to it."
)

Json = dict[str, Any]


def write(result: Result, properties: Sequence[Property], out: TextIO) -> None:
    warnings = list(result.warnings)
    results = list(_results(result))
    if (excess := len(result.findings) - len(results)) > 0:
        warnings.append(f"{counted(excess, 'finding')} left out: a SARIF run holds at most {_MOST_RESULTS:,}")
    if len(results) > _MOST_KEPT:
        warnings.append(f"GitHub keeps only the {_MOST_KEPT:,} most severe of these {len(results):,} results")
    notifications = [
        {"level": level, "message": _message(text)}
        for level, texts in (("error", result.errors), ("warning", warnings))
        for text in texts
    ]
    run = {
        "tool": {"driver": {"name": "mop", "version": __version__, "rules": list(map(_rule, result.properties))}},
        "invocations": [{"executionSuccessful": not result.errors, "toolExecutionNotifications": notifications}],
        "results": results,
        "properties": {"eventCounts": {summary.name: dict(summary.event_counts) for summary in result.properties}},
    }
    write_document({"$schema": _SCHEMA, "version": "2.1.0", "runs": iter([run])}, out)


def _rule(summary: Summary) -> Json:
    description = " ".join(summary.description.split()) or f"The events of the log must obey {summary.name}."
    brief = {"text": clipped(_message(description)["text"], _LONGEST_DESCRIPTION)}
    return {
        "id": summary.name,
        "shortDescription": brief,
        "fullDescription": brief,
        "help": _message(f"{description} {_HELP}"),
    }


def _results(result: Result) -> Iterator[Json]:
    findings = result.findings
    # If some must go, the least urgent do.
    by_urgency = sorted(
        range(len(findings)), key=lambda n: (findings[n].known, -SEVERITIES.index(findings[n].severity))
    )
    rules = {summary.name: index for index, summary in enumerate(result.properties)}
    any_known = any(finding.known for finding in findings)
    occurrences: Counter[str] = Counter()
    for number in sorted(by_urgency[:_MOST_RESULTS]):
        finding = findings[number]
        identity = _identity(finding)
        occurrences[identity] += 1
        described = _result(finding, rules[finding.property], f"{identity}:{occurrences[identity]}")
        if any_known:  # SARIF wants these on every result or on none
            described["baselineState"] = "unchanged" if finding.known else "new"
            described["suppressions"] = [{"kind": "external", "justification": "In the baseline."}] * finding.known
        yield described


def _identity(finding: Finding) -> str:
    """A hash that has no line in it, so an alert stays the same one when the log's lines move."""
    parts = [finding.property, finding.category, sorted(finding.instance.items()), _uri(finding.file)]
    return hashlib.sha256(json_text(parts).encode()).hexdigest()[:32]


def _result(finding: Finding, rule: int, fingerprint: str) -> Json:
    reasons = dict.fromkeys(filter(None, (finding.message, finding.explanation, *evidence(finding), *finding.notes)))
    described = {
        "ruleId": finding.property,
        "ruleIndex": rule,
        # GitHub ignores suppressions, so only a low level keeps a known finding from failing its check.
        "level": "note" if finding.known else finding.severity,
        "message": _message(f"{subject(finding)}: {'; '.join(reasons)}"),
        "locations": [_location(finding.file, finding.line, deciding_step(finding))],
        "partialFingerprints": _fingerprints(finding, fingerprint),
        "properties": {"instance": dict(finding.instance), "category": finding.category, "severity": finding.severity},
    }
    if finding.slice:
        described["codeFlows"] = [_code_flow(finding.slice, finding.slice_length or len(finding.slice))]
    return described


def _fingerprints(finding: Finding, fingerprint: str) -> dict[str, str]:
    """GitHub reads only its own key. Its upload action fills that in from a file, and warns if it is taken."""
    prints = {"mopFinding/v1": fingerprint}
    return prints if os.path.isfile(finding.file) else prints | {"primaryLocationLineHash": fingerprint}


def _code_flow(steps: Sequence[Step], length: int) -> Json:
    locations = []
    for step, time in zip(steps, time_column([step.time for step in steps]).times, strict=True):
        text = f"{step.event}({pairs(step.binding)})" + (f" at {time}" if time else "")
        if step.origin:
            text += f", from {instance_name(step.origin.property, step.origin.instance)}"
        if step.category:
            text += f", leaving it in {step.category}"
        locations.append({"location": _location(step.file, step.line, step) | {"message": _message(text)}})
    omitted = f", of which {length - len(steps):,} in the middle are left out" if length > len(steps) else ""
    return {"message": _message(counted(length, "event") + omitted), "threadFlows": [{"locations": locations}]}


def _location(file: str, line: int | None, step: Step | None) -> Json:
    length = len(step.text.partition("\n")[0]) if step and step.text else 1
    region = {"startLine": line or 1, "startColumn": 1, "endLine": line or 1, "endColumn": length + 1}
    return {"physicalLocation": {"artifactLocation": {"uri": _uri(file)}, "region": region}}


def _uri(file: str) -> str:
    return quote(os.fsencode(relative_path(file)))


def _message(text: str) -> Json:
    """SARIF reads `{0}` as a placeholder and `[text](target)` as a link."""
    return {"text": visible(text).replace("{", "{{").replace("}", "}}").replace("](", "]\\(")}
