"""What `mop mine` says beside the spec: its choices, and the exceptions to its rules."""

import shlex
from collections.abc import Hashable, Iterator, Sequence
from typing import TextIO

from mopcli.mining.results import Exceptions, Mined
from mopcli.report.finding import details, headline
from mopcli.report.glossary import Glossary
from mopcli.report.page import SEVERITY_STYLES, Line, Page, paragraph
from mopcli.results import Finding
from mopcli.wording import counted

_MOST_FINDINGS = 4  # of one rule
_MOST_IN_FULL = 3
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
    shown: set[Hashable] = set()
    glossary = Glossary(mined.spec.properties)
    for group in sorted(mined.exceptions, key=lambda group: group.findings[0].severity != "error"):
        page.lines(_exceptions(group, shown, page.width, glossary))
    instances = set(map(_instance, mined.result.findings))
    rules = counted(sum(len(prop.reports) for prop in mined.spec.properties), "rule")
    outcome = counted(len(instances), "exception") if instances else "no exception"
    page.line(("mined: ", "bold green"), f"{rules}, with {outcome} in this log")
    check = shlex.join(["mop", "check", path or "rules.mop", *arguments])
    page.line(
        ("Next: ", "bold"), f"read {path}, then `{check}`" if path else f"keep it with -o rules.mop, then `{check}`"
    )
    out.flush()


def _instance(finding: Finding) -> Hashable:
    return finding.property, finding.file, *finding.instance.values()


def _exceptions(group: Exceptions, shown: set[Hashable], width: int | None, glossary: Glossary) -> Iterator[Line]:
    """A few by their headlines. The first rules each get one in full, which is not among those `shown` already."""
    yield [(f"{group.property}: {len(group.findings):,} of {group.instances:,} {group.summary}", "bold")]
    for finding in group.findings[:_MOST_FINDINGS]:
        yield headline(finding)
        if finding is group.findings[0] and len(shown) < _MOST_IN_FULL and _instance(finding) not in shown:
            shown.add(_instance(finding))
            yield from details(finding, "", width, glossary)
            yield from [()] * (len(group.findings) > 1)
    if len(group.findings) > _MOST_FINDINGS:
        yield [(f"and {len(group.findings) - _MOST_FINDINGS:,} more, which `mop check` lists", "dim")]
    yield ()
