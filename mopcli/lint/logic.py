"""Warnings about the logic by itself, which each logic finds on its own."""

from collections.abc import Iterator

from mopcli.errors import Diagnostic
from mopcli.lint.simulation import Simulation
from mopcli.spec.model import Property


def impossible_logic(simulation: Simulation) -> Diagnostic | None:
    """A formula that nothing satisfies, or a pattern that nothing matches."""
    prop = simulation.prop
    remark = prop.logic.impossibility(prop.monitor) if prop.logic and prop.monitor else None
    if remark is None:
        return None
    example = simulation.example(simulation.search(simulation.is_selected).trace, "already breaks it")
    return Diagnostic(prop.location, f"{remark.message} of `{prop.name}`", "warning", (*example, *remark.hints))


def unused_parts(prop: Property) -> Iterator[Diagnostic]:
    """Such as states that no trace reaches, and rules of a grammar that no sentence uses."""
    creation = [event.name for event in prop.declarations if event.creation]
    for remark in prop.logic.lint(prop.alphabet, creation) if prop.logic else ():
        yield Diagnostic(prop.location, f"{remark.message} in `{prop.name}`", "warning", tuple(remark.hints))
