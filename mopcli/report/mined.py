"""What `mop mine` says beside the spec: its choices, and the exceptions to its rules."""

import shlex
from collections.abc import Iterator, Sequence
from typing import TextIO

from mopcli.mining.results import Exceptions, Mined
from mopcli.report.finding import details, headline
from mopcli.report.page import SEVERITY_STYLES, Line, Page, paragraph
from mopcli.wording import counted

_MOST_FINDINGS = 4  # of one rule
_LABEL = 11


def write(mined: Mined, out: TextIO, path: str | None, arguments: Sequence[str]) -> None:
    """`path` is where the spec went, and `arguments` are those with which to check it."""
    page = Page(out)
    if path is None and out.isatty():
        page.line()
    for topic, choice in mined.choices.items():
        page.lines(paragraph(topic.ljust(_LABEL), choice, page.width))
    for note in mined.notes:
        page.lines(paragraph("note".ljust(_LABEL), note, page.width))
    for warning in mined.warnings:
        page.line(("mop: ", "bold"), ("warning: ", SEVERITY_STYLES["warning"]), warning)
    page.line()
    for group in mined.exceptions:
        page.lines(_exceptions(group, page.width))
    instances = {(each.property, each.file, *each.instance.values()) for each in mined.result.findings}
    rules = counted(sum(len(prop.reports) for prop in mined.spec.properties), "rule")
    outcome = counted(len(instances), "exception") if instances else "no exception"
    page.line(("mined: ", "bold green"), f"{rules}, with {outcome} in this log")
    check = shlex.join(["mop", "check", path or "rules.mop", *arguments])
    page.line(
        ("Next: ", "bold"), f"read {path}, then `{check}`" if path else f"keep it with -o rules.mop, then `{check}`"
    )
    out.flush()


def _exceptions(group: Exceptions, width: int | None) -> Iterator[Line]:
    """One in full, and a few more by their headlines."""
    yield [(f"{group.property}: {len(group.findings):,} of {group.instances:,} {group.summary}", "bold")]
    first, *rest = group.findings
    yield headline(first)
    yield from details(first, "", width)
    yield from map(headline, rest[: _MOST_FINDINGS - 1])
    if len(group.findings) > _MOST_FINDINGS:
        yield [(f"and {len(group.findings) - _MOST_FINDINGS:,} more, which `mop check` lists", "dim")]
    yield ()
