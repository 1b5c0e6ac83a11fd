"""Warnings about the logic by itself."""

from collections.abc import Callable, Iterable, Iterator

from mopcli.errors import Diagnostic
from mopcli.lint.simulation import Simulation
from mopcli.logics.grammar import shortest_lengths
from mopcli.logics.syntax import Cfg, Ere, Fsm, Logic, Ltl, Suffix
from mopcli.spec.model import Property
from mopcli.wording import listed


def base_logic(prop: Property) -> Logic | None:
    return prop.logic.logic if isinstance(prop.logic, Suffix) else prop.logic


def dead_category(prop: Property) -> str:
    """Where a slice ends up that has broken the rule for good."""
    return "violation" if isinstance(base_logic(prop), Ltl) else "fail"


def quoted(names: Iterable[str], conjunction: str = "and") -> str:
    return listed((f"`{name}`" for name in names), conjunction)


def impossible_logic(simulation: Simulation) -> Diagnostic | None:
    """A formula that nothing satisfies, or a pattern that nothing matches."""
    prop, monitor = simulation.prop, simulation.prop.monitor
    if monitor is None or not isinstance(prop.logic, Ltl | Ere | Cfg):
        return None
    category = monitor.category(monitor.initial)
    if isinstance(prop.logic, Ltl):
        at_once = all(monitor.category(monitor.step(monitor.initial, one)) == "violation" for one in prop.alphabet)
        # `always not panic` is broken by every event too, but only because no other is declared.
        if category != "violation" and not (at_once and "violation" in simulation.stranger_categories):
            return None
        message = f"no trace can satisfy the formula of `{prop.name}`"
        hints: tuple[str, ...] = ("one event happens at a time, and a trace ends: `then p` is false at its last event",)
    elif category == "fail":
        noun = "grammar" if isinstance(prop.logic, Cfg) else "pattern"
        message, hints = f"no trace can match the {noun} of `{prop.name}`", ()
    else:
        return None
    first = simulation.search(simulation.is_selected).trace
    return Diagnostic(prop.location, message, "warning", (*simulation.example(first, "already breaks it"), *hints))


def unused_parts(prop: Property) -> Iterator[Diagnostic]:
    """States that no trace reaches, and rules of a grammar that no sentence uses."""
    logic = base_logic(prop)
    if isinstance(logic, Fsm):
        yield from _unreachable_states(prop, logic)
    elif isinstance(logic, Cfg):
        yield from _unused_rules(prop, logic)


def _reached(starts: Iterable[str], successors: Callable[[str], Iterable[str]]) -> set[str]:
    found = set(starts)
    waiting = list(found)
    while waiting:
        new = set(successors(waiting.pop())) - found
        found |= new
        waiting += new
    return found


def _unreachable_states(prop: Property, machine: Fsm) -> Iterator[Diagnostic]:
    states = {state.name: state for state in machine.states}

    def targets(name: str, events: Iterable[str] = prop.alphabet) -> set[str]:
        transitions = dict(states[name].transitions)
        return {to for event in events if (to := transitions.get(event, states[name].default)) and to in states}

    first = machine.states[0].name
    creation = [event.name for event in prop.declarations if event.creation]
    reached = {first} | _reached(targets(first, creation or prop.alphabet), targets)
    if lost := [name for name in states if name not in reached]:
        start = f"an instance starts in `{first}`" + (f", with {quoted(creation, 'or')}" if creation else "")
        message = f"unreachable {'state' if len(lost) == 1 else 'states'} {quoted(lost)} in `{prop.name}`"
        yield Diagnostic(prop.location, message, "warning", (f"{start}, and no transitions lead from there",))


def _unused_rules(prop: Property, grammar: Cfg) -> Iterator[Diagnostic]:
    uses: dict[str, list[str]] = {}
    for head, body in grammar.rules:
        uses.setdefault(head, []).extend(body)
    start = grammar.rules[0][0]
    reached, finished = _reached([start], lambda symbol: uses.get(symbol, ())), shortest_lengths(grammar.rules)
    if lost := [head for head in uses if head not in reached]:
        message = f"unreachable {'rule' if len(lost) == 1 else 'rules'} {quoted(lost)} in `{prop.name}`"
        yield Diagnostic(prop.location, message, "warning", (f"the grammar starts with its first rule, `{start}`",))
    if endless := [head for head in uses if head in reached and head not in finished]:
        message = f"{quoted(endless)} can never be finished in `{prop.name}`"
        hint = "a rule needs an alternative that does not lead back to it, such as `epsilon`"
        yield Diagnostic(prop.location, message, "warning", (hint,))
