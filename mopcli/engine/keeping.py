"""What a plan must keep of the events that it only notes, to work an instance's state out from them later."""

from collections.abc import Iterator
from enum import IntEnum
from functools import reduce
from typing import TypeAlias

from mopcli.engine.analysis import Analysis, Kinds, Situation
from mopcli.engine.keys import link
from mopcli.engine.table import State
from mopcli.logics.search import search
from mopcli.once import answered_once

MOST_COMPARISONS = 200_000
MOST_GROUPS = 32  # an owner can have one for each state, and they are searched one by one

Pair: TypeAlias = tuple[Situation, State]
"""Where some events take an instance, and the control state to which they take it without the first of them."""


class Keep(IntEnum):
    """Which of the events of one kind and binding are needed. Each serves for those before it."""

    NONE = 0
    LAST = 1
    FIRST_AND_LAST = 2
    ALL = 3


@answered_once
def keep_until_linked(analysis: Analysis, kind: int) -> Keep:
    """What must be kept to know an instance's state when its values come to be linked."""
    if kind not in analysis.partial_kinds:
        return Keep.NONE
    if analysis.unlinked is None:
        return Keep.ALL
    starts = [each for each in analysis.unlinked if kind in analysis.not_linking(each.blocks)]
    if not _is_active(analysis, kind, starts):
        return Keep.NONE
    if kind not in analysis.plain_kinds or analysis.situations is None:
        return Keep.ALL
    if _repeat_hides(analysis, kind, starts):
        return Keep.LAST
    later = analysis.unlinked_from([_after(analysis, each, kind) for each in starts])
    return Keep.FIRST_AND_LAST if later is not None and _repeat_hides(analysis, kind, later) else Keep.ALL


@answered_once
def keep_while_lazy(analysis: Analysis, kind: int, lazy: Kinds) -> Keep:
    """What must be kept to take any instance through a run of `lazy` events later."""
    if analysis.situations is None:
        return Keep.ALL
    if not _is_active(analysis, kind, analysis.situations):
        return Keep.NONE
    is_hidden = kind in analysis.plain_kinds and _repeat_hides(analysis, kind, analysis.situations, lazy)
    return Keep.LAST if is_hidden else Keep.ALL


@answered_once
def are_statuses(analysis: Analysis, kinds: Kinds) -> bool:
    """Whether, of these partial kinds, only the latest event of each binding counts, whenever it came.

    It must hide an earlier event of its binding, commute with those of others, and outlast any full event.
    """
    masks, states = analysis.masks, analysis.table.states
    if states is None or analysis.has_data or len(states) * len(masks) ** 2 > MOST_COMPARISONS:
        return False

    def end(state: State, *events: int) -> State:
        return reduce(lambda before, kind: before.moves[kind][0], events, state)

    def agrees(state: State, one: int, other: int) -> bool:
        if masks[other] == analysis.target:
            return end(state, one, other, one) is end(state, one, other)
        if masks[other] == masks[one]:
            return end(state, one, other) is end(state, other)
        return end(state, one, other) is end(state, other, one)

    others = kinds | (masks.keys() - analysis.partial_kinds)
    return all(agrees(state, one, other) for state in states for one in kinds for other in others)


@answered_once
def owner_mask(analysis: Analysis) -> int:
    """If the property is about members and their owner, and nothing need be kept of either, the owner's parameters."""
    masks, states = analysis.masks, analysis.table.states
    sides = sorted({masks[kind] for kind in analysis.partial_kinds})
    if len(sides) != 2 or sides[0] ^ sides[1] != analysis.target:
        return 0
    if states is None or len(states) > MOST_GROUPS or analysis.has_data:
        return 0
    if any(keep_until_linked(analysis, kind) for kind in masks):
        return 0
    # A group does not know its members, so events on the owner must have nothing to say about them.
    signalling = {masks[kind] for kind in analysis.signalling_kinds}
    return next((side for side in sides if side not in signalling), 0)


def _is_active(analysis: Analysis, kind: int, situations: list[Situation]) -> bool:
    return any(analysis.active(each.control, each.truth) >> kind & 1 for each in situations)


def _move(analysis: Analysis, control: State, truth: int, kind: int) -> State:
    return control.moves[kind + truth * analysis.table.width][0]


def _after(analysis: Analysis, before: Situation, kind: int, links: bool = True) -> Situation:
    """Where an event of a plain kind leads."""
    blocks = link(before.blocks, analysis.masks[kind]) if links else before.blocks
    return Situation(_move(analysis, before.control, before.truth, kind), before.truth, blocks)


def _repeat_hides(analysis: Analysis, kind: int, starts: list[Situation], between: Kinds | None = None) -> bool:
    """Whether `e v e` always ends where `v e` does, for `e` of this plain kind, so that the earlier `e` can go.

    `v` is made of the kinds `between`, or else of any events that leave the instance unlinked.
    """

    def successors(pair: Pair) -> Iterator[Pair]:
        (longer, truth, blocks), shorter = pair
        if longer is shorter:
            return
        steps = analysis.not_linking(blocks) if between is None else dict.fromkeys(between, blocks)
        for other, linked in steps.items():
            for later in analysis.truths_after(truth, other):
                moved = Situation(_move(analysis, longer, later, other), later, linked)
                yield moved, _move(analysis, shorter, later, other)

    def differs(pair: Pair) -> bool:
        (longer, truth, _), shorter = pair
        # An idle instance runs no actions, so its variables would differ.
        is_idle_in_one = longer.is_idle != shorter.is_idle and not analysis.partial_kinds <= analysis.plain_kinds
        return is_idle_in_one or _move(analysis, longer, truth, kind) is not _move(analysis, shorter, truth, kind)

    pairs = [(_after(analysis, each, kind, links=between is None), each.control) for each in starts]
    most = max(len(pairs), analysis.most_situations)
    return search(pairs, successors, most, unless=differs) is not None
