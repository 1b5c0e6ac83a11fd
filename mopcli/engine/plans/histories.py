"""What happened to each value, kept so that an instance's state can be worked out from its parts when it is needed."""

from bisect import bisect_right
from collections.abc import Callable, Collection
from functools import partial
from typing import Any, TypeAlias

from mopcli.engine.analysis import Keep
from mopcli.engine.keys import bits
from mopcli.engine.machine import Machine, Whole
from mopcli.events import Key
from mopcli.expr.codegen import Code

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
        self._stamps = [*self.last.items(), *((kind, table) for kind, ends in self._ends.items() for table in ends)]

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

    def replayer(self, kinds: Collection[int]) -> Callable[[Key, Whole, int], Whole]:
        """A function from an instance's key, and its state just past a position, to its state after these kinds.

        It is generated, since a loop over the tables would cost as much again as looking in them.
        """
        code, rules = Code(str), self._machine.rules

        def look_up(table: dict[Key, Any], kind: int, missing: int | None) -> str:
            places = [f"key[{bits(rules.target).index(bit)}]" for bit in bits(rules.masks[kind])]
            return f"{code.constant(table)}.get(({', '.join(places)}), {missing})"

        body = ["stamps = []"]
        for kind, table in self._stamps:
            if kind in kinds:
                body.append(f"if (at := {look_up(table, kind, -1)}) > after: stamps.append((at, {kind}))")
        if runs := [look_up(table, kind, None) for kind, table in self._whole.items() if kind in kinds]:
            body.append(f"runs = [*filter(None, [{', '.join(runs)}]), *[(kind, [at], None) for at, kind in stamps]]")
            body.append(f"return {code.constant(partial(replay, self._machine))}(state, runs, after)")
        else:
            # Histories are cut short only for a minimal table, which has every move.
            body += ["stamps.sort()", "for _, kind in stamps: state = state.moves[kind][0]", "return state"]
        return code.function("key, state, after", body)

    def tables(self) -> list[dict[Key, Any]]:
        return [*(table for _, table in self._stamps), *self._whole.values()]
