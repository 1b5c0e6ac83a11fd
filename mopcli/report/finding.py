"""One finding in words and lines: what the text report shows, and the CI formats quote."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from mopcli.report.page import SEVERITY_STYLES, Line, Span, clipped, paragraph, table
from mopcli.results import Finding, Step
from mopcli.wording import counted, instance_name

# How much of a long slice is shown. The end is what led to the finding.
_FIRST_STEPS, _LAST_STEPS = 5, 15
_LONGEST_RECORD = 200
_MARK, _NO_MARK = "  > ", "    "


def pairs(values: Mapping[str, str]) -> str:
    """`c=c1, i=i1`."""
    return ", ".join([f"{name}={value}" for name, value in values.items()])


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


def details(finding: Finding, description: str = "", width: int | None = None) -> Iterator[Line]:
    """What stands under the headline: the rule, the reason and the slice."""
    if description:
        yield from paragraph("  rule: ", " ".join(description.split()), width)
    if finding.explanation and finding.explanation != finding.message:
        yield from paragraph("  why:  ", finding.explanation, width)
    if finding.variables:
        yield from paragraph("  with: ", pairs(finding.variables), width)
    for note in finding.notes:
        yield from paragraph("  note: ", note, width)
    if finding.slice:
        deciding = deciding_step(finding)
        if deciding and deciding.text:
            yield (
                ("  log:  ", "dim"),
                clipped(deciding.text.strip(), max(width - 8, 24) if width else _LONGEST_RECORD),
            )
        yield ()
        yield from _slice_lines(finding, finding.slice, width)


def deciding_step(finding: Finding) -> Step | None:
    """The event at which the finding is reported."""
    steps = reversed(finding.slice or ())
    return next((step for step in steps if (step.file, step.line) == (finding.file, finding.line)), None)


def _slice_lines(finding: Finding, steps: Sequence[Step], width: int | None) -> Iterator[Line]:
    length = finding.slice_length or len(steps)
    if len(steps) > _FIRST_STEPS + _LAST_STEPS + 1:
        steps = [*steps[:_FIRST_STEPS], *steps[-_LAST_STEPS:]]
    lines = step_table(steps, width, deciding_step(finding), SEVERITY_STYLES[finding.severity])
    if length > len(steps):
        lines.insert(1 + _FIRST_STEPS, [(f"{_NO_MARK} ...  {counted(length - len(steps), 'event')} left out", "dim")])
    yield from lines
    if finding.at_end:
        yield [(f"{_NO_MARK}(the trace ends, with no later event for this instance)", "dim")]


def step_table(steps: Sequence[Step], width: int | None, marked: Step | None = None, style: str = "") -> list[Line]:
    """A header and a line for each step. Columns that would be empty are left out."""
    several_files = len({step.file for step in steps}) > 1
    no_state = "(not watched)" if any(step.category for step in steps) else ""
    columns = {
        "line": [f"{step.file}:{step.line}" if several_files else str(step.line or "end") for step in steps],
        "event": [step.event for step in steps],
        "values": [pairs(step.binding) for step in steps],
        "state after": [_state_after(step, no_state) for step in steps],
        "variables": [pairs(step.variables) for step in steps],
    }
    header = [title for title, column in columns.items() if any(column)]
    rows: list[list[Span]] = [
        [(columns[title][number], style if step is marked else "") for title in header]
        for number, step in enumerate(steps)
    ]
    elastic = header.index("values") if "values" in header else None
    top, *lines = table(header, rows, right=[0], elastic=elastic, width=width and width - len(_MARK))
    marks = [(_MARK, style) if step is marked else _NO_MARK for step in steps]
    return [(_NO_MARK, *top), *((mark, *line) for mark, line in zip(marks, lines, strict=True))]


def _state_after(step: Step, no_state: str) -> str:
    """Without a logic there is no state, and nothing that a reset could change."""
    return step.category + ", then reset" * step.reset if step.category else no_state
