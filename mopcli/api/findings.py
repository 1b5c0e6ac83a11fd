"""Puts the engine's hits into words."""

from collections.abc import Sequence
from typing import Any

from mopcli.engine.automaton import clause_of
from mopcli.engine.hits import NEVER, Hit
from mopcli.engine.keys import bits
from mopcli.engine.replay import Excerpt
from mopcli.engine.run import closing_position
from mopcli.events import file_of, line_of
from mopcli.expr.printing import expression_text
from mopcli.results import Finding, Verdict
from mopcli.scan.explaining import Facts, explanation_of
from mopcli.spec.messages import render
from mopcli.spec.model import Assertion, Property, Report
from mopcli.wording import duration_like

NO_LOGIC = "none"
"""The verdict of a property that has neither a logic nor a `verdict`."""


def order(index: int, hit: Hit) -> tuple[Any, ...]:
    """Sorts the hits of one trace by file and line. The rest makes the order total, whatever plan found them."""
    place = (NEVER, NEVER) if hit.position is None else (file_of(hit.position), line_of(hit.position))
    instance = -hit.mask.bit_count(), hit.mask, hit.values, hit.births
    return *place, index, hit.position, hit.signal.report, *instance, -NEVER if hit.instant is None else hit.instant


def instance_of(prop: Property, hit: Hit) -> dict[str, str]:
    return {prop.parameters[bit]: value for bit, value in zip(bits(hit.mask), hit.values, strict=True)}


def assertion_of(clause: Report | Assertion) -> str | None:
    return expression_text(clause.value) if isinstance(clause, Assertion) else None


def condition_of(clause: Report | Assertion) -> str | None:
    return expression_text(clause.condition) if isinstance(clause, Report) and clause.condition else None


def verdict_of(prop: Property, hit: Hit, files: Sequence[str]) -> Verdict:
    category = hit.signal.category
    return Verdict(prop.name, instance_of(prop, hit), NO_LOGIC if category is None else category, files[0])


def finding_of(prop: Property, hit: Hit, files: Sequence[str], known: bool, excerpt: Excerpt | None = None) -> Finding:
    clause, instance = clause_of(prop, hit.signal), instance_of(prop, hit)
    variables = {name: value for (name, _), value in zip(prop.variables, hit.variables, strict=True)}
    facts = Facts(prop, clause, hit, instance)
    explanation = explanation_of(clause, hit, facts)
    is_closing = (hit.position or 0) >= closing_position(hit.position)
    return Finding(
        property=prop.name,
        instance=instance,
        category=hit.signal.category,
        severity=clause.severity,
        message=render(clause.message, facts.placeholders() | instance | variables) if clause.message else explanation,
        explanation=explanation,
        file=files[file_of(hit.position or 0)],
        line=None if hit.position is None else line_of(hit.position) or None,
        at_end=is_closing or (isinstance(clause, Report) and clause.at_end),
        variables=variables,
        notes=_notes(clause, hit, files) if isinstance(clause, Report) else (),
        slice=excerpt.steps if excerpt else None,
        slice_length=excerpt.length if excerpt else None,
        known=known,
        values=facts.values(),
        windows=excerpt.windows if excerpt else (),
        assertion=assertion_of(clause),
        condition=condition_of(clause),
    )


def _notes(report: Report, hit: Hit, files: Sequence[str]) -> tuple[str, ...]:
    if report.deadline is None or hit.ended is None:
        return ()
    position, late = hit.ended
    place = f"{files[file_of(position)]}:{line_of(position)}" if len(files) > 1 else f"line {line_of(position)}"
    waited, excess = (duration_like(span, report.deadline) for span in (report.deadline + late, late))
    return (f"the wait ended at {place}, after {waited}: {excess} too late",)
