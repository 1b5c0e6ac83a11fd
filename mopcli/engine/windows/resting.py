"""Whether an instance that holds nothing is as good as new, so that it can be forgotten."""

from mopcli.engine.table import State
from mopcli.engine.windows.stepper import Stepper

MOST_PAIRS = 64


def acts_as_new(stepper: Stepper, state: State) -> bool:
    """True only if, from its next event on, no one can tell it from a new one. Its events must bind all its values."""
    automaton, table = stepper.automaton, stepper.table
    if state.control.spent or state.control.running:
        return False
    if state is table.initial or (state.control.logic == automaton.initial.logic and not automaton.waits):
        return True
    if table.is_opaque:
        return False
    pairs = [(state, table.initial)]
    for used, new in pairs:
        after = _pairs_after(stepper, used, new)
        if after is None or len(pairs) > MOST_PAIRS or not all(_look_alike(stepper, *pair) for pair in after):
            return False
        pairs += [pair for pair in after if pair not in pairs]
    return True


def _pairs_after(stepper: Stepper, used: State, new: State) -> set[tuple[State, State]] | None:
    """The states that still differ after an event. None if some event tells them apart."""
    automaton, table, pairs = stepper.automaton, stepper.table, set()
    for kind in automaton.masks:
        declaration = automaton.prop.kinds[kind].declaration
        is_ignored = new.is_idle and not declaration.creation
        if is_ignored and (declaration.actions or stepper.layout.counting(declaration)):
            return None
        for truth in range(1 << len(automaton.conditions)):
            if is_ignored and truth & automaton.logic_truth:
                continue  # no attempt is under way, and this event starts none
            one, other = (table.move(each, kind + truth * table.width) for each in (used, new))
            if one[1] != other[1]:
                return None
            if one[0] is not other[0]:
                pairs.add((one[0], other[0]))
    return pairs


def _look_alike(stepper: Stepper, used: State, new: State) -> bool:
    """To the end of the trace, and to an expiry that makes every condition true."""
    automaton, table = stepper.automaton, stepper.table
    if table.end(used) != table.end(new):
        return False
    return new.is_idle or automaton.expire(used.control, 0, -1)[1] == automaton.expire(new.control, 0, -1)[1]
