"""The linked plan for members that each belong to one owner, as an iterator does to its collection.

An owner's members that are in one state share a group, so an event on the owner moves each group in one step, and no
record is made for an instance. If the trace shows that a member has a second owner, the linked plan takes over.
"""

from collections.abc import Iterator

from mopcli.engine.analysis import Analysis
from mopcli.engine.keeping import owner_mask
from mopcli.engine.keys import combination, large_table, projection
from mopcli.engine.machine import InstanceState
from mopcli.engine.plans.linked import NO_EVENT, LinkedPlan
from mopcli.engine.retirement import retired_lives
from mopcli.engine.table import State
from mopcli.events import Event, Key, Life


class _Group:
    __slots__ = ("merged_into", "owner", "state")

    owner: Key
    state: State
    merged_into: "_Group | None"
    """Always an older group. An owner has few at a time, so the way to the survivor is short."""


class OwnedPlan(LinkedPlan):
    name = "owned"
    reason = "each value has been linked with just one owner, so those of an owner that are in one state move together"
    _has_given_way = False

    def __init__(self, analysis: Analysis, limit: int) -> None:
        super().__init__(analysis, limit)
        owner, states = owner_mask(analysis), analysis.table.states or ()
        self._owner_of, self._member_of = projection(self.target, owner), projection(self.target, self.target ^ owner)
        self._join = combination(owner, self.target ^ owner)
        self._owner_kinds = {kind for kind, mask in self.masks.items() if mask == owner}
        moving = {kind: {state for state in states if analysis.might_change(state, 0, kind)} for kind in self.masks}
        self._moving = {kind: moving[kind] for kind in analysis.partial_kinds - self._owner_kinds}  # the members' kinds
        self._unsettled = {state for kind in self._owner_kinds for state in moving[kind]}
        self._group_of: dict[Key, _Group] = large_table()  # by member
        self._movable: dict[Key, tuple[_Group, ...]] = large_table()  # by owner: the unsettled groups, the oldest first

    @staticmethod
    def fits(analysis: Analysis) -> bool:
        return LinkedPlan.fits(analysis) and bool(owner_mask(analysis))

    def step(self, events: list[Event]) -> None:
        super().step(events if self._has_given_way else self._step_while_owned(events))

    def _step_while_owned(self, events: list[Event]) -> list[Event]:
        """Returns those that are left to the linked plan."""
        group_of, movable, moving, owner_kinds = self._group_of, self._movable, self._moving, self._owner_kinds
        owner_of, member_of, initial = self._owner_of, self._member_of, self.analysis.table.initial
        for position, kind, key, _, _ in events:
            if kind in moving:
                group = group_of.get(key)
                if group is None or (group.merged_into is None and group.state not in moving[kind]):
                    continue
                member, owner = key, group.owner
            elif kind in owner_kinds:
                if key in movable:
                    self._move_groups(key, kind)
                continue
            else:
                member, owner = member_of(key), owner_of(key)
                group = group_of.get(member)
                if group is not None and group.owner != owner:
                    self._give_way(position)
                    return [event for event in events if event[0] >= position]
            state, signals = (initial if group is None else _state_of(group)).moves[kind]
            group_of[member] = self._group(owner, state)
            if signals:
                self.collector.emit(signals, self._join(owner, member), state, position)
        return []

    def _group(self, owner: Key, state: State) -> _Group:
        for group in (groups := self._movable.get(owner, ())):
            if group.state is state:
                return group
        group = _Group()
        group.owner, group.state, group.merged_into = owner, state, None
        if state in self._unsettled:
            self._movable[owner] = (*groups, group)
        return group

    def _move_groups(self, owner: Key, kind: int) -> None:
        moved: dict[State, _Group] = {}
        for group in self._movable.pop(owner):
            state = group.state = group.state.moves[kind][0]
            if state in self._unsettled and (older := moved.setdefault(state, group)) is not group:
                group.merged_into = older
        if moved:
            self._movable[owner] = tuple(moved.values())

    def _give_way(self, position: int) -> None:
        instances, self._group_of, self._movable = list(self.instances()), {}, {}
        for key, state in instances:
            (instance := self._new_instance(key, position)).state = state
            self._visit(instance, NO_EVENT, None, position)
        self._has_given_way, self.name, self.reason = True, LinkedPlan.name, LinkedPlan.reason

    def _stored(self) -> int:
        return super()._stored() + len(self._group_of)

    def instances(self) -> Iterator[tuple[Key, InstanceState]]:
        owned = ((self._join(group.owner, member), _state_of(group)) for member, group in self._group_of.items())
        return owned if self._group_of else super().instances()

    def drop_retired(self) -> set[Life]:
        held = super().drop_retired()
        for key, state in list(self.instances()) if self._group_of else ():
            if self.is_silenced(key, self.target, state):
                del self._group_of[self._member_of(key)]
                self.dropped += 1
            else:
                held.update(retired_lives(key))
        owners = {group.owner for group in self._group_of.values()}
        self._movable = {owner: groups for owner, groups in self._movable.items() if owner in owners}
        return held


def _state_of(group: _Group) -> State:
    while group.merged_into is not None:
        group = group.merged_into
    return group.state
