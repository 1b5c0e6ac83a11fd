"""The report for people: findings as a compiler would print them, then a summary."""

from collections.abc import Iterator, Sequence
from typing import TextIO

from mopcli.report.finding import details, headline, pairs, step_table
from mopcli.report.page import Line, Page, paragraph, table
from mopcli.report.summary import by_property, outcome, tally
from mopcli.results import Finding, Result, Slice, Slicing
from mopcli.spec.model import Property
from mopcli.wording import counted, instance_name

_OUTCOME_STYLES = {"passed": "bold green", "failed": "bold red", "incomplete": "bold yellow"}


def write(result: Result, properties: Sequence[Property], out: TextIO, *, max_findings: int = 20) -> None:
    """`max_findings` limits the new findings shown, and likewise the known ones; 0 shows all."""
    page = Page(out)
    new = [finding for finding in result.findings if not finding.known]
    known = [finding for finding in result.findings if finding.known]
    limit = max_findings or len(result.findings)
    page.lines(_new_findings(result, new[:limit], page.width))
    page.lines(_not_shown(new[limit:], page.width))
    if known:
        page.lines([*map(headline, known[:limit]), ()])
        page.lines(_not_shown(known[limit:], page.width))
    page.lines(verdict_lines(result))
    page.lines(summary_lines(result))


def _new_findings(result: Result, findings: Sequence[Finding], width: int | None) -> Iterator[Line]:
    untold = {summary.name: summary.description for summary in result.properties}
    for finding in findings:
        yield headline(finding)
        yield from details(finding, untold.pop(finding.property, ""), width)
        yield ()


def _not_shown(findings: Sequence[Finding], width: int | None) -> Iterator[Line]:
    if findings:
        count = f"{counted(len(findings), 'more finding')} not shown ({tally(findings)})"
        yield from paragraph("", f"{count}: --max-findings 0 shows all, --instance NAME=VALUE shows one.", width)
        yield ()


def verdict_lines(result: Result) -> Iterator[Line]:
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
    else:
        yield ["There is no instance to list."]
    yield ()


def summary_lines(result: Result) -> Iterator[Line]:
    """A row for each property, and the outcome."""
    findings = by_property(result)
    rows = []
    for summary in result.properties:
        own = findings[summary.name]
        if own:
            found = (tally(own), "red" if any(map(result.fails, own)) else "yellow")
        elif not summary.events:
            found = ("none, but it met no event", "yellow")
        else:
            found = ("none in what was checked", "yellow") if result.errors else ("none", "green")
        rows.append((summary.name, f"{summary.events:,}", found))
    if rows:
        yield from table(("property", "events", "findings"), rows, right=[1])
        yield ()
    word, sentence = outcome(result)
    yield ((f"{word}: ", _OUTCOME_STYLES[word]), sentence)


def write_slices(slicing: Slicing, out: TextIO) -> None:
    """Each slice in full, an event to a line."""
    page = Page(out)
    for number, one in enumerate(slicing.slices):
        if number:
            page.line()
        page.line((f"{_slice_name(one)}: ", "bold"), counted(len(one.events), "event"))
        if one.events:
            page.lines(step_table(one.events, page.width))


def write_slice_table(slicing: Slicing, out: TextIO) -> None:
    """Every slice, an instance to a line: the table of Roșu and Chen's algorithm A."""
    states = [next((step.category for step in reversed(one.events) if step.category), "") for one in slicing.slices]
    rows = [
        (_slice_name(one), state, " ".join([step.event for step in one.events]) or "(no events)")
        for one, state in zip(slicing.slices, states, strict=True)
    ]
    if any(states):
        Page(out).lines(table(("instance", "last state", "slice"), rows))
    else:
        Page(out).lines(table(("instance", "slice"), [(name, events) for name, _, events in rows]))


def _slice_name(one: Slice) -> str:
    return instance_name(one.property, one.instance) if one.property else f"({pairs(one.instance)})"
