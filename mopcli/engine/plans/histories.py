"""Takes an instance through events that were only noted when they came."""

from bisect import bisect_right
from dataclasses import dataclass
from math import inf

from mopcli.engine.machine import InstanceState, control_of, with_control
from mopcli.engine.plans.base import Plan
from mopcli.events import Data

LEAST_TO_LEAP = 16
MOST_LEAPS = 200_000


@dataclass(slots=True, eq=False)
class History:
    """Events of one kind and binding, in order."""

    kind: int
    positions: list[int]
    data: list[Data] | None = None
    is_whole: bool = False
    """Whether it has all of them, and none will be taken out."""


class Walker:
    """Steps only at the events that might change the state.

    Many instances may have to go through the same long stretch of one value's events. So it remembers where such
    stretches lead, and cuts them at round positions, which are the same for all instances.
    """

    def __init__(self, plan: Plan) -> None:
        self._machine, self._analysis, self._steps = plan.machine, plan.analysis, plan.effort.steps
        self._leaps: dict[tuple[object, int, int], InstanceState] = {}

    def walk(self, state: InstanceState, histories: list[History], since: int, until: float = inf) -> InstanceState:
        """The state after the events past the position `since`, up to and including `until`."""
        machine, active_in = self._machine, self._analysis.active
        while True:
            active, soonest, position, index = active_in(control_of(state), machine.truth(state)), None, 0, 0
            for history in histories:
                if active >> history.kind & 1 and history.positions[-1] > since:
                    at = bisect_right(history.positions, since)
                    if soonest is None or history.positions[at] < position:
                        soonest, position, index = history, history.positions[at], at
            if soonest is None or position > until:
                return state
            if soonest.is_whole and (end := self._stretch_end(soonest, index, histories, until)):
                state, since = self._leap(state, self._of_one_binding(soonest, histories), position, end), end
            else:
                self._steps[soonest.kind] += 1
                data = soonest.data[index] if soonest.data else None
                state, since = machine.step(state, soonest.kind, data, position)[0], position

    def _of_one_binding(self, first: History, histories: list[History]) -> list[History]:
        masks = self._analysis.masks
        return [each for each in histories if each.is_whole and masks[each.kind] == masks[first.kind]]

    def _stretch_end(self, first: History, index: int, histories: list[History], until: float) -> int | None:
        """The roundest position before `until` up to which only this binding has events, if it has many."""
        if index + LEAST_TO_LEAP >= len(first.positions) or first.positions[index + LEAST_TO_LEAP] >= until:
            return None
        position, together = first.positions[index], self._of_one_binding(first, histories)
        others = [each.positions for each in histories if each not in together and each.positions[-1] > position]
        horizon = int(min(until, first.positions[-1], *(each[bisect_right(each, position)] for each in others)))
        end = position | (1 << (position ^ horizon).bit_length() - 1) - 1
        return end if first.positions[index + LEAST_TO_LEAP] <= end else None

    def _leap(self, state: InstanceState, histories: list[History], position: int, end: int) -> InstanceState:
        machine = self._machine
        is_plain = all(history.kind in self._analysis.plain_kinds for history in histories)
        start = (control_of(state), machine.truth(state)) if is_plain else state
        after = self._leaps.get((start, position, end))
        if after is None:
            if len(self._leaps) >= MOST_LEAPS:
                self._leaps.clear()
            after = self._leaps[start, position, end] = self.walk(state, histories, position - 1, end)
        return with_control(state, control_of(after)) if is_plain else after
