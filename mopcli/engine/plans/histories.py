"""What happened to each value, kept so that an instance's state can be worked out from its parts when it is needed."""

from bisect import bisect_right
from collections.abc import Collection
from functools import partial
from operator import attrgetter, countOf
from typing import Any, TypeAlias

from mopcli.engine.analysis import Keep
from mopcli.engine.machine import InstanceState, Machine
from mopcli.engine.plans.bindings import Bindings, Field, record
from mopcli.expr.codegen import Code, indented

Run: TypeAlias = tuple[int, list[int], list[Any] | None]
"""Events of one kind: their positions in order, and their data if they have any."""

_FIELDS: dict[Keep, dict[str, int | None]] = {
    Keep.ANY: {"seen": False},
    Keep.LAST: {"last": -1},
    Keep.FIRST_AND_LAST: {"first": -1, "last": -1},
    Keep.ALL: {"run": None},
}


def replay(machine: Machine, state: InstanceState, runs: list[Run], after: int) -> InstanceState:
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
    """Keeps as little of each kind of event as `keep` allows, in fields of the records of its parameters in `masks`."""

    def __init__(self, machine: Machine, keep: dict[int, Keep], masks: dict[int, int]) -> None:
        self._machine, self._masks = machine, masks
        self.keep = {kind: own for kind, own in keep.items() if own is not Keep.NONE}
        self.is_short = Keep.ALL not in keep.values()
        """Whether a replay takes a bounded time, wherever it starts."""

    def fields(self) -> list[Field]:
        return [
            Field(self._masks[kind], f"{name}{kind}", initial)
            for kind, keep in self.keep.items()
            for name, initial in _FIELDS[keep].items()
        ]

    def count(self, bindings: Bindings) -> int:
        """How many notes there are."""
        return sum(
            len(records := bindings.records(field.mask)) - countOf(map(attrgetter(field.name), records), field.initial)
            for field in self.fields()
        )

    def _notes(self, kind: int) -> list[str]:
        return [f"{record(self._masks[kind])}.{name}{kind}" for name in _FIELDS[self.keep[kind]]]

    def record_lines(self, kind: int) -> list[str]:
        """Source that notes the event of an `event_loop` in its binding's record."""
        if kind not in self.keep:
            return []
        note, *further = self._notes(kind)
        match self.keep[kind]:
            case Keep.ANY:
                return [f"{note} = True"]
            case Keep.LAST:
                return [f"{note} = position"]
            case Keep.FIRST_AND_LAST:
                return [f"if {note} == -1: {note} = position", f"else: {further[0]} = position"]
        return [
            f"if (run := {note}) is None: run = {note} = {kind}, [], None if data is None else []",
            "run[1].append(position)",
            "if data is not None: run[2].append(data)",
        ]

    def replay_lines(self, code: Code, kinds: Collection[int]) -> list[str]:
        """Source that takes an instance's `state` through the events of these kinds past the position `since`.

        The records of its parts must be at hand.
        """
        notes = [(kind, keep, note) for kind, keep in self.keep.items() if kind in kinds for note in self._notes(kind)]
        # Such an event matters only before the instance is made, and then whenever it came.
        lines = [
            f"if {note} and since < 0: state = state.moves[{kind}][0]" for kind, keep, note in notes if keep is Keep.ANY
        ]
        stamped = [(kind, note) for kind, keep, note in notes if keep in (Keep.LAST, Keep.FIRST_AND_LAST)]
        stamps = [f"if {note} > since: stamps.append(({note}, {kind}))" for kind, note in stamped]
        if runs := [note for _, keep, note in notes if keep is Keep.ALL]:
            return [
                *lines,
                "stamps = []",
                *stamps,
                f"runs = [*filter(None, [{', '.join(runs)}]), *[(own, [at], None) for at, own in stamps]]",
                f"state = {code.constant(partial(replay, self._machine))}(state, runs, since)",
            ]
        # Histories are cut short only for a minimal table, which has every move.
        moves = [f"if {note} > since: state = state.moves[{kind}][0]" for kind, note in stamped]
        if len(stamped) > 2:
            moves = ["stamps = []", *stamps, "stamps.sort()", "for _, own in stamps: state = state.moves[own][0]"]
        elif len(stamped) == 2:
            moves = [f"if {stamped[0][1]} < {stamped[1][1]}:", *indented(moves), "else:", *indented(moves[::-1])]
        return lines + moves
