"""GitHub Actions: an annotation for each finding, and the step summary, since only ten of a kind are displayed."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TextIO

from mopcli.errors import MopError
from mopcli.report.finding import details, headline, relative_path, subject
from mopcli.report.glossary import Glossary
from mopcli.report.page import Line, Page, plain
from mopcli.report.safety import inert, visible
from mopcli.report.summary import outcome
from mopcli.report.text import summary_lines, verdict_lines
from mopcli.results import Finding, Result
from mopcli.spec.model import Property
from mopcli.wording import counted

_LARGEST_SUMMARY = 1024 * 1024  # bytes, for the whole step; GitHub drops a larger one
_ROOM_FOR_THE_COUNT = 200
_LONGEST_ANNOTATION = 4096  # UTF-16 units; the runner cuts off the rest
_CUT = "\n[... cut to fit an annotation: the step summary has it all ...]\n"
_KINDS = {"error": "error", "warning": "warning", "note": "notice"}
_IN_MESSAGE = str.maketrans({"%": "%25", "\n": "%0A"})  # `visible` has left no carriage return
_IN_PROPERTY = str.maketrans({"%": "%25", ":": "%3A", ",": "%2C"})

_Lines = Callable[[Finding], list[Line]]


def write(result: Result, properties: Sequence[Property], out: TextIO) -> None:
    descriptions = {summary.name: summary.description for summary in result.properties}
    named = {prop.name: prop for prop in properties}

    def lines(finding: Finding) -> list[Line]:
        # Each annotation is read by itself, so each explains its states.
        glossary = Glossary([named[finding.property]] if finding.property in named else [])
        return [headline(finding), *details(finding, descriptions[finding.property], None, glossary)]

    # What fails comes first, to be among what is displayed.
    findings = sorted(result.findings, key=lambda finding: (not result.fails(finding), finding.known))
    if path := os.environ.get("GITHUB_STEP_SUMMARY"):
        _add_to_summary(path, result, findings, lines)
    for error in result.errors:
        out.write(_command("error", {"title": "mop cannot trust this check"}, [[error]]))
    for finding in findings:
        place = {"file": relative_path(finding.file)} | ({"line": str(finding.line)} if finding.line else {})
        kind = "notice" if finding.known else _KINDS[finding.severity]
        out.write(_command(kind, place | {"title": subject(finding)}, lines(finding)))
    for warning in result.warnings:
        out.write(_command("warning", {"title": "mop"}, [[warning]]))
    Page(out).lines([*verdict_lines(result, Glossary(properties)), *summary_lines(result)])


def _command(kind: str, properties: Mapping[str, str], lines: Iterable[Line]) -> str:
    settings = ",".join(inert(f"{name}={visible(value).translate(_IN_PROPERTY)}") for name, value in properties.items())
    message = _shortened(inert("\n".join(map(plain, lines)))).translate(_IN_MESSAGE)
    return f"::{kind} {settings}::{message}\n"


def _shortened(message: str) -> str:
    """Cut in the middle, since a slice ends with the event that matters."""
    units = message.encode("utf-16-le")
    if len(units) <= 2 * _LONGEST_ANNOTATION:
        return message
    half = (_LONGEST_ANNOTATION - len(_CUT) - 1) // 2 * 2  # in bytes, less one unit for `inert`
    start, end = (part.decode("utf-16-le", "ignore") for part in (units[:half], units[-half:]))
    return inert((start.rpartition("\n")[0] or start) + _CUT + (end.partition("\n")[2] or end))


def _add_to_summary(path: str, result: Result, findings: Sequence[Finding], lines: _Lines) -> None:
    try:
        with open(path, "ab") as summary:
            room = _LARGEST_SUMMARY - _ROOM_FOR_THE_COUNT - summary.tell()
            for left, block in _summary_blocks(result, findings, lines):
                room -= len(block)
                if room < 0:
                    notice = f"\n{counted(left, 'more finding')} did not fit here: see the step's log.\n".encode()
                    if summary.tell() + len(notice) <= _LARGEST_SUMMARY:
                        summary.write(notice)
                    break
                summary.write(block)
    except OSError as error:
        raise MopError(f"cannot write the step summary {path}: {error.strerror}") from error


def _summary_blocks(result: Result, findings: Sequence[Finding], lines: _Lines) -> Iterator[tuple[int, bytes]]:
    """Pieces of Markdown, each with the number of findings that are lost if the summary stops before it."""
    yield len(findings), f"\n### mop check: {outcome(result)[0]}\n\n".encode()
    problems = [*(["error: ", text] for text in result.errors), *(["warning: ", text] for text in result.warnings)]
    yield len(findings), _code_block([*summary_lines(result), *problems])
    for number, finding in enumerate(findings):
        yield len(findings) - number, _code_block(lines(finding))


def _code_block(lines: Iterable[Line]) -> bytes:
    """Indented rather than fenced, since no text can close an indented block."""
    return inert("".join(f"    {plain(line)}\n" for line in lines) + "\n").encode()
