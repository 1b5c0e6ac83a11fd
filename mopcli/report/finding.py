"""One finding in words and lines: what the text report shows, and the CI formats quote."""

import os
from collections.abc import Iterator
from contextlib import suppress

from mopcli.report.glossary import Glossary
from mopcli.report.page import SEVERITY_STYLES, Line, clipped, paragraph
from mopcli.report.tables import INDENT, origin_lines, pairs, shown_steps, slice_lines, window_lines
from mopcli.results import Finding, Step
from mopcli.wording import counted, instance_name

__all__ = [
    "deciding_step",
    "details",
    "evidence",
    "headline",
    "pairs",
    "place",
    "relative_path",
    "subject",
    "unsaid_values",
]

_LONGEST_RECORD = 200
# Of a record with many lines. A stack trace has its cause at one end or the other.
_FIRST_LINES, _LAST_LINES = 5, 3


def place(finding: Finding) -> str:
    """`trace.jsonl:5`, or only the file if no event led to the finding."""
    return f"{finding.file}:{finding.line}" if finding.line else finding.file


def relative_path(file: str) -> str:
    """A trace's name from the working directory, which CI systems take for the root of the repository."""
    with suppress(ValueError):  # on another drive
        file = os.path.relpath(file) if os.path.isabs(file) else os.path.normpath(file)
    return file.replace(os.sep, "/")


def subject(finding: Finding) -> str:
    """`UnsafeIter(c=c1, i=i1)`."""
    return instance_name(finding.property, finding.instance)


def headline(finding: Finding) -> Line:
    label = ("known: ", "dim") if finding.known else (f"{finding.severity}: ", SEVERITY_STYLES[finding.severity])
    return ((f"{place(finding)}: ", "bold"), label, (f"{subject(finding)}: ", "bold"), finding.message)


def details(
    finding: Finding, description: str = "", width: int | None = None, glossary: Glossary | None = None
) -> Iterator[Line]:
    """What stands under the headline: the rule, the reason, the slice, and what the finding rests on."""
    if description:
        yield from paragraph("  rule: ", " ".join(description.split()), width)
    if finding.explanation and finding.explanation != finding.message:
        yield from paragraph("  why:  ", finding.explanation, width)
    if values := _unsaid(finding):
        yield from paragraph("  saw:  ", values, width)
    if finding.variables:
        yield from paragraph("  with: ", pairs(finding.variables), width)
    for note in finding.notes:
        yield from paragraph("  note: ", note, width)
    steps, deciding = finding.slice or (), deciding_step(finding)
    shown = shown_steps(steps, deciding)
    if deciding and deciding.text:
        label = "  data: " if deciding.origin else "  log:  "
        yield from _record_lines(label, deciding.text, max(width - 8, 24) if width else _LONGEST_RECORD)
    if steps:
        yield ()
        yield from slice_lines(steps, finding.slice_length or 0, width, deciding, SEVERITY_STYLES[finding.severity])
        if finding.at_end:
            yield [(f"{INDENT}(the trace ends, with no later event for this instance)", "dim")]
        if glossary:
            yield from glossary.lines([(finding.property, step.category) for step in shown], INDENT, width)
    for window in finding.windows:
        yield ()
        yield from window_lines(window, shown, width)
    yield from origin_lines(steps, width, glossary)


def evidence(finding: Finding) -> list[str]:
    """What a finding saw and what its windows held, as short phrases, for a format that has no room for tables."""
    phrases = [f"saw {values}"] if (values := _unsaid(finding)) else []
    for window in finding.windows:
        places = [
            f"line {item.line}" if item.file == finding.file else f"{item.file}:{item.line}" for item in window.items
        ]
        span = f" ({' to '.join(dict.fromkeys([places[0], places[-1]]))})" if places else ""
        phrases.append(f"{window.name} held {window.length:,}{span}" if window.length else f"{window.name} was empty")
    return phrases


def unsaid_values(finding: Finding) -> dict[str, str]:
    """Those of its values that neither its explanation nor its variables give."""
    return {
        name: value
        for name, value in finding.values.items()
        if name not in finding.variables and not (name in finding.explanation and f" {value}" in finding.explanation)
    }


def _unsaid(finding: Finding) -> str:
    return ", ".join([f"{name} = {value}" for name, value in unsaid_values(finding).items()])


def _record_lines(label: str, text: str, width: int) -> Iterator[Line]:
    """Later lines stand behind a bar, so that none can pass for a line of the report."""
    first, *rest = (line.rstrip() for line in text.strip().split("\n"))
    yield (label, "dim"), clipped(first, width)
    left_out = range(_FIRST_LINES - 1, len(rest) - _LAST_LINES)
    for number, line in enumerate(rest):
        if len(left_out) < 2 or number not in left_out:
            yield ("      | ", "dim"), clipped(line.expandtabs(4), width)
        elif number == left_out[0]:
            yield [(f"      ...  {counted(len(left_out), 'line')} left out", "dim")]


def deciding_step(finding: Finding) -> Step | None:
    """The event at which the finding is reported."""
    steps = reversed(finding.slice or ())
    return next((step for step in steps if (step.file, step.line) == (finding.file, finding.line)), None)
