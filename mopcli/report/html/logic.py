"""What the page shows of a property's logic: its automaton."""

from collections.abc import Hashable
from dataclasses import dataclass

from mopcli.errors import LimitError
from mopcli.logics.automata import explore
from mopcli.spec.model import Property

MOST_STATES = 12


@dataclass(frozen=True)
class Automaton:
    """A monitor's states, numbered from the initial one."""

    numbers: dict[Hashable, int]
    states: list[str]
    """The category of each."""
    edges: list[tuple[int, int, list[str]]]
    """Source, target, and the events that lead from one to the other."""


def small_automaton(rule: Property) -> Automaton | None:
    """None if the property has no logic, or too many states for a picture to help."""
    monitor = rule.monitor
    if monitor is None:
        return None
    try:
        states, table = explore(
            monitor.initial, lambda state: [monitor.step(state, event) for event in monitor.alphabet], MOST_STATES
        )
    except LimitError:
        return None
    events: dict[tuple[int, int], list[str]] = {}
    for source, targets in enumerate(table):
        for event, target in zip(monitor.alphabet, targets, strict=True):
            events.setdefault((source, target), []).append(event)
    return Automaton(
        numbers={state: number for number, state in enumerate(states)},
        states=[monitor.category(state) for state in states],
        edges=[(source, target, names) for (source, target), names in events.items()],
    )
