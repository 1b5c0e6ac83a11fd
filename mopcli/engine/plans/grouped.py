"""The plan for parameter sets that contain one another, such as `begin()` and `acquire(r)`.

The instances under one parent are grouped by state, so an event on the parent moves each group in one step, and groups
that meet are merged (Decker, Harder, Scheffel, Schmitz and Thoma, TACAS 2016). An instance in its parent's state is not
stored at all (Reger, Cruz and Rydeheard, TACAS 2015).
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from mopcli.engine.keys import large_table, projection
from mopcli.engine.machine import InstanceState, Machine
from mopcli.engine.plans.base import Plan
from mopcli.engine.retirement import Life, retired_lives
from mopcli.events import Event, Key


class _Parent:
    """A partial instance. Those of the last level have groups, the others have children."""

    __slots__ = ("children", "groups", "state")

    def __init__(self, state: InstanceState) -> None:
        self.state = state
        self.groups: dict[InstanceState, _Group] = {}
        self.children: list[_Parent] = []


class _Group:
    __slots__ = ("members", "parent", "size", "state")

    parent: _Parent
    state: InstanceState
    size: int
    members: set[Key] | None
    """None if the group came to hold most instances. Finding them when needed is then cheaper than keeping a set."""


_SILENT = _Group()
"""For instances that have given all their findings, and need not be moved any more."""

LEAST_UNLISTED = 1000


class GroupedPlan(Plan):
    name = "grouped"
    reason = "the events' parameter sets contain one another, so instances in the same state move together"

    def __init__(self, machine: Machine, limit: int) -> None:
        super().__init__(machine, limit)
        chain = sorted(set(self.masks.values()))
        self._level = {kind: chain.index(mask) for kind, mask in self.masks.items()}
        self._up = [projection(above, below) for below, above in pairwise(chain)]
        self._parents: list[dict[Key, _Parent]] = [{} for _ in self._up]
        self._group_of: dict[Key, _Group] = large_table()

    def step(self, events: list[Event]) -> None:
        step, group_of, levels, parents = self.machine.step, self._group_of, self._level, self._parents
        leaf, up, move, cached = len(parents), self._up[-1], self._move, self.machine.known_moves
        for position, kind, key, data, _ in events:
            level = levels[kind]
            if level != leaf:
                move(parents[level].get(key) or self._parent(level, key), kind, data, position)
                continue
            old = group_of.get(key)
            if old is None:
                parent = parents[-1].get(up(key)) or self._parent(leaf - 1, up(key))
                state = parent.state
            elif old is _SILENT:
                continue
            else:
                parent, state = old.parent, old.state
            after, signals = cached[kind].get(state) or step(state, kind, data, position)
            if signals:
                self.collector.emit(signals, key, after, position)
            if after is state:
                continue
            groups = parent.groups
            if after == parent.state:
                if old is not None:
                    self._drop(key, old)
                continue
            if old is None:
                self.count_new()
            elif old.size > 1:
                old.size -= 1
                if old.members is not None:
                    old.members.remove(key)
            else:
                del groups[state]
                if after not in groups:  # alone before and after, so its group can serve again
                    old.state, groups[after] = after, old
                    continue
            if after in groups:
                group = group_of[key] = groups[after]
                group.size += 1
                if group.members is not None:
                    group.members.add(key)
            else:
                group = group_of[key] = groups[after] = _Group()
                group.parent, group.state, group.size, group.members = parent, after, 1, {key}

    def _parent(self, level: int, key: Key) -> _Parent:
        parent = self._parents[level].get(key)
        if parent is None:
            above = self._parent(level - 1, self._up[level - 1](key)) if level else None
            parent = self._parents[level][key] = _Parent(above.state if above else self.machine.initial)
            if above:
                above.children.append(parent)
            self.count_new()
        return parent

    def _drop(self, key: Key, group: _Group) -> None:
        del self._group_of[key]
        self.dropped += 1
        if group is _SILENT:
            return
        group.size -= 1
        if not group.size:
            del group.parent.groups[group.state]
        elif group.members is not None:
            group.members.remove(key)

    def _members(self, group: _Group) -> set[Key]:
        if group.members is None:
            found: defaultdict[_Group, set[Key]] = defaultdict(set)
            for key, own in self._group_of.items():
                if own is not _SILENT and own.members is None:
                    found[own].add(key)
            for own, members in found.items():  # all at once, or many shrunken groups would each cost a search
                own.members = members
            return found[group]
        return group.members

    def _move(self, parent: _Parent, kind: int, data: Any, position: int) -> None:
        cached = self.machine.known_moves[kind]
        own = parent.state = (cached.get(parent.state) or self.machine.step(parent.state, kind, data, position))[0]
        if not parent.groups:
            for child in parent.children:
                self._move(child, kind, data, position)
            return
        moved: dict[InstanceState, _Group] = {}
        for group in parent.groups.values():
            after, signals = cached.get(group.state) or self.machine.step(group.state, kind, data, position)
            if signals:
                for key in self._members(group):
                    self.collector.emit(signals, key, after, position)
                if self.machine.table.is_dead(self.machine.control(after)):
                    self._group_of |= dict.fromkeys(self._members(group), _SILENT)
                    continue
            group.state = after
            moved[after] = self._merged(group, moved[after]) if after in moved else group
        if own in moved:
            for key in self._members(moved.pop(own)):
                del self._group_of[key]
                self.dropped += 1
        parent.groups = moved

    def _merged(self, small: _Group, large: _Group) -> _Group:
        if small.size > large.size:
            small, large = large, small
        members, group_of = self._members(small), self._group_of
        for key in members:
            group_of[key] = large
        large.size += small.size
        if large.members is not None:
            large.members |= members
            if large.size >= LEAST_UNLISTED and 2 * large.size > len(group_of):
                large.members = None
        return large

    def instances(self) -> Iterator[tuple[Key, InstanceState]]:
        return ((key, group.state) for key, group in self._group_of.items() if group is not _SILENT)

    def drop_retired(self) -> set[Life]:
        held: set[Life] = set()
        for key, group in list(self._group_of.items()):
            if retired_lives(key) if group is _SILENT else self.is_silenced(key, self.target, group.state):
                self._drop(key, group)
            else:
                held.update(retired_lives(key))
        # A parent with a retired value can get no new instance under it, so it matters only for those that it has.
        gone: set[_Parent] = set()
        for parents in reversed(self._parents):
            for key, parent in list(parents.items()):
                parent.children = [child for child in parent.children if child not in gone]
                if not parent.groups and not parent.children and retired_lives(key):
                    gone.add(parents.pop(key))
                    self.dropped += 1
        return held
