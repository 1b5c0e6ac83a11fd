"""What to change in a rule of several parameters that is slow, or keeps too many events."""

from mopcli.engine.automaton import InstanceAutomaton
from mopcli.engine.keys import bits
from mopcli.wording import listed


def _names(automaton: InstanceAutomaton, kind: int) -> tuple[str, str]:
    """Of the event, and of the parameters that it lacks."""
    prop = automaton.prop
    missing = [prop.parameters[bit] for bit in bits(automaton.target & ~automaton.masks[kind])]
    return f"`{prop.kinds[kind].declaration.name}`", listed(missing)


def on_time(automaton: InstanceAutomaton, kind: int, is_eager: bool, needs_past: bool) -> str:
    name, missing = _names(automaton, kind)
    # A retired instance still takes the events on its other values, unless it can be seen to be done.
    ending = ", and let it turn off a variable that the report needs" if is_eager else ""
    remedies = [
        f"have {name} bind {missing} too",
        "test what it changes with an `assert` in an event that binds all the parameters",
        *["mark such an event as `creation`"] * needs_past,
        f"or mark the event that ends the life of {missing} with `retires`{ending}",
    ]
    return (
        f"{automaton.prop.name} takes time that grows faster than the trace: each {name} is applied for every "
        f"{missing} in turn. To mend that, {'; '.join(remedies)}"
    )


def on_events(automaton: InstanceAutomaton, kind: int) -> str:
    name, missing = _names(automaton, kind)
    return (
        f"each {name} counts too: it does not bind {missing}, so it is kept for the instances that take it later. "
        "Mark the event that ends a value's life with `retires`, or one that binds all the parameters as `creation`; "
        "or raise the limit"
    )
