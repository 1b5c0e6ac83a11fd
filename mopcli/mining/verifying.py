"""Runs the drafts on their own log with the real engine, and drops the rules that fail too often."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from mopcli.mining.drafts import Draft, Rule
from mopcli.results import Finding, Result

_ROOM = 300_000_000  # bytes, for the instances of all the properties
_INSTANCE = 250  # bytes, beside its values


def most_instances(properties: int, value_length: int) -> int:
    """That the check may hold for each property. It stops there."""
    return _ROOM // (_INSTANCE + value_length) // properties


def has_stopped(result: Result) -> bool:
    return any("--max-instances" in error for error in result.errors)


def verify(
    drafts: list[Draft], tolerance: float, check: Callable[[Sequence[Draft]], Result]
) -> tuple[Result | None, list[str]]:
    """Leaves only what passes within the tolerance. Returns the last check, and a note for all that was dropped."""
    notes: list[str] = []
    while drafts:
        result = check(drafts)
        before = len(notes)
        for draft, summary in zip(list(drafts), result.properties, strict=True):
            if has_stopped(result) and summary.events < draft.events_read:
                draft.instances = draft.instances * summary.events // draft.events_read
                draft.events_read, draft.is_estimate = summary.events, True
            findings = [finding for finding in result.findings if finding.property == draft.name]
            for rule in draft.rules:
                rule.findings = list(filter(rule.gave, findings))
            notes += _repair(draft, tolerance)
            if not any(rule.severity == "error" for rule in draft.rules):
                drafts.remove(draft)
        if len(notes) == before and len(drafts) == len(result.properties):
            return result, notes
    return None, notes


def _repair(draft: Draft, tolerance: float) -> list[str]:
    allowed, notes = int(tolerance * draft.instances), []
    while worst := _worst(draft.rules, allowed):
        notes.append(
            f"dropped `report {worst.trigger}` from {draft.name}: {len(worst.findings):,} of {draft.instances:,} "
            f"{worst.summary}, which the tolerance has no room for"
        )
        # The rest of a pattern's reports mean nothing without this one.
        draft.rules = [rule for rule in draft.rules if rule is not worst and (worst.role != "order" or rule.message)]
        if worst.role == "order":
            draft.logic = []
        if not draft.logic and not any(rule.severity == "warning" for rule in draft.rules):
            draft.events = [event for event in draft.events if _is_counted(event, draft.rules)]
    return notes


def _is_counted(clause: str, rules: Sequence[Rule]) -> bool:
    name = clause.partition("event ")[2].partition("(")[0]
    return any(f"count({name})" in rule.trigger for rule in rules)


def _worst(rules: Sequence[Rule], allowed: int) -> Rule | None:
    """Errors share the tolerance. A warning does not fail a check, and has twice as much of its own."""
    errors = [rule for rule in rules if rule.severity == "error"]
    if _instances(errors) > allowed:
        lesser = [rule for rule in errors if rule.role != "order"]
        is_order_sound = _instances([rule for rule in errors if rule.role == "order"]) <= allowed
        return max(lesser if is_order_sound else errors, key=lambda rule: len(rule.findings))
    return next((rule for rule in rules if len(rule.findings) > 2 * allowed), None)


def _instances(rules: Sequence[Rule]) -> int:
    return len({(finding.file, *finding.instance.values()) for rule in rules for finding in rule.findings})


def renamed(result: Result, name_of: Callable[[str], str]) -> Result:
    """With the names of pipes in place of those of their copies."""

    def named(finding: Finding) -> Finding:
        steps = finding.slice and tuple(replace(step, file=name_of(step.file)) for step in finding.slice)
        return replace(finding, file=name_of(finding.file), slice=steps)

    return replace(
        result,
        findings=tuple(map(named, result.findings)),
        excused=tuple(map(named, result.excused)),
        files=tuple(map(name_of, result.files)),
        warnings=tuple(map(name_of, result.warnings)),
        errors=tuple(map(name_of, result.errors)),
    )
