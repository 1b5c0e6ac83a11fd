"""The plan for properties where only an event that binds every parameter can give a finding, such as `read(u, f)`.

The other events are only noted. An instance's state is worked out from those notes when such an event names it.
"""

from mopcli.engine.analysis import Analysis
from mopcli.engine.keeping import Keep, keep_while_lazy
from mopcli.engine.machine import InstanceState
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.notes import Notes
from mopcli.engine.retirement import ByKey, purge
from mopcli.events import Event, Key, Life


def notes_needed(analysis: Analysis) -> dict[int, Keep]:
    return {kind: keep_while_lazy(analysis, kind, analysis.partial_kinds) for kind in analysis.partial_kinds}


class OnDemandPlan(Plan):
    name = "on demand"
    reason = "only an event that binds every parameter can give a finding, so states are worked out at such events"

    def __init__(self, analysis: Analysis, limit: int) -> None:
        super().__init__(analysis, limit)
        self._notes = Notes(self, notes_needed(analysis))
        self._catch_up = self._notes.catching_up(analysis.partial_kinds)
        self._states: dict[Key, tuple[InstanceState, int]] = {}  # with the position at which each was up to date

    @staticmethod
    def fits(analysis: Analysis) -> bool:
        return bool(analysis.partial_kinds) and analysis.only_full_events_signal

    def step(self, events: list[Event]) -> None:
        states, unseen, partial_kinds = self._states, (self.machine.initial, -1), self.analysis.partial_kinds
        note, catch_up, is_short = self._notes.note, self._catch_up, self._notes.is_short
        known, step = self.machine.known_moves, self.machine.step
        for position, kind, key, data, _ in events:
            if kind in partial_kinds:
                note(key, kind, data, position)
                continue
            state, since = states.get(key, unseen)
            if catch_up:
                state = catch_up(key, state, since)
            after, signals = known[kind].get(state) or step(state, kind, data, position)
            if signals:
                self.collector.emit(signals, key, after, position)
            # If the event changed nothing the notes still tell the state, and short ones are cheap to read again.
            if after is not state or not is_short:
                states[key] = after, position
                if since < 0:
                    self.count_new()

    def drop_retired(self) -> set[Life]:
        purge([self._states], set())  # no event can name a retired value again
        self.dropped = self.made - len(self._states)
        return set()

    def notes(self) -> list[ByKey]:
        return self._notes.tables()

    def kept(self) -> int:
        return self._notes.count()

    def purge(self, held: set[Life]) -> None:
        self._notes.purge(held)
