"""Puts the engine's hits into words."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

from mopcli.api.baseline import identity
from mopcli.engine.hits import NEVER, Hit
from mopcli.engine.keys import bits
from mopcli.engine.replay import Excerpt
from mopcli.engine.run import closing_position
from mopcli.events import file_of, line_of
from mopcli.expr.syntax import Variable, walk
from mopcli.results import Finding, Verdict
from mopcli.spec.messages import render
from mopcli.spec.model import Property, Report
from mopcli.spec.printer import expression_text
from mopcli.wording import duration

NO_LOGIC = "none"
"""The verdict of a property that has neither a logic nor a `verdict`."""


def order(index: int, hit: Hit) -> tuple[Any, ...]:
    """Sorts the hits of one trace by file and line. The rest makes the order total, whatever plan found them."""
    place = (NEVER, NEVER) if hit.position is None else (file_of(hit.position), line_of(hit.position))
    return *place, index, hit.position, hit.signal.report, -hit.mask.bit_count(), hit.mask, hit.values, hit.births


def instance_of(prop: Property, hit: Hit) -> dict[str, str]:
    return {prop.parameters[bit]: value for bit, value in zip(bits(hit.mask), hit.values, strict=True)}


def verdict_of(prop: Property, hit: Hit, files: Sequence[str]) -> Verdict:
    category = hit.signal.category
    return Verdict(prop.name, instance_of(prop, hit), NO_LOGIC if category is None else category, files[0])


def is_known(prop: Property, hit: Hit, baseline: Collection[Hashable]) -> bool:
    return bool(baseline) and identity(prop.name, hit.signal.category, instance_of(prop, hit)) in baseline


def finding_of(prop: Property, hit: Hit, files: Sequence[str], known: bool, excerpt: Excerpt | None = None) -> Finding:
    report, instance = prop.reports[hit.signal.report], instance_of(prop, hit)
    variables = {name: value for (name, _), value in zip(prop.variables, hit.variables, strict=True)}
    explanation = _explanation(report, hit, variables)
    return Finding(
        property=prop.name,
        instance=instance,
        category=hit.signal.category,
        severity=report.severity,
        message=render(report.message, instance | variables) if report.message else explanation,
        explanation=explanation,
        file=files[file_of(hit.position or 0)],
        line=None if hit.position is None else line_of(hit.position) or None,
        at_end=report.at_end or (hit.position or 0) >= closing_position(hit.position),
        variables=variables,
        notes=_notes(report, hit, files),
        slice=excerpt.steps if excerpt else None,
        slice_length=excerpt.length if excerpt else None,
        known=known,
    )


def _explanation(report: Report, hit: Hit, variables: Mapping[str, str]) -> str:
    facts = [hit.signal.detail] if hit.signal.detail else []
    if report.condition:
        read = {part.name for part in walk(report.condition) if isinstance(part, Variable)}
        values = ", ".join(f"{name} = {value}" for name, value in variables.items() if name in read)
        facts.append(f"`{expression_text(report.condition)}` was true" + (f" ({values})" if values else ""))
    is_pending = hit.signal.category == "pending"
    if report.at_end:
        opening = "never finished: " if is_pending else "when the trace ended, "
    elif report.deadline is not None:
        span = duration(report.deadline)
        opening = f"not finished within {span}: " if is_pending else f"for more than {span}, "
    else:
        opening = ""
    return opening + ", and ".join(facts)


def _notes(report: Report, hit: Hit, files: Sequence[str]) -> tuple[str, ...]:
    if report.deadline is None or hit.ended is None:
        return ()
    position, late = hit.ended
    place = f"{files[file_of(position)]}:{line_of(position)}" if len(files) > 1 else f"line {line_of(position)}"
    return (f"the wait ended at {place}, after {duration(report.deadline + late)}: {duration(late)} too late",)
