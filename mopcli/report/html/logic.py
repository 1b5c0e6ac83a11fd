"""What the page shows of a property's logic: its automaton, and what its categories mean."""

from collections.abc import Hashable
from dataclasses import dataclass

from mopcli.errors import LimitError
from mopcli.logics.automata import explore
from mopcli.logics.syntax import Cfg, Ere, Fsm, Ltl, PtCaret, PtLtl, Suffix
from mopcli.spec.model import Property

MOST_STATES = 12

_PATTERN = {
    "pending": "the events so far do not fit the pattern yet, but more events could complete it",
    "match": "the events so far fit the pattern",
    "fail": "no further events can make these fit the pattern",
}
_SUFFIX_PATTERN = {
    "pending": "the latest events could be the start of the pattern",
    "match": "the latest events fit the pattern",
    "fail": "the latest events neither fit the pattern nor start it",
}
_PAST = {"validation": "the formula is true at this event", "violation": "the formula is false at this event"}
_MEANINGS: dict[type, dict[str, str]] = {
    Fsm: {"fail": "an event came that the state before it does not allow"},
    Ere: _PATTERN,
    Cfg: _PATTERN,
    Ltl: {
        "pending": "the formula is still waiting for something",
        "holds": "the formula is true so far, but later events could break it",
        "validation": "the formula is true, whatever comes next",
        "violation": "the formula is broken, whatever comes next",
    },
    PtLtl: _PAST,
    PtCaret: _PAST,
}


@dataclass(frozen=True)
class Automaton:
    """A monitor's states, numbered from the initial one."""

    numbers: dict[Hashable, int]
    states: list[str]
    """The category of each."""
    edges: list[tuple[int, int, list[str]]]
    """Source, target, and the events that lead from one to the other."""


def meanings(rule: Property) -> dict[str, str]:
    """Plain words for the categories that the logic, and not the spec's author, named."""
    if isinstance(rule.logic, Suffix):
        return _SUFFIX_PATTERN if isinstance(rule.logic.logic, Ere | Cfg) else {}
    return _MEANINGS[type(rule.logic)] if rule.logic else {}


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
