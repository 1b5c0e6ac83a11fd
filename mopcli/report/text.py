"""The report for people: findings as a compiler would print them, then a summary."""

from collections.abc import Iterator, Sequence
from typing import TextIO

from mopcli.report.finding import details, headline
from mopcli.report.glossary import Glossary
from mopcli.report.page import GAP, Line, Page, Span, cells, paragraph, plain, table
from mopcli.report.summary import by_property, event_counts, excuses, outcome, tally
from mopcli.report.tables import INDENT, origin_lines, pairs, step_table
from mopcli.results import Finding, Result, Slice, Slicing, Summary
from mopcli.spec.model import Property
from mopcli.wording import counted, instance_name

_OUTCOME_STYLES = {"passed": "bold green", "failed": "bold red", "incomplete": "bold yellow"}
_WIDEST_SUMMARY = 120


def write(result: Result, properties: Sequence[Property], out: TextIO, *, max_findings: int = 20) -> None:
    """`max_findings` limits the new findings shown, and likewise the known ones; 0 shows all."""
    page, glossary = Page(out), Glossary(properties)
    new = [finding for finding in result.findings if not finding.known]
    known = [finding for finding in result.findings if finding.known]
    limit = max_findings or len(result.findings)
    page.lines(_new_findings(result, new[:limit], page.width, glossary))
    page.lines(_not_shown(new[limit:], page.width))
    if known:
        page.lines([*map(headline, known[:limit]), ()])
        page.lines(_not_shown(known[limit:], page.width))
    page.lines(verdict_lines(result, Glossary(properties), page.width))
    page.lines(summary_lines(result, page.width))


def _new_findings(result: Result, findings: Sequence[Finding], width: int | None, glossary: Glossary) -> Iterator[Line]:
    untold = {summary.name: summary.description for summary in result.properties}
    for finding in findings:
        yield headline(finding)
        yield from details(finding, untold.pop(finding.property, ""), width, glossary)
        yield ()


def _not_shown(findings: Sequence[Finding], width: int | None) -> Iterator[Line]:
    if findings:
        count = f"{counted(len(findings), 'more finding')} not shown ({tally(findings)})"
        yield from paragraph("", f"{count}: --max-findings 0 shows all, --instance NAME=VALUE shows one.", width)
        yield ()


def verdict_lines(result: Result, glossary: Glossary | None = None, width: int | None = None) -> Iterator[Line]:
    """Where each instance stands at the end, if that was asked for."""
    if result.verdicts is None:
        return
    if result.verdicts:
        several_files = len(result.files) > 1
        rows = [
            (verdict.category, verdict.file * several_files, instance_name(verdict.property, verdict.instance))
            for verdict in result.verdicts
        ]
        yield from table(("verdict", "trace" * several_files, "instance"), rows)
        uses = ((verdict.property, verdict.category) for verdict in result.verdicts)
        yield from glossary.lines(uses, "", width) if glossary else ()
    else:
        yield ["There is no instance to list."]
    yield ()


def summary_lines(result: Result, width: int | None = None) -> Iterator[Line]:
    """A row for each property, and the outcome."""
    findings = by_property(result)
    rows = []
    for summary in result.properties:
        of_property = findings[summary.name]
        if of_property:
            found = (tally(of_property), "red" if any(map(result.fails, of_property)) else "yellow")
        elif not summary.events:
            found = ("none, but it met no event", "yellow")
        else:
            found = ("none in what was checked", "yellow") if result.errors else ("none", "green")
        rows.append((summary.name, f"{summary.events:,}", found))
    if rows:
        lines = table(("property", "events", "findings"), rows, right=[1])
        yield from _with_event_counts(lines, result.properties, width or _WIDEST_SUMMARY)
        yield ()
    if excused := sum(summary.excused for summary in result.properties):
        yield from paragraph("", excuses(excused), width)
    word, sentence = outcome(result)
    yield ((f"{word}: ", _OUTCOME_STYLES[word]), sentence)


def _with_event_counts(lines: list[Line], summaries: Sequence[Summary], width: int) -> Iterator[Line]:
    """They are a last column, or stand under each row if the terminal has no room for one."""
    header, *rows = lines
    start = max(cells(plain(line)) for line in lines) + len(GAP)
    is_column = width - start >= 32 and any(summary.event_counts for summary in summaries)
    margin = start if is_column else len(GAP)
    yield (*header, " " * (start - cells(plain(header))), ("events by name", "dim")) if is_column else header
    for row, summary in zip(rows, summaries, strict=True):
        counts = _flowed(
            [(phrase, "" if count else "yellow") for phrase, count in event_counts(summary)], width - margin
        )
        yield (*row, " " * (start - cells(plain(row))), *counts.pop(0)) if is_column and counts else row
        yield from ((" " * margin, *line) for line in counts)


def _flowed(items: Sequence[tuple[str, str]], width: int) -> list[list[Span]]:
    lines: list[list[Span]] = []
    for item in items:
        if lines and cells(plain([*lines[-1], ", ", item])) < width:
            lines[-1] += (", ", item)
        else:
            lines[-1:] = [[*lines[-1], ","], [item]] if lines else [[item]]
    return lines


def write_slices(slicing: Slicing, out: TextIO, properties: Sequence[Property] = ()) -> None:
    """Each slice in full, an event to a line."""
    page, glossary = Page(out), Glossary(properties)
    for number, one in enumerate(slicing.slices):
        if number:
            page.line()
        page.line((f"{_slice_name(one)}: ", "bold"), counted(len(one.events), "event"))
        if one.events:
            page.lines(step_table(one.events, page.width))
        page.lines(glossary.lines(((one.property, step.category) for step in one.events), INDENT, page.width))
        page.lines(origin_lines(one.events, page.width, glossary))


def write_slice_table(slicing: Slicing, out: TextIO, properties: Sequence[Property] = ()) -> None:
    """Every slice, an instance to a line: the table of Roșu and Chen's algorithm A."""
    page = Page(out)
    states = [next((step.category for step in reversed(one.events) if step.category), "") for one in slicing.slices]
    rows = [
        (_slice_name(one), state, " ".join([step.event for step in one.events]) or "(no events)")
        for one, state in zip(slicing.slices, states, strict=True)
    ]
    if any(states):
        page.lines(table(("instance", "last state", "slice"), rows))
    else:
        page.lines(table(("instance", "slice"), [(name, events) for name, _, events in rows]))
    uses = zip((one.property for one in slicing.slices), states, strict=True)
    page.lines(Glossary(properties).lines(uses, "", page.width))


def _slice_name(one: Slice) -> str:
    return instance_name(one.property, one.instance) if one.property else f"({pairs(one.instance)})"
