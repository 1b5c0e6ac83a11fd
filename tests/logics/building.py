"""Monitors from the text of a logic, and short ways to run them."""

from functools import reduce

from mopcli.spec import parse_spec


def monitor_of(logic: str, events: str):
    """`events` are names between spaces; a leading `+` marks a creation event."""
    declarations = " ".join(f"{'creation ' * name.startswith('+')}event {name.lstrip('+')}" for name in events.split())
    return parse_spec(f"property P {{ {declarations} {logic} }}").properties[0].monitor


def run(monitor, word, state=None):
    """The state after a word: a sequence of events, or their names between spaces."""
    events = word.split() if isinstance(word, str) else word
    return reduce(monitor.step, events, monitor.initial if state is None else state)
