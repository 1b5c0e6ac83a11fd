"""What happened to each value, kept so that an instance's state can be worked out from its parts when it is needed."""

from collections.abc import Callable, Collection
from typing import TypeAlias

from mopcli.engine.keeping import Keep
from mopcli.engine.keys import large_table, projection
from mopcli.engine.machine import InstanceState
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.histories import History, Walker
from mopcli.engine.retirement import ByKey, purge
from mopcli.events import Data, Key, Life

CatchUp: TypeAlias = Callable[[Key, InstanceState, int], InstanceState]
"""Takes an instance from the state that it had just past a position to its present one."""
Stamp: TypeAlias = int | tuple[int, int]
"""The position of the last event, or of the first and the last."""


class Notes:
    """Keeps as little of each kind of event as `keep` allows."""

    def __init__(self, plan: Plan, keep: dict[int, Keep]) -> None:
        self._plan = plan
        self.kinds = {kind for kind in keep if keep[kind] is not Keep.NONE}
        self._whole: dict[int, dict[Key, History]] = {kind: {} for kind in keep if keep[kind] is Keep.ALL}
        self._stamps: dict[int, dict[Key, Stamp]] = {kind: large_table() for kind in self.kinds - self._whole.keys()}
        self.only_last = {kind: table for kind, table in self._stamps.items() if keep[kind] is Keep.LAST}
        """Storing an event's position under its key in one of these is the same as `note`, without the call."""
        self.is_short = not self._whole
        """Whether catching up takes a bounded time, wherever it starts."""
        self._repeats = 0  # the events that histories hold beyond their first

    def note(self, key: Key, kind: int, data: Data, position: int) -> None:
        if kind in self._whole:
            history = self._whole[kind].get(key)
            if history is None:
                self._whole[kind][key] = History(kind, [position], None if data is None else [data], is_whole=True)
                return
            history.positions.append(position)
            if history.data:
                history.data.append(data)
            self._repeats += 1
        elif kind in self.only_last:
            self.only_last[kind][key] = position
        elif kind in self._stamps and (old := self._stamps[kind].setdefault(key, position)) != position:
            self._stamps[kind][key] = old[0] if isinstance(old, tuple) else old, position

    def catching_up(self, kinds: Collection[int]) -> CatchUp | None:
        """A function that takes an instance through the noted events of these kinds, if any are noted."""
        plan, walker = self._plan, Walker(self._plan)
        parts = {kind: projection(plan.target, plan.masks[kind]) for kind in self.kinds.intersection(kinds)}
        stamped = [(kind, table.get, parts[kind]) for kind, table in self._stamps.items() if kind in parts]
        whole = [(table, parts[kind]) for kind, table in self._whole.items() if kind in parts]
        known, step = plan.machine.known_moves, plan.machine.step

        def catch_up(key: Key, state: InstanceState, since: int) -> InstanceState:
            stamps = []
            for kind, stamp_of, project in stamped:
                if (stamp := stamp_of(project(key))) is None:
                    continue
                if not isinstance(stamp, int):
                    stamps += [(position, kind) for position in stamp if position > since]
                elif stamp > since:
                    stamps.append((stamp, kind))
            if whole and (histories := [each for table, project in whole if (each := table.get(project(key)))]):
                return walker.walk(state, histories + [History(kind, [position]) for position, kind in stamps], since)
            stamps.sort()
            for position, kind in stamps:
                state = (known[kind].get(state) or step(state, kind, None, position))[0]
            return state

        return catch_up if parts else None

    def tables(self) -> list[ByKey]:
        return [*self._whole.values(), *self._stamps.values()]

    def count(self) -> int:
        return sum(map(len, self.tables())) + self._repeats

    def purge(self, held: set[Life]) -> None:
        purge(self.tables(), held)
        self._repeats = sum(len(each.positions) - 1 for table in self._whole.values() for each in table.values())
