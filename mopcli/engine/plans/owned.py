"""The linked plan's shortcut for members that each belong to one owner, as an iterator does to its collection.

The members of an owner that are in one state share a group, so an event on the owner moves each group in one step, and
groups that meet are merged (Decker, Harder, Scheffel, Schmitz and Thoma, TACAS 2016). Only the trace can show that a
member has a second owner. If one does, the linked plan takes over.
"""

from collections.abc import Collection, Iterator
from typing import Any

from mopcli.engine.analysis import Keep, keep_until_linked, signalling_kinds
from mopcli.engine.keys import combination, large_table, projection
from mopcli.engine.machine import DataMachine, InstanceState, Machine
from mopcli.engine.plans.linked import LinkedInstances
from mopcli.engine.plans.shortcut import Shortcut
from mopcli.engine.retirement import Life, retired_lives
from mopcli.engine.table import State
from mopcli.events import Event, Key

MOST_STATES = 32  # an owner can have a group in each, and they are searched one by one


def owner_mask(machine: Machine) -> int | None:
    """The owner's parameters, if this plan fits. The others are the member's."""
    automaton, states = machine.automaton, machine.table.states
    sides = sorted({automaton.masks[kind] for kind in automaton.partial_kinds})
    if len(sides) != 2 or sides[0] ^ sides[1] != automaton.target or not all(sides):
        return None
    if states is None or len(states) > MOST_STATES or isinstance(machine, DataMachine):
        return None
    if any(keep_until_linked(machine, kind) is not Keep.NONE for kind in automaton.partial_kinds):
        return None
    # A group does not know its members, so events on the owner must have nothing to say about them.
    signalling = {automaton.masks[kind] for kind in signalling_kinds(machine)}
    return next((side for side in sides if side not in signalling), None)


class _Group:
    __slots__ = ("older", "owner", "state")

    owner: Key
    state: InstanceState
    """None once the group is merged into the `older` one."""
    older: Any
    """Until then, the next in the owner's list of groups that can move, or None."""


def _merged_into(group: _Group) -> _Group:
    """The way is short, as a group merges only into an older one, and an owner has few at a time."""
    while group.state is None:
        group = group.older
    return group


class OwnedPlan(Shortcut):
    name = "owned"
    reason = "each value has been linked with just one owner, so those of an owner that are in one state move together"

    def __init__(self, machine: Machine, limit: int, domains: Collection[int], owner: int) -> None:
        super().__init__(machine, limit, domains)
        member = self.target & ~owner
        self._owner_of, self._member_of = projection(self.target, owner), projection(self.target, member)
        self._combine = combination(owner, member)
        self._owner_kinds = {kind for kind, mask in self.masks.items() if mask == owner}
        self._member_kinds = {kind for kind, mask in self.masks.items() if mask == member}
        self._unsettled = {
            state
            for state in machine.table.states or ()
            if any(state.moves[kind][0] is not state for kind in self._owner_kinds)
        }
        self._group_of: dict[Key, _Group] = large_table()  # by member
        self._movable: dict[Key, _Group] = large_table()  # by owner: its newest group in an unsettled state

    def step_while_usual(self, events: list[Event]) -> int | None:
        group_of, movable, initial = self._group_of, self._movable, self.machine.initial
        member_kinds, owner_kinds = self._member_kinds, self._owner_kinds
        owner_of, member_of = self._owner_of, self._member_of
        for position, kind, key, _, _ in events:
            if kind in member_kinds:
                member, group = key, group_of.get(key)
                if group is None:
                    continue
            elif kind in owner_kinds:
                if key in movable:
                    self._move(movable.pop(key), kind)
                continue
            else:
                member, owner = member_of(key), owner_of(key)
                group = group_of.get(member)
                if group is None:
                    after, signals = initial.moves[kind]
                    group_of[member] = self._group(owner, after)
                    if signals:
                        self.collector.emit(signals, key, after, position)
                    continue
                if group.owner != owner:
                    return position
            if group.state is None:
                group = group_of[member] = _merged_into(group)
            after, signals = group.state.moves[kind]
            if after is not group.state:
                group_of[member] = self._group(group.owner, after)
            if signals:
                self.collector.emit(signals, self._combine(group.owner, member), after, position)
        return None

    def _group(self, owner: Key, state: State, spare: _Group | None = None) -> _Group:
        """The owner's group for that state."""
        first = None
        if is_unsettled := state in self._unsettled:
            first = group = self._movable.get(owner)
            while group is not None:
                if group.state is state:
                    return group
                group = group.older
        group = spare or _Group()
        group.owner, group.state, group.older = owner, state, first
        if is_unsettled:
            self._movable[owner] = group
        return group

    def _move(self, group: _Group, kind: int) -> None:
        """Steps an owner's groups, which have been taken out of `_movable`, and lists them again, the oldest first."""
        if group.older is not None:
            self._move(group.older, kind)
        group.state = group.state.moves[kind][0]
        if group.state not in self._unsettled:
            group.older = None
        elif (twin := self._group(group.owner, group.state, group)) is not group:
            group.state, group.older = None, twin

    def hand_over(self, linked: LinkedInstances, position: int) -> None:
        linked.adopt(self.own_instances(), position)
        self._group_of.clear()
        self._movable.clear()

    def own_count(self) -> int:
        return len(self._group_of)

    def own_instances(self) -> Iterator[tuple[Key, InstanceState]]:
        groups = zip(self._group_of, map(_merged_into, self._group_of.values()), strict=True)
        return ((self._combine(group.owner, member), group.state) for member, group in groups)

    def drop_own_retired(self) -> set[Life]:
        held: set[Life] = set()
        for key, state in list(self.own_instances()):
            if self.is_silenced(key, self.target, state):
                del self._group_of[self._member_of(key)]
                self.dropped += 1
            else:
                held.update(retired_lives(key))
        for owner in self._movable.keys() - {group.owner for group in self._group_of.values()}:
            del self._movable[owner]
        return held
