"""Checks one test's records against a spec, and words the failure."""

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

from mopcli.api import check
from mopcli.expr import syntax
from mopcli.expr.patterns import pattern_for
from mopcli.expr.syntax import Path
from mopcli.pytest_plugin.recording import FIELDS, Logged
from mopcli.report import text
from mopcli.report.page import Line, Page, table
from mopcli.results import Result
from mopcli.spec import load_spec
from mopcli.spec.model import Property, Settings, Spec

OPTIONS = ("allow_empty", "every", "fail_on", "lenient", "properties", "strict")
_MESSAGE = Path(("message",))
_MOST_FINDINGS = 20
_MOST_RECORDS = 60


@dataclass(frozen=True)
class Rule:
    """A spec, and how it is to be checked."""

    name: str
    spec: Spec
    options: Mapping[str, Any]
    is_general: bool = False
    """Whether it is for every test, most of which will have nothing to do with it."""

    def result_on(self, logged: Sequence[Logged]) -> Result:
        records = [one.fields for one in logged]
        if not self.is_general:
            return check(self.spec, records, **self.options)
        result = check(self.spec, records, allow_empty=True)
        met = [summary.name for summary in result.properties if summary.events]
        if result.ok and result.warnings and len(met) < len(result.properties):  # it is no news that the rest met none
            warnings = check(self.spec, records, allow_empty=True, properties=met).warnings if met else ()
            return replace(result, warnings=warnings)
        return result


def spec_for_logging(source: str) -> Spec:
    """The spec, reading records from `logging` in place of the file that they would be written to."""
    spec = load_spec(source)
    return replace(spec, properties=tuple(map(_for_logging, spec.properties)))


def _for_logging(prop: Property) -> Property:
    settings = prop.settings
    if settings.time_field == Path(("time",)):
        settings = replace(settings, time_format=None)
    if _reads_inside_messages(settings):
        return replace(prop, settings=replace(settings, line_field=settings.line_field or _MESSAGE))
    # A `line_field` would not do: it takes a message with a brace for a broken JSON record.
    settings = replace(settings, line_format=None, line_pattern=None, line_field=None)
    return replace(prop, settings=settings, declarations=_with_message_for_line(prop.declarations))


def _with_message_for_line(part: Any) -> Any:
    if isinstance(part, syntax.Line):
        return _MESSAGE
    if isinstance(part, tuple):
        return tuple(map(_with_message_for_line, part))
    if is_dataclass(part) and not isinstance(part, type):
        return replace(part, **{one.name: _with_message_for_line(getattr(part, one.name)) for one in fields(part)})
    return part


def _reads_inside_messages(settings: Settings) -> bool:
    """Whether its line format does more than undo a formatter's work."""
    if settings.line_pattern:
        return not set(pattern_for(settings.line_pattern).names) <= set(FIELDS)
    return settings.line_format not in (None, "syslog")


def failure_text(rule: Rule, result: Result, logged: Sequence[Logged]) -> str:
    """The text report, the problems, and the records that their line numbers stand for."""
    out = io.StringIO()
    page = Page(out)
    if not result.findings:
        page.line(f"mop cannot trust its check of {rule.name}")
    text.write(result, rule.spec.properties, out, max_findings=_MOST_FINDINGS)
    page.lines([f"error: {error}"] for error in result.errors)
    page.lines([f"warning: {warning}"] for warning in result.warnings)
    page.lines(_record_lines(result, logged))
    return out.getvalue()


def _record_lines(result: Result, logged: Sequence[Logged]) -> Iterator[Line]:
    in_slices = {step.line for finding in result.findings for step in finding.slice or () if step.line}
    lines = sorted(in_slices) if in_slices and not result.errors else range(1, len(logged) + 1)
    rows = []
    for line in lines[:_MOST_RECORDS]:
        record, place = logged[line - 1]
        rows.append((str(line), place, str(record["level"]), str(record["message"])))
    yield ()
    yield from table(("line", "logged at", "level", "message"), rows, right=[0]) if rows else [["Nothing was logged."]]
    if len(lines) > len(rows):
        yield [f"... and {len(lines) - len(rows):,} more"]
