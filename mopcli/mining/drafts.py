"""A property on its way to being printed, and the text of a spec."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from mopcli.expr.printing import string_text
from mopcli.mining.ends import Cut
from mopcli.results import Finding

LONGEST_DESCRIPTION = 116
"""Characters, so that its line has 120."""


@dataclass(eq=False)
class Rule:
    """One `report`."""

    trigger: str
    """All between `report` and the severity."""
    summary: str
    """What its exceptions did, for a heading."""
    message: str | None = None
    """None leaves the words to the logic."""
    role: Literal["order", "end", "deadline", "count"] = "count"
    severity: str = "error"
    remark: str = ""
    findings: list[Finding] = field(default_factory=list)

    def gave(self, finding: Finding) -> bool:
        if self.message is not None:
            return finding.message == self.message
        is_order = finding.category in ("fail", "violation")
        return finding.category is not None and self.role == (
            "order" if is_order else "end" if finding.at_end else "deadline"
        )


@dataclass(eq=False)
class Draft:
    name: str
    parameters: tuple[str, ...]
    description: str
    events: list[str]
    logic: list[str]
    rules: list[Rule]
    instances: int
    events_read: int
    """Of the whole log."""
    is_estimate: bool = False
    start: Cut | None = None
    end: Cut | None = None

    @property
    def is_timed(self) -> bool:
        cuts = (cut for cut in (self.start, self.end) if cut)
        return any(rule.role == "deadline" for rule in self.rules) or not all(cut.in_lines for cut in cuts)

    def lines(self) -> Iterator[str]:
        yield f"property {self.name} = lambda {', '.join(self.parameters)} {{"
        excuses = [f"excuse start within {self.start}"] if self.start else []
        if self.end and any(rule.trigger.endswith(" at end") for rule in self.rules):
            excuses.append(f"excuse end within {self.end}")
        excuses = [f"{line}  # the log had lives that its {line.split()[1]} cut off" for line in excuses]
        parts = [string_text(self.description)], self.events, self.logic, [*map(self._report, self.rules), *excuses]
        yield from _paragraphs([[f"  {line}" for line in part] for part in parts])
        yield "}"

    def _report(self, rule: Rule) -> str:
        severity = f" as {rule.severity}" * (rule.severity != "error")
        message = f" {string_text(rule.message)}" if rule.message else ""
        total = max(self.instances, len(rule.findings))
        support = f"{'about ' * self.is_estimate}{total - len(rule.findings):,} of {total:,}"
        return f"report {rule.trigger}{severity}{message}  # {support}{'; ' * bool(rule.remark)}{rule.remark}"


def spec_text(comments: Sequence[str], settings: Sequence[str], drafts: Sequence[Draft]) -> str:
    """A comment is spelled as a string's inside is, so that nothing in a file's name can end it."""
    heading = [f"# {string_text(comment)[1:-1]}" for comment in comments]
    return "\n".join(_paragraphs([[*heading, *settings], *(list(draft.lines()) for draft in drafts)])) + "\n"


def _paragraphs(parts: Sequence[Sequence[str]]) -> Iterator[str]:
    for number, part in enumerate(filter(None, parts)):
        yield from [""] * bool(number)
        yield from part
