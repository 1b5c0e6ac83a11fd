"""Questions about a property's structure, from whose answers a plan is chosen. In doubt, each gives the safe one."""

from collections.abc import Collection, Iterable
from enum import IntEnum
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from typing import TypeAlias

from mopcli.engine.keys import Blocks, link
from mopcli.engine.machine import DataMachine, Machine
from mopcli.engine.table import State

MOST_NODES = 20_000
MOST_UNLISTED_NODES = 500
MOST_COMPARISONS = 200_000

Node: TypeAlias = tuple[State, Blocks]


class Keep(IntEnum):
    """Which of the events of one kind and binding a later replay needs. Each serves for those before it."""

    NONE = 0
    ANY = 1  # only whether there was one
    LAST = 2
    FIRST_AND_LAST = 3
    ALL = 4


def signalling_kinds(machine: Machine) -> set[int]:
    """The kinds of event that might give a signal."""
    automaton, table = machine.automaton, machine.table
    if table.states is not None:
        return {
            kind
            for state in table.states
            for kind in automaton.masks
            if any(move[1] for move in table.moves(state, kind))
        }
    monitor, reports = automaton.monitor, [report for report in automaton.prop.reports if not report.at_end]
    if monitor is None or any(report.deadline is not None or not report.categories for report in reports):
        return set(automaton.masks)
    categories = {category for report in reports for category in report.categories}
    return {
        kind
        for kind in automaton.masks
        if any(monitor.may_enter(automaton.prop.kinds[kind].declaration.name, category) for category in categories)
    }


def signals_at_end(machine: Machine) -> bool:
    automaton, table = machine.automaton, machine.table
    if table.states is not None:
        return any(map(table.end, table.states))
    return automaton.verdicts or any(report.at_end for report in automaton.prop.reports)


def only_full_events_signal(machine: Machine) -> bool:
    """Whether all signals come at events that bind every parameter."""
    automaton = machine.automaton
    return not signals_at_end(machine) and all(
        automaton.masks[kind] == automaton.target for kind in signalling_kinds(machine)
    )


def signals_need_links(machine: Machine) -> bool:
    """Whether an instance can signal only once events have linked all its values."""
    automaton, table = machine.automaton, machine.table
    if automaton.prop.instances == "connected" or only_full_events_signal(machine) or _bound_means_linked(machine):
        return True
    nodes = _unlinked_nodes(machine)
    return nodes is not None and not any(
        table.end(state)
        or any(move[1] for kind, _ in _unlinked_kinds(machine, blocks) for move in table.moves(state, kind))
        for state, blocks in nodes
    )


def _bound_means_linked(machine: Machine) -> bool:
    """Whether the events cannot bind every parameter without linking them, whatever the logic says."""
    automaton = machine.automaton
    first = [mask for kind, mask in automaton.masks.items() if not automaton.ignores(automaton.initial, kind)]
    seen = {link(frozenset(), mask) for mask in first} - {frozenset({automaton.target})}
    found = list(seen)
    for blocks in found:
        if sum(blocks) == automaton.target or len(found) > MOST_UNLISTED_NODES:
            return False
        new = {after for _, after in _unlinked_kinds(machine, blocks)} - seen
        seen |= new
        found += new
    return True


def _unlinked_kinds(machine: Machine, blocks: Blocks) -> list[tuple[int, Blocks]]:
    """The kinds of event that do not complete the linking, each with the blocks after it."""
    automaton = machine.automaton
    return [
        (kind, after) for kind, mask in automaton.masks.items() if automaton.target not in (after := link(blocks, mask))
    ]


def _unlinked_nodes(machine: Machine, starts: Iterable[Node] | None = None) -> list[Node] | None:
    """Where an instance can be before its values are linked. None if that is too many places."""
    table = machine.table
    found = [(table.initial, Blocks())] if starts is None else list(starts)
    seen = set(found)
    for state, blocks in found:
        if table.is_opaque or len(found) > (MOST_UNLISTED_NODES if table.states is None else MOST_NODES):
            return None
        new = {
            (move[0], after) for kind, after in _unlinked_kinds(machine, blocks) for move in table.moves(state, kind)
        }
        found += new - seen
        seen |= new
    return found


def keep_until_linked(machine: Machine, kind: int) -> Keep:
    """What must be remembered of these events to know an instance's state when its values come to be linked."""
    nodes = _unlinked_nodes(machine)
    if nodes is None:
        return Keep.NONE if machine.automaton.masks[kind] == machine.automaton.target else Keep.ALL
    mask, target = machine.automaton.masks[kind], machine.automaton.target
    nodes = [(state, blocks) for state, blocks in nodes if target not in link(blocks, mask)]
    if not any(_is_active(machine, state, kind) for state, _ in nodes):
        return Keep.NONE
    if isinstance(machine, DataMachine) or machine.table.states is None:
        return Keep.ALL
    trap, *others = {state.moves[kind][0] for state, _ in nodes}
    if not others and all(after is trap for after, _ in trap.moves.values()):
        return Keep.ANY
    if _repeat_hides(machine, kind, nodes):
        return Keep.LAST
    after_first = _unlinked_nodes(machine, {(state.moves[kind][0], link(blocks, mask)) for state, blocks in nodes})
    return Keep.FIRST_AND_LAST if after_first is not None and _repeat_hides(machine, kind, after_first) else Keep.ALL


def keep_while_lazy(machine: Machine, kind: int, lazy: Collection[int]) -> Keep:
    """What must be remembered of these events to take any instance through a run of `lazy` ones later."""
    states = machine.table.states
    if states is None:
        return Keep.ALL
    if not any(_is_active(machine, state, kind) for state in states):
        return Keep.NONE
    if isinstance(machine, DataMachine):
        return Keep.ALL
    return Keep.LAST if _repeat_hides(machine, kind, [(state, Blocks()) for state in states], lazy) else Keep.ALL


def set_statuses(machine: Machine, kinds: Collection[int]) -> bool:
    """Whether, of these partial kinds, only the latest event of each binding counts, whenever it came.

    It must hide an earlier event of its binding, commute with those of others, and outlast any full event.
    """
    automaton, states = machine.automaton, machine.table.states
    if states is None or isinstance(machine, DataMachine) or len(states) * len(automaton.masks) ** 2 > MOST_COMPARISONS:
        return False

    def end(state: State, *events: int) -> State:
        return reduce(lambda before, kind: before.moves[kind][0], events, state)

    def agrees(state: State, one: int, other: int) -> bool:
        if automaton.masks[other] == automaton.target:
            return end(state, one, other, one) is end(state, one, other)
        if automaton.masks[other] == automaton.masks[one]:
            return end(state, one, other) is end(state, other)
        return end(state, one, other) is end(state, other, one)

    others = [kind for kind, mask in automaton.masks.items() if kind in kinds or mask == automaton.target]
    return all(agrees(state, one, other) for state in states for one in kinds for other in others)


def _is_active(machine: Machine, state: State, kind: int) -> bool:
    return bool(machine.active_in(state) >> kind & 1)


def _repeat_hides(machine: Machine, kind: int, starts: list[Node], between: Collection[int] | None = None) -> bool:
    """Whether `e v e` always ends where `v e` does, for `e` of this kind, so that the earlier `e` can be forgotten.

    `v` is made of the kinds `between`, or else of any events that leave the instance unlinked.
    """
    mask = machine.automaton.masks[kind] if between is None else 0
    seen = {(state.moves[kind][0], state, link(blocks, mask)) for state, blocks in starts}
    found = list(seen)
    for longer, shorter, blocks in found:
        if longer is shorter:
            continue
        if longer.moves[kind][0] is not shorter.moves[kind][0] or len(found) > MOST_NODES:
            return False
        steps = _unlinked_kinds(machine, blocks) if between is None else [(other, blocks) for other in between]
        new = {(longer.moves[other][0], shorter.moves[other][0], after) for other, after in steps} - seen
        seen |= new
        found += new
    return True


def settles(machine: Machine, kinds: Collection[int]) -> bool:
    """Whether events of these kinds can change an instance just a bounded number of times.

    Visiting the instances that each event changes then takes linear time in all, however many share a value.
    """
    table = machine.table
    if table.states is None or not all(map(machine.is_plain, kinds)):
        return False
    changes = {
        state: {move[0] for kind in kinds for move in table.moves(state, kind)} - {state} for state in table.states
    }
    try:
        TopologicalSorter(changes).prepare()
    except CycleError:
        return False
    return True
