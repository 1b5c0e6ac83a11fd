"""What happened to each value, kept so that an instance's state can be worked out from its parts when it is needed."""

from bisect import bisect_right
from collections.abc import Collection
from functools import partial
from typing import Any, TypeAlias

from mopcli.engine.analysis import Keep
from mopcli.engine.keys import key_source, large_table
from mopcli.engine.machine import Machine, Whole
from mopcli.engine.retirement import ByKey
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
        stamped = {Keep.LAST: 1, Keep.FIRST_AND_LAST: 2}
        self._stamps: dict[int, list[dict[Key, int]]] = {
            kind: [large_table() for _ in range(stamped[keep[kind]])] for kind in keep if keep[kind] in stamped
        }
        self._seen: dict[int, set[Key]] = {kind: set() for kind in keep if keep[kind] is Keep.ANY}
        self._whole: dict[int, dict[Key, Run]] = {kind: large_table() for kind in keep if keep[kind] is Keep.ALL}
        self.is_short = not self._whole
        """Whether a replay takes a bounded time, wherever it starts."""

    def record_lines(self, code: Code, kind: int) -> list[str]:
        """Source that notes the event of an `event_loop`."""
        if kind in self._whole:
            return [f"{code.constant(self._record_whole)}(position, kind, key, data)"]
        if kind in self._seen:
            return [f"{code.constant(self._seen[kind])}.add(key)"]
        match [code.constant(table) for table in self._stamps.get(kind, ())]:
            case [last]:
                return [f"{last}[key] = position"]
            case [first, last]:
                return [f"if {first}.setdefault(key, position) is not position: {last}[key] = position"]
        return []

    def _record_whole(self, position: int, kind: int, key: Key, data: Any) -> None:
        if run := self._whole[kind].get(key):
            run[1].append(position)
            if run[2]:
                run[2].append(data)
        else:
            self._whole[kind][key] = kind, [position], None if data is None else [data]

    def replay_lines(self, code: Code, key: str, kinds: Collection[int]) -> list[str]:
        """Source that takes an instance's `state` through the events of these kinds past the position `since`."""
        rules = self._machine.rules

        def part(kind: int) -> str:
            return key_source(rules.masks[kind], (key, rules.target))

        def look_up(table: dict[Key, Any], kind: int, missing: int | None) -> str:
            return f"{code.constant(table)}.get({part(kind)}, {missing})"

        # Such an event matters only before the instance is made, and then whenever it came.
        lines = [
            f"if since < 0 and {part(kind)} in {code.constant(self._seen[kind])}: state = state.moves[{kind}][0]"
            for kind in self._seen.keys() & kinds
        ]
        lines.append("stamps = []")
        for kind in self._stamps.keys() & kinds:
            first, *last = (look_up(table, kind, -1) for table in self._stamps[kind])
            lines.append(f"if (at := {first}) > since: stamps.append((at, {kind}))")
            lines += [f"if at >= 0 and (at := {each}) > since: stamps.append((at, {kind}))" for each in last]
        if runs := [look_up(table, kind, None) for kind, table in self._whole.items() if kind in kinds]:
            lines.append(f"runs = [*filter(None, [{', '.join(runs)}]), *[(own, [at], None) for at, own in stamps]]")
            return [*lines, f"state = {code.constant(partial(replay, self._machine))}(state, runs, since)"]
        # Histories are cut short only for a minimal table, which has every move.
        return [*lines, "stamps.sort()", "for _, own in stamps: state = state.moves[own][0]"]

    def tables(self) -> list[ByKey]:
        return [*self._seen.values(), *(table for own in self._stamps.values() for table in own), *self._whole.values()]
