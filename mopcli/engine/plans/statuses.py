"""The `on demand` plan where only a binding's latest event counts, as `login(u)` and `logout(u)` set a user's status.

It needs no positions, and keeps nothing for a binding that is back in the status that all start with.
"""

from mopcli.engine.analysis import Analysis, Kinds
from mopcli.engine.keeping import Keep, are_statuses
from mopcli.engine.keys import large_table, projection
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.on_demand import OnDemandPlan, notes_needed
from mopcli.engine.retirement import ByKey, purge
from mopcli.engine.table import State
from mopcli.events import Event, Key, Life


def _noted_kinds(analysis: Analysis) -> Kinds:
    return Kinds(kind for kind, keep in notes_needed(analysis).items() if keep is not Keep.NONE)


class StatusPlan(Plan):
    name, reason = OnDemandPlan.name, OnDemandPlan.reason

    def __init__(self, analysis: Analysis, limit: int) -> None:
        super().__init__(analysis, limit)
        kinds, masks, initial = _noted_kinds(analysis), self.masks, analysis.table.initial
        self._latest: dict[int, dict[Key, int]] = {masks[kind]: large_table() for kind in kinds}
        """By parameter set and binding, the kind of the latest event."""
        defaults = {masks[kind]: kind for kind in kinds if initial.moves[kind][0] is initial}  # as good as no event
        self._setting = {kind: self._latest[masks[kind]] for kind in kinds if kind not in defaults.values()}
        self._clearing = {kind: self._latest[mask] for mask, kind in defaults.items()}
        self._parts = [(table, projection(self.target, m), defaults.get(m)) for m, table in self._latest.items()]
        self._states: dict[Key, State] = {}  # only of the instances that an event of their own has changed

    @staticmethod
    def fits(analysis: Analysis) -> bool:
        return OnDemandPlan.fits(analysis) and are_statuses(analysis, _noted_kinds(analysis))

    def step(self, events: list[Event]) -> None:
        states, initial, parts = self._states, self.analysis.table.initial, self._parts
        partial_kinds, setting, clearing = self.analysis.partial_kinds, self._setting, self._clearing
        for position, kind, key, _, _ in events:
            if kind not in partial_kinds:
                state = states.get(key, initial)
                for latest, project, default in parts:  # taking an event a second time does no harm
                    if (status := latest.get(project(key), default)) is not None:
                        state = state.moves[status][0]
                after, signals = state.moves[kind]
                if signals:
                    self.collector.emit(signals, key, after, position)
                if after is not state:
                    self.count_new(key not in states)
                    states[key] = after
            elif kind in setting:
                setting[kind][key] = kind
            elif kind in clearing:
                clearing[kind].pop(key, None)

    def drop_retired(self) -> set[Life]:
        purge([self._states], set())  # no event can name a retired value again
        self.dropped = self.made - len(self._states)
        return set()

    def notes(self) -> list[ByKey]:
        return list(self._latest.values())
