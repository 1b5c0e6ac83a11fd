"""What happened to each value, kept so that an instance's state can be worked out from its parts when it is needed."""

from bisect import bisect_right
from collections.abc import Callable, Collection
from typing import Any, TypeAlias

from mopcli.engine.analysis import Keep
from mopcli.engine.keys import projection
from mopcli.engine.machine import Machine, Whole
from mopcli.events import Key

Run: TypeAlias = tuple[int, list[int], list[Any] | None]
"""Events of one kind: their positions in order, and their data if they have any."""


def replay(machine: Machine, state: Whole, runs: list[Run], after: int) -> Whole:
    """Takes a state through the events past a position, leaping over those that would not change it."""
    while True:
        active, soonest = machine.active(state), None
        for kind, positions, data in runs:
            if active >> kind & 1 and positions[-1] > after:
                at = bisect_right(positions, after)
                if soonest is None or positions[at] < soonest[0]:
                    soonest = positions[at], kind, data[at] if data else None
        if soonest is None:
            return state
        after, kind, datum = soonest
        state = machine.step(state, kind, datum, after)[0]


class Histories:
    """Keeps as little of each kind of event as `keep` allows: mostly one position for each binding."""

    def __init__(self, machine: Machine, keep: dict[int, Keep]) -> None:
        self._machine = machine
        self.last: dict[int, dict[Key, int]] = {kind: {} for kind in keep if keep[kind] is Keep.LAST}
        """Plans store into these themselves, to save a call. `record` takes the kinds in `others`."""
        self.others = {kind for kind in keep if keep[kind] > Keep.LAST}
        self._ends: dict[int, tuple[dict[Key, int], dict[Key, int]]] = {
            kind: ({}, {}) for kind in keep if keep[kind] is Keep.FIRST_AND_LAST
        }
        self._whole: dict[int, dict[Key, Run]] = {kind: {} for kind in keep if keep[kind] is Keep.ALL}
        stamps = [*self.last.items(), *((kind, table) for kind, ends in self._ends.items() for table in ends)]
        self._stamps = [(table, self._projection(kind), kind) for kind, table in stamps]
        self._runs = [(table, self._projection(kind)) for kind, table in self._whole.items()]

    def _projection(self, kind: int) -> Callable[[Key], Key]:
        return projection(self._machine.rules.target, self._machine.rules.masks[kind])

    def record(self, position: int, kind: int, key: Key, data: Any) -> None:
        if kind in self._ends:
            first, last = self._ends[kind]
            if first.setdefault(key, position) != position:
                last[key] = position
        elif run := self._whole[kind].get(key):
            run[1].append(position)
            if run[2]:
                run[2].append(data)
        else:
            self._whole[kind][key] = kind, [position], None if data is None else [data]

    def catch_up(self, key: Key, state: Whole, after: int, kinds: Collection[int] | None = None) -> Whole:
        """The instance's state now, given its state just past a position and that only these kinds came since."""
        stamps = []
        for table, project, kind in self._stamps:
            position = table.get(project(key), -1)
            if position > after and (kinds is None or kind in kinds):
                stamps.append((position, kind))
        if self._runs:
            runs = [run for table, project in self._runs if (run := table.get(project(key)))]
            runs = [run for run in runs if kinds is None or run[0] in kinds]
            return replay(self._machine, state, runs + [(kind, [position], None) for position, kind in stamps], after)
        stamps.sort()
        for _, kind in stamps:
            state = state.moves[kind][0]  # histories are cut short only for a minimal table, which has every move
        return state

    def tables(self) -> list[dict[Key, Any]]:
        return [*(table for table, _, _ in self._stamps), *self._whole.values()]
