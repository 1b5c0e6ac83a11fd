"""The plan for parameter sets that contain one another, such as `begin()` and `acquire(r)`.

The instances under one parent are grouped by state, so an event on the parent moves each group in one step, and groups
that meet are merged (Decker, Harder, Scheffel, Schmitz and Thoma, TACAS 2016). An instance in its parent's state is not
stored at all (Reger, Cruz and Rydeheard, TACAS 2015).
"""

from collections.abc import Iterator
from itertools import pairwise

from mopcli.engine.analysis import Analysis
from mopcli.engine.keys import large_table, projection, within
from mopcli.engine.machine import InstanceState, Stepped, control_of
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.stand_ins import StandIns
from mopcli.engine.retirement import ByKey, retired_lives
from mopcli.events import Data, Event, Key, Life


class _Parent:
    """A partial instance. Those of the last level have groups, the others have children."""

    __slots__ = ("children", "groups", "state")

    def __init__(self, state: InstanceState) -> None:
        self.state = state
        self.groups: dict[InstanceState, _Group] = {}
        self.children: list[_Parent] = []


class _Group:
    __slots__ = ("members", "parent", "state")

    parent: _Parent
    state: InstanceState
    members: set[Key]


_SILENT = _Group()
"""For instances that have given all their findings, and need not be moved any more."""


class GroupedPlan(Plan):
    name = "grouped"
    reason = "the events' parameter sets contain one another, so instances in the same state move together"

    def __init__(self, analysis: Analysis, limit: int) -> None:
        super().__init__(analysis, limit)
        chain = sorted(set(self.masks.values()))
        self._level = {kind: chain.index(mask) for kind, mask in self.masks.items()}
        self._up = [projection(above, below) for below, above in pairwise(chain)]
        self._parents: list[dict[Key, _Parent]] = [{} for _ in self._up]
        self._group_of: dict[Key, _Group] = large_table()
        # If the parents' events leave the variables alone, those need not split the groups.
        has_private_data = analysis.has_data and analysis.partial_kinds <= analysis.plain_kinds
        self._stand_ins = StandIns(self.machine) if has_private_data else None

    @staticmethod
    def fits(analysis: Analysis) -> bool:
        chain = sorted(set(analysis.masks.values()))
        return chain[1:] != [] and chain[-1] == analysis.target and all(within(*pair) for pair in pairwise(chain))

    def step(self, events: list[Event]) -> None:
        group_of, levels, parents = self._group_of, self._level, self._parents
        leaf, up, known = len(parents), self._up[-1], self.machine.known_moves
        for position, kind, key, data, _ in events:
            level = levels[kind]
            if level != leaf:
                self._move(parents[level].get(key) or self._parent(level, key), kind, data, position)
                continue
            old = group_of.get(key)
            if old is None:
                parent = parents[-1].get(up(key)) or self._parent(leaf - 1, up(key))
                state = parent.state
            elif old is _SILENT:
                continue
            else:
                parent, state = old.parent, old.state
            after, signals = known[kind].get(state) or self._step_instance(key, state, kind, data, position)
            if signals:
                self.collector.emit(signals, key, self._true_state(key, after), position)
            if after is state:
                continue
            groups = parent.groups
            if after == parent.state:
                if old is not None:
                    self._drop(key, old)
                continue
            if old is None:
                self.count_new()
            elif len(old.members) > 1:
                old.members.remove(key)
            else:
                del groups[state]
                if after not in groups:  # alone before and after, so its group can serve again
                    old.state, groups[after] = after, old
                    continue
            if after in groups:
                group = group_of[key] = groups[after]
                group.members.add(key)
            else:
                group = group_of[key] = groups[after] = _Group()
                group.parent, group.state, group.members = parent, after, {key}

    def _step_instance(self, key: Key, state: InstanceState, kind: int, data: Data, position: int) -> Stepped:
        if self._stand_ins:
            return self._stand_ins.step(key, state, kind, data, position)
        return self.machine.step(state, kind, data, position)

    def _true_state(self, key: Key, state: InstanceState) -> InstanceState:
        return self._stand_ins.true_state(key, state) if self._stand_ins else state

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
        if group is not _SILENT:
            group.members.remove(key)
            if not group.members:
                del group.parent.groups[group.state]

    def _move(self, parent: _Parent, kind: int, data: Data, position: int) -> None:
        machine, known = self.machine, self.machine.known_moves[kind]
        parent.state = (known.get(parent.state) or machine.step(parent.state, kind, data, position))[0]
        if not parent.groups:
            for child in parent.children:
                self._move(child, kind, data, position)
            return
        self.effort.steps[kind] += len(parent.groups)
        moved: dict[InstanceState, _Group] = {}
        for group in parent.groups.values():
            after, signals = known.get(group.state) or machine.step(group.state, kind, data, position)
            if signals:
                for key in group.members:
                    self.collector.emit(signals, key, self._true_state(key, after), position)
                if machine.table.is_dead(control_of(after)):
                    self._group_of |= dict.fromkeys(group.members, _SILENT)
                    continue
            group.state = after
            moved[after] = self._merged(group, moved[after]) if after in moved else group
        if parent.state in moved:
            for key in moved.pop(parent.state).members:
                del self._group_of[key]
                self.dropped += 1
        parent.groups = moved

    def _merged(self, small: _Group, large: _Group) -> _Group:
        if len(small.members) > len(large.members):
            small, large = large, small
        for key in small.members:
            self._group_of[key] = large
        large.members |= small.members
        return large

    def instances(self) -> Iterator[tuple[Key, InstanceState]]:
        groups = self._group_of.items()
        return ((key, self._true_state(key, group.state)) for key, group in groups if group is not _SILENT)

    def notes(self) -> list[ByKey]:
        return [self._stand_ins.latest] if self._stand_ins else []

    def kept(self) -> int:
        """The variables of instances that are in no group."""
        return max(0, super().kept() - len(self._group_of))

    def drop_retired(self) -> set[Life]:
        held: set[Life] = set()
        for key, group in list(self._group_of.items()):
            if not (lives := retired_lives(key)):
                continue
            if group is _SILENT or self.is_silenced(key, self.target, self._true_state(key, group.state)):
                self._drop(key, group)
            else:
                held.update(lives)
        # A parent with a retired value can get no new instance under it, so it matters only for those that it has.
        gone: set[_Parent] = set()
        for parents in reversed(self._parents):
            for key, parent in list(parents.items()):
                parent.children = [child for child in parent.children if child not in gone]
                if not parent.groups and not parent.children and retired_lives(key):
                    gone.add(parents.pop(key))
                    self.dropped += 1
        return held
